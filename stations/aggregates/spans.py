"""How often a series reports, what time each value covers, and which values may be added up."""

from bisect import bisect
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stations.aggregates.calendar import Integers, Intervals
from stations.periods import DAY, HOUR

Mask = NDArray[np.bool_]
LONGEST_GAP = 28 * DAY  # What lies further back says nothing about a value.
_LATENESS = 0.1  # of a period: an observer who comes early or late, or a change of the clocks


def usual_spacing(time: Integers, month: Integers) -> NDArray[np.float64]:
    """For each row, the median gap between reports in its month, up to a day. NaN if none."""
    gap, median = np.diff(time, prepend=time[0] - 2 * LONGEST_GAP), np.full(len(time), np.nan)
    for rows in _runs(month):
        gaps = np.sort(gap[rows][gap[rows] <= LONGEST_GAP])
        if len(gaps):
            median[rows] = min(gaps[(len(gaps) - 1) // 2], DAY)
    return np.where(median > 45, (median / 60).round() * 60, median)  # Loggers' clocks wander.


def reports_thrice_a_day(day: Integers, month: Integers, spacing: NDArray[np.float64]) -> Mask:
    """Observers' hours, such as 07, 13 and 19, leave a gap at night in which nothing is missing."""
    is_habit = np.zeros(len(day), bool)
    for rows in _runs(month):
        thrice = np.unique(day[rows], return_counts=True)[1] == 3
        is_habit[rows] = thrice.mean() > 0.5 and thrice.sum() >= 3
    return is_habit & (spacing > 4 * HOUR)


def _runs(month: Integers) -> list[slice]:
    cuts = [0, *(np.flatnonzero(np.diff(month)) + 1).tolist(), len(month)]
    return [slice(*ends) for ends in pairwise(cuts)]


def beginnings(time: Integers, period: int, days: Intervals) -> Integers:
    """When each value's period began. Readings about a period apart follow on from each other."""
    gap = np.diff(time, prepend=time[:1] - 2 * period)
    start = np.where(abs(gap - period) <= _LATENESS * period, time - gap, time - period)
    if period == DAY:
        day = days.of(time, True)
        start = np.where(time == days.edges[day + 1], days.edges[day], start)
    return start


def since_last_value(time: Integers, has_value: Mask) -> Integers:
    """When an accumulated total began. With no value before it, that is long ago."""
    long_ago = time[0] - 100 * LONGEST_GAP
    latest = np.maximum.accumulate(np.where(has_value, time, long_ago))
    return np.append(long_ago, latest[:-1])


def without_overlaps(start: Integers, end: Integers, lag: Integers, month: Integers) -> Mask:
    """Choose spans, given in order, so that no moment is in two.

    `lag` tells the runs of back-to-back periods apart, and is 0 for the run that ends with the
    station's day. That run comes first, then the fullest of each month, then what fits between.
    """
    if (start[1:] >= end[:-1]).all():
        return np.ones(len(end), bool)
    fullness = pd.Series(lag).groupby([month, lag]).transform("size").to_numpy()
    chosen = np.zeros(len(end), bool)
    starts: list[int] = []
    ends: list[int] = []
    order = np.lexsort((end, lag, -fullness, lag != 0))
    for row, first, last in np.column_stack([order, start[order], end[order]]).tolist():
        at = bisect(ends, first)
        if at == len(ends) or starts[at] >= last:
            starts.insert(at, first)
            ends.insert(at, last)
            chosen[row] = True
    return chosen
