"""Departures that last. One station's is an offset, but one that another shares is weather.

Two summits above a valley fog, or two hollows in a frost, are outvoted by the other neighbours.
Errors seldom both last and strike two stations alike.
"""

import numpy as np

from qc.checks.arrays import Floats, Integers, Mask, window, window_medians, window_sums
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
_OWN, _OTHERS = slice(1), slice(1, None)  # of a group's columns


def offsets(
    own: Record, residual: Floats, settings: SpatialSettings, least: float = 0
) -> tuple[Floats, Floats]:
    """How far the residuals just before, or just after, lie on each one's side; and its spread.

    An offset is the median of a day's residuals, or of a few days' where values are sparse. The
    noise of single values averages out of it, so it shows what they do not. Where no offset can be
    over `least`, which is most series, they are given as 0.
    """
    known = np.where(own.trusted, residual, np.nan)
    spans = [_sides(own.time, span) for span in (DAY, 2 * settings.adjacent_days * DAY)]
    start, stop = np.moveaxis(np.array(spans), 2, 0)
    count, large = (window_sums(m, start, stop) for m in (~np.isnan(known), abs(known) > least))
    is_known = count >= FEWEST_FOR_OFFSET
    if not (is_known & (2 * large >= count)).any():
        return np.where(is_known.any(axis=(0, 1)), 0 * residual, np.nan), np.zeros(len(known))
    sides = [[window_medians(known, *ends, FEWEST_FOR_OFFSET) for ends in span] for span in spans]
    before, after = np.where(np.isnan(sides[0]), sides[1], sides[0])
    count, median = running_quantile(own.time, np.abs(before), settings.miss_days, 0.5)
    prior = settings.typical_spread / 2
    spread = shrink(MADS * median, np.minimum(count, MOST_WEIGHT), prior, PRIOR_WEIGHT)
    spread *= np.where(np.isnan(sides[0]).all(axis=0), SPARSE, 1)
    return np.fmax(before * np.sign(residual), after * np.sign(residual)), spread


def _sides(time: Integers, span: int) -> list[tuple[Integers, Integers]]:
    """The start and stop of the span up to each value, and of the span from it."""
    (start, stop), here = window(time, time, span), np.arange(len(time))
    return [(start, here + 1), (here, stop)]


def lasting_and_shared(
    own: Record, group: Group, estimate: Floats, asked: Mask, settings: SpatialSettings
) -> tuple[Mask, Mask]:
    """Whether the time before or after departs alike, and whether a neighbour does at both.

    `estimate` is the station's interpolated deviation. Only the `asked` rows are looked at.
    """
    mine = group.deviations[:, 0] - estimate
    lasts, is_shared = np.zeros((2, len(mine)), bool)

    def are_alike(at: Integers, then: Integers, columns: slice) -> Mask:
        theirs = group.deviations[then, columns] - estimate[then, None]
        return theirs * np.sign(mine[at, None]) > ALIKE * np.abs(mine[at, None])

    for direction in (-1, 1):
        beside = following(own.time, own.trusted, direction, settings.adjacent_days * DAY)
        at = np.flatnonzero(asked & (beside >= 0))
        at = at[(are_alike(at, at, _OWN) & are_alike(at, beside[at], _OWN))[:, 0]]
        lasts[at] = True
        is_shared[at] |= (are_alike(at, at, _OTHERS) & are_alike(at, beside[at], _OTHERS)).any(
            axis=1
        )
    return lasts, is_shared & ~group.fitted
