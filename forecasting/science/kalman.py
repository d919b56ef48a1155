"""The one Kalman filter. Leading axes count filters, and every argument broadcasts over them.

With n states and m measurements: x (…, n), P (…, n, n), z (…, m), H (…, m, n), R (…, m, m).
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Order = Literal["C", "F"]


class Estimate(NamedTuple):
    x: Floats
    P: Floats


def predict(
    estimate: Estimate,
    Q: Floats,
    F: Floats | None = None,
    B: Floats | None = None,
    u: Floats | None = None,
) -> Estimate:
    """x⁻ = F x + B u and P⁻ = F P Fᵀ + Q. No F means the identity, and no B means no control."""
    x, P = estimate
    if (B is None) != (u is None):
        raise ValueError("A control input needs both B and u.")
    if F is not None:
        x, P = np.matvec(F, x), _symmetric(F @ P @ F.mT)
    if B is not None and u is not None:
        x = x + np.matvec(B, u)
    return Estimate(x, np.add(P, Q, order=_order(P)))


def expect(estimate: Estimate, H: Floats, R: Floats) -> tuple[Floats, Floats]:
    """The measurement expected, H x, and its covariance, S = H P Hᵀ + R."""
    return np.matvec(H, estimate.x), H @ estimate.P @ H.mT + R


def update(estimate: Estimate, z: Floats, H: Floats, R: Floats) -> Estimate:
    """K = P⁻ Hᵀ S⁻¹, x = x⁻ + K (z − H x⁻) and P = (I − K H) P⁻ (I − K H)ᵀ + K R Kᵀ.

    That is Joseph's form of (I − K H) P⁻: a sum of two squares, which rounding cannot turn
    negative. A measurement that is NaN is left out; with none, x and P stay exactly as they were.
    """
    x, P = estimate
    if z.shape[-1] == 1:
        return _update_with_one(estimate, z, H[..., 0, :], R[..., 0])
    seen = ~np.isnan(z)
    if not seen.all():
        z, H = np.where(seen, z, 0), np.where(seen[..., None], H, 0)
        R = np.where(seen[..., None] & seen[..., None, :], R, np.eye(z.shape[-1]))
    HP = H @ P
    S = HP @ H.mT + R
    K = np.linalg.solve(S, HP).mT
    kept = np.eye(x.shape[-1]) - K @ H
    spread = kept @ P @ kept.mT + K @ R @ K.mT
    return Estimate(x + np.matvec(K, z - np.matvec(H, x)), _symmetric(spread))


def _update_with_one(estimate: Estimate, z: Floats, h: Floats, r: Floats) -> Estimate:
    """The same, with no product of two matrices: A = P − K h P, then A + (K r − A hᵀ) Kᵀ."""
    seen, order = ~np.isnan(z), _order(estimate.P)
    x, P, h = (np.asarray(each, order=order) for each in (*estimate, np.where(seen, h, 0)))
    Ph = _times(P, h)
    K = Ph / ((Ph * h).sum(-1, keepdims=True) + np.where(seen, r, 1))
    A = P - _outer(K, Ph, order)
    A += _outer(K * np.where(seen, r, 0) - _times(A, h), K, order)
    innovation = np.where(seen, z, 0) - (h * x).sum(-1, keepdims=True)
    return Estimate(x + K * innovation, _symmetric(A))


def _order(P: Floats) -> Order:
    """Numpy's inner loops should run over the filters if they are many, else over the states."""
    return "F" if P.size > 4 * P.shape[-1] ** 3 else "C"


def _times(matrix: Floats, vector: Floats) -> Floats:
    if _order(matrix) == "C":
        return np.matvec(matrix, vector)
    return np.multiply(matrix, vector[..., None, :], order="F").sum(-1)


def _outer(column: Floats, row: Floats, order: Order) -> Floats:
    return np.multiply(column[..., None], row[..., None, :], order=order)


def _symmetric(P: Floats) -> Floats:
    return np.add(P, P.mT, order=_order(P)) / 2
