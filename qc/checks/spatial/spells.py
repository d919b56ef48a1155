"""Departures that last. One station's is an offset, but one that another shares is weather.

Two summits above a valley fog, or two hollows in a frost, are outvoted by the other neighbours.
Errors seldom both last and strike two stations alike.
"""

import numpy as np

from qc.checks.arrays import Floats, Integers, Mask, window, window_medians
from qc.checks.spatial.groups import Group, Record
from qc.checks.spatial.robust import MADS, shrink
from qc.checks.spatial.settings import SpatialSettings
from qc.checks.spatial.timeline import following, running_quantile
from stations.periods import DAY

ALIKE = 2 / 3  # of the station's own departure
FEWEST_FOR_OFFSET = 4
SPARSE = 1.5  # times the spread, for the offsets of daily values: a season holds few of them.
# How many offsets their prior size is worth, and the most that a window of them is: they overlap.
PRIOR_WEIGHT, MOST_WEIGHT = 6.0, 40


def offsets(own: Record, residual: Floats, settings: SpatialSettings) -> tuple[Floats, Floats]:
    """How far the residuals just before, or just after, lie on each one's side; and its spread.

    An offset is the median of a day's residuals, or of a few days' where values are sparse. The
    noise of single values averages out of it, so it shows what they do not.
    """
    known = np.where(own.trusted, residual, np.nan)
    sides = [_medians(own.time, known, span) for span in (DAY, 2 * settings.adjacent_days * DAY)]
    before, after = np.where(np.isnan(sides[0]), sides[1], sides[0])
    count, median = running_quantile(own.time, np.abs(before), settings.miss_days, 0.5)
    prior = settings.typical_spread / 2
    spread = shrink(MADS * median, np.minimum(count, MOST_WEIGHT), prior, PRIOR_WEIGHT)
    spread *= np.where(np.isnan(sides[0]).all(axis=0), SPARSE, 1)
    return np.fmax(before * np.sign(residual), after * np.sign(residual)), spread


def _medians(time: Integers, values: Floats, span: int) -> Floats:
    """[2, values]: over the span up to each value, and the span from it."""
    (start, stop), here = window(time, time, span), np.arange(len(time))
    bounds = (start, here + 1), (here, stop)
    return np.array([window_medians(values, a, b, FEWEST_FOR_OFFSET) for a, b in bounds])


def lasting_and_shared(
    own: Record, group: Group, estimate: Floats, settings: SpatialSettings
) -> tuple[Mask, Mask]:
    """Whether the time before or after departs alike, and whether a neighbour does at both.

    `estimate` is the station's interpolated deviation.
    """
    departures = group.deviations - estimate[:, None]
    mine = departures[:, :1]

    def are_alike(others: Floats) -> Mask:
        return others * np.sign(mine) > ALIKE * np.abs(mine)

    now = are_alike(departures)
    lasts, is_shared = np.zeros((2, len(mine)), bool)
    for direction in (-1, 1):
        beside = following(own.time, own.trusted, direction, settings.adjacent_days * DAY)
        both = now & are_alike(departures[beside]) & (beside >= 0)[:, None]
        lasts |= both[:, 0]
        is_shared |= both[:, 0] & both[:, 1:].any(axis=1)
    return lasts, is_shared & ~group.fitted
