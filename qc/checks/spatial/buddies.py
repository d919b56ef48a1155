"""The buddy check: a station's deviation against each close neighbour's."""

import numpy as np

from qc.checks.arrays import Floats, Mask
from qc.checks.spatial.robust import row_quantiles

LEAST_BUDDIES = 2


def middle(deviations: Floats, buddies: Mask) -> Floats:
    """The buddies' median deviation. NaN with fewer than two."""
    if not buddies.any():
        return np.full(len(buddies), np.nan)
    count, (median,) = row_quantiles(np.where(buddies, deviations[:, 1:], np.nan), 0.5)
    return np.where(count >= LEAST_BUDDIES, median, np.nan)


def compare(
    deviations: Floats, buddies: Mask, covariances: Floats, limit: Floats
) -> tuple[Floats, Floats]:
    """The buddies' median deviation, and how far from it most of them would still agree.

    A pair with covariance c disagrees when |z − zⱼ| > limit × √(2 (1 − c)). The station, in
    column 0, fails when more than half of its buddies put it too high, or too low. Both results
    are NaN with fewer than two buddies, since one cannot say who is wrong.
    """
    if not buddies.any():
        return np.full(len(buddies), np.nan), np.full(len(buddies), np.nan)
    others = np.where(buddies, deviations[:, 1:], np.nan)
    count = buddies.sum(axis=1)
    centre = middle(deviations, buddies)
    side = np.where(deviations[:, 0] >= centre, 1.0, -1.0)[:, None]
    allowed = side * (others - centre[:, None]) + limit[:, None] * np.sqrt(2 * (1 - covariances))
    return centre, np.sort(allowed, axis=1)[np.arange(len(count)), count // 2]
