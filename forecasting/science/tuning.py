"""Choosing a regression's noise and its predictors from its past. X is (runs, n), and y (runs)."""

from typing import NamedTuple

import numpy as np

from forecasting.science import kalman
from forecasting.science.kalman import Floats

DRIFTS = (1 / 10, 1 / 100, 1 / 365, 1 / 1000)
SETTLING, FEWEST = 14, 45  # Runs that are not scored, and the fewest verified ones to tune on.
_LARGE, _SETTLED, _MOST_PASSES = 1000.0, 0.02, 25


class Tuned(NamedTuple):
    Q0: Floats  # the diagonal
    f: float
    D: float
    rmse: Floats  # for each of DRIFTS


def tune(X: Floats, y: Floats, delay: int) -> Tuned:
    """IDEAM's procedure: for each f, the final covariance becomes Q0 until it settles.

    The gains depend on Q0 / D alone, so it runs with D = 1, and D is then the squared RMSE.
    """
    if np.isfinite(y).sum() < FEWEST:
        raise ValueError(f"Tuning needs {FEWEST} verified forecasts.")
    f, size = np.array(DRIFTS)[:, None], np.sqrt(np.mean(X[np.isfinite(y)] ** 2, axis=0))
    varies = size > 0
    large = np.tile(_LARGE / np.where(varies, size, np.inf) ** 2, (len(f), 1))
    Q0 = large
    for _ in range(_MOST_PASSES):
        before, Q0 = Q0, _run(X, y, Q0, f * Q0)[1]
        if np.allclose(Q0, before, rtol=_SETTLED, atol=0):
            break
    # Scored as forecasts: each with the coefficients that were known `delay` runs before.
    coefficients = _run(X, y, large, f * Q0)[0]
    errors = y[delay:, None] - np.matvec(coefficients[:-delay], X[delay:])
    scored = np.flatnonzero(np.isfinite(y[delay:]))[SETTLING:]
    if not len(scored):
        raise ValueError(f"Tuning needs {SETTLING} more verified forecasts than days of lead.")
    rmse = np.sqrt(np.mean(errors[scored] ** 2, axis=0))
    best = int(rmse.argmin())
    D = max(float(rmse[best] ** 2), 0.01)
    return Tuned(Q0[best] * D, DRIFTS[best], D, rmse)


def _run(X: Floats, y: Floats, Q0: Floats, U: Floats) -> tuple[Floats, Floats]:
    """The coefficients after each run, and their final variances. Q0 and U are (trials, n)."""
    identity = np.eye(X.shape[1])
    estimate, drift = kalman.Estimate(0 * Q0, Q0[..., None] * identity), U[..., None] * identity
    history = []
    for predictors, outcome in zip(X, y, strict=True):
        prior = kalman.predict(estimate, drift)
        estimate = kalman.update(prior, np.array([outcome]), predictors[None], np.ones((1, 1)))
        history.append(estimate.x)
    return np.array(history), np.diagonal(estimate.P, axis1=-2, axis2=-1)


class Ranked(NamedTuple):
    column: int
    correlation: float  # Pearson's, with y
    rmse_left: float  # by least squares on a constant, this one and those ranked before it


def rank(X: Floats, y: Floats) -> list[Ranked]:
    """Forward selection: each in turn is the one that explains most of what is left.

    A predictor that repeats a better one therefore comes late, whatever its own correlation.
    """
    seen = np.isfinite(y)
    if seen.sum() < 3:
        return []
    columns, left = X[seen] - X[seen].mean(axis=0), y[seen] - y[seen].mean()
    norms = np.linalg.norm(columns, axis=0)
    correlation = left @ columns / np.maximum(norms * np.linalg.norm(left), 1e-12)
    waiting, ranking = np.flatnonzero(norms > 1e-9).tolist(), []
    while waiting:
        lengths = np.linalg.norm(columns[:, waiting], axis=0)
        units = columns[:, waiting] / np.where(lengths > 1e-6 * norms[waiting], lengths, np.inf)
        best = int(np.abs(left @ units).argmax())
        unit, column = units[:, best], waiting.pop(best)
        left, columns = left - unit * (unit @ left), columns - np.outer(unit, unit @ columns)
        ranking.append(Ranked(column, float(correlation[column]), float(np.sqrt(np.mean(left**2)))))
    return ranking
