"""Optimal interpolation within a group: a station (column 0) and its neighbours.

Deviations are in units of their own spread, so their covariance is C = (M + ε² I) / (1 + ε²).
With P = C⁻¹, member i left out misses by (P z)ᵢ / Pᵢᵢ, with variance 1 / Pᵢᵢ. For the station
that is the residual of the weights (M + ε² I) a = m, with variance (1 + ε² − aᵀm) / (1 + ε²).
"""

from dataclasses import dataclass

import numpy as np

from qc.checks.arrays import Floats, Mask
from qc.checks.spatial.settings import SpatialSettings
from qc.checks.spatial.timeline import pieces


@dataclass(frozen=True)
class Interpolation:
    """The station's estimated deviation, that estimate's error, and the neighbours used."""

    estimate: Floats
    error: Floats
    used: Mask


def covariance(correlations: Floats, error_ratio: float) -> Floats:
    """C = (M + ε² I) / (1 + ε²)."""
    matrix = correlations / (1 + error_ratio**2)
    np.fill_diagonal(matrix, 1.0)
    return matrix


def leave_one_out(
    deviations: Floats, members: Mask, matrix: Floats, size: int
) -> tuple[Floats, Floats]:
    """Each member's residual from the others, and its standard error; 0 and 1 for non-members.

    A row has at most `size` members. Rows with the same members share one inverse.
    """
    residual, error = np.zeros(deviations.shape), np.ones(deviations.shape)
    size = min(size, members.shape[1])
    for piece in pieces(len(members), size**2):
        packed = np.packbits(members[piece], axis=1)
        keys = np.ascontiguousarray(packed).view(f"S{packed.shape[1]}").ravel()
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        patterns = members[piece][first]
        columns = np.argsort(~patterns, axis=1, kind="stable")[:, :size]
        filled = np.take_along_axis(patterns, columns, axis=1)
        pairs = filled[:, :, None] & filled[:, None, :]
        precision = np.linalg.inv(
            np.where(pairs, matrix[columns[:, :, None], columns[:, None, :]], np.eye(size))
        )
        diagonal = np.diagonal(precision, axis1=1, axis2=2)
        cells = (np.arange(len(which)) * members.shape[1])[:, None] + columns[which]
        known = np.where(filled[which], deviations[piece].take(cells), 0.0)
        usual = np.bincount(which).argmax()  # Most rows have the same members: no copy for those.
        product, odd = np.einsum("ij,nj->ni", precision[usual], known), which != usual
        product[odd] = np.einsum("nij,nj->ni", precision[which[odd]], known[odd])
        residual[piece].put(cells, product / diagonal[which])
        error[piece].put(cells, (diagonal**-0.5)[which])
    return residual, error


def interpolate(
    deviations: Floats, members: Mask, accepted: Mask, matrix: Floats, settings: SpatialSettings
) -> Interpolation:
    """Estimate the station from its neighbours, after dropping the culprits, worst first."""
    size = settings.neighbours + 1
    residual, error = leave_one_out(deviations, members, matrix, size)
    remaining, rows, score = members.copy(), np.arange(len(members)), np.abs(residual) / error
    for _ in range(settings.most_culprits):
        score[accepted[rows]] = 0
        guilty = score.max(axis=1) > settings.culprit_limit
        rows = rows[guilty]
        if not len(rows):
            break
        remaining[rows, score[guilty].argmax(axis=1)] = False
        score = np.abs(np.divide(*leave_one_out(deviations[rows], remaining[rows], matrix, size)))
    remaining[:, 0] = members[:, 0]
    changed = (remaining != members).any(axis=1)
    if changed.any():
        residual[changed], error[changed] = leave_one_out(
            deviations[changed], remaining[changed], matrix, size
        )
    return Interpolation(deviations[:, 0] - residual[:, 0], error[:, 0], remaining[:, 1:])
