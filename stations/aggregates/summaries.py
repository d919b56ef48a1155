"""One series' values by hour, day or month, with how complete each is."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stations.aggregates import spans
from stations.aggregates.calendar import HOURLY, Integers, Intervals
from stations.flags import Qualifier
from stations.periods import DAILY, DAY, HOUR, MONTHLY, period_seconds

SUM, MEAN, MAX, MIN, DIRECTION = "sum", "mean", "max", "min", "vector_mean"
SHARE_FOR_A_MEAN = 0.8
MOST_DAYS_MISSING, MOST_DAYS_MISSING_IN_A_ROW = 10, 4  # WMO-No. 1203
_INHERITED = (Qualifier.TRACE, Qualifier.ESTIMATED, Qualifier.LESS_THAN, Qualifier.MORE_THAN)
_CANCELLED = 1e-6  # A mean of unit vectors this short points nowhere.

# Arrays by name. There are thousands of series, and a DataFrame costs too much for each step.
Columns = dict[str, NDArray[Any]]


class Measure(NamedTuple):
    statistic: str
    period: str
    calendar: Callable[[str], Intervals]  # for a step. It must cover all the rows.

    @property
    def ends_at_its_time(self) -> bool:
        return bool(self.period) or self.statistic in (SUM, MAX, MIN)


def summarise(given: pd.DataFrame, measure: Measure, step: str) -> pd.DataFrame:
    """From a series' rows in order, with the columns time, value, qualifiers and usable.

    Gives a row for each interval that has any, indexed by its number in the step's calendar.
    A month's results depend on that month and on the end and start of those beside it.
    """
    rows = {str(name): column.to_numpy() for name, column in given.items()}
    rows |= _placed(rows, measure)
    with np.errstate(invalid="ignore"):  # The mean of no values is NaN.
        table = _summary(rows, measure, step)
        if step == MONTHLY and measure.statistic != SUM and period_seconds(measure.period) <= DAY:
            table |= _by_days(table["interval"], _summary(rows, measure, DAILY), measure)
    table["value"], table[MEAN] = table["value"].round(6), table[MEAN].round(6)
    if measure.statistic in (SUM, DIRECTION):
        table |= dict.fromkeys((MEAN, MIN, MAX), table["value"] * np.nan)
    table["qualifiers"][table["value"] != 0] &= ~Qualifier.TRACE.value
    return pd.DataFrame(table, index=table["interval"])


def _placed(rows: Columns, measure: Measure) -> Columns:
    """When each value began, whether it can be used, and how far apart values are expected."""
    time, days = rows["time"], measure.calendar(DAILY)
    day, month = (measure.calendar(s).of(time, measure.ends_at_its_time) for s in (DAILY, MONTHLY))
    period, spacing = period_seconds(measure.period), spans.usual_spacing(time, month)
    if not period:
        is_thrice = spans.reports_thrice_a_day(day, month, spacing)
        return {"start": time, "slot": spacing, "spacing": np.where(is_thrice, DAY / 3, spacing)}

    start, usable = spans.beginnings(time, period, days), rows["usable"].copy()
    if measure.period == MONTHLY:
        months = measure.calendar(MONTHLY).edges
        start = time - np.diff(months)[np.maximum(month - (time < months[month + 1]), 0)]
    is_accumulated = rows["qualifiers"] & Qualifier.ACCUMULATED.value > 0
    if measure.statistic == SUM and is_accumulated.any():
        since = spans.since_last_value(time, ~np.isnan(rows["value"]))
        start = np.where(is_accumulated & (since < start), since, start)
        usable &= ~is_accumulated | (time - start <= 31 * DAY + HOUR)
    lag = (days.edges[day + 1] - time) % period
    usable[usable] = spans.without_overlaps(*(each[usable] for each in (start, time, lag, month)))
    # The maximum of the daytime, or the minimum of the night, stands for its day.
    is_daily = (measure.statistic in (MAX, MIN)) & (12 * HOUR <= period < DAY) & (spacing == DAY)
    return {"start": start, "usable": usable, "spacing": np.where(is_daily, DAY, period)}


def _summary(rows: Columns, measure: Measure, step: str) -> Columns:
    calendar, period = measure.calendar(step), period_seconds(measure.period)
    numbers = calendar.of(rows["time"], measure.ends_at_its_time)
    interval, at, sizes = np.unique(numbers, return_inverse=True, return_counts=True)
    opening, closing = calendar.edges[interval], calendar.edges[interval + 1]
    spacing, anchor = (rows[name][sizes.cumsum() - 1] for name in ("spacing", "time"))
    periods, kept = np.ones(len(at)), rows["usable"]
    if period:
        periods = np.maximum(((rows["time"] - rows["start"]) / period).round(), 1)
        # An accumulated total that began in an earlier interval cannot be shared between the two.
        slack = HOUR if period >= DAY else 0  # for a change of the clocks
        first_end = rows["time"] - (periods - 1) * period
        kept = kept & ((periods == 1) | (first_end > opening[at] + slack))
    used, groups = {name: rows[name][kept] for name in rows}, _Groups(at[kept], len(interval))
    table = _statistics(used, groups, measure.statistic)
    filled = groups.sum(periods[kept])
    expected = _expected(opening, closing, spacing, anchor, 0 < period < DAY and step != HOURLY)
    table |= {"interval": interval, "used": filled.astype(np.int64), "expected": expected}
    if period:
        # Periods that straddle the edges are taken whole, so the row says what they do cover.
        first, last = groups.extreme(np.fmin, used["start"]), groups.extreme(np.fmax, used["time"])
        early = np.nan_to_num((closing - last) % period) * (spacing == period)
        early[(period >= DAY) & np.isin(early, (HOUR, period - HOUR))] = 0  # Clocks changed.
        opening = np.where(filled >= expected, first, np.fmin(first, opening - early))
        closing = np.where(filled >= expected, last, np.fmax(last, closing - early))
    elif measure.statistic != SUM:  # A burst of reports does not make up for a gap.
        slot = ((used["time"] - opening[groups.at]) / used["slot"] + 0.5) // 1
        filled = groups.sum((np.diff(slot, prepend=-1) != 0) | (np.diff(groups.at, prepend=-1) > 0))
    share = SHARE_FOR_A_MEAN if measure.statistic in (MEAN, DIRECTION) else 1
    table["complete"] = filled / expected >= share
    return table | {"start": opening.astype(np.int64), "time": closing.astype(np.int64)}


class _Groups(NamedTuple):
    at: NDArray[np.int64]  # each row's group
    size: int

    def sum(self, numbers: NDArray[Any]) -> NDArray[Any]:
        return np.bincount(self.at, np.nan_to_num(numbers), self.size)

    def mean(self, numbers: NDArray[Any]) -> NDArray[Any]:
        return self.sum(numbers) / self.sum(~np.isnan(numbers))

    def extreme(self, pick: np.ufunc, numbers: NDArray[Any]) -> NDArray[Any]:
        found = np.full(self.size, np.nan)
        pick.at(found, self.at, numbers.astype(float))
        return found


def _statistics(used: Columns, groups: _Groups, statistic: str) -> Columns:
    value = used["value"]
    table = {MEAN: groups.mean(value), "qualifiers": np.zeros(groups.size, np.int64)}
    table |= {MIN: groups.extreme(np.fmin, value), MAX: groups.extreme(np.fmax, value)}
    np.bitwise_or.at(table["qualifiers"], groups.at, used["qualifiers"] & sum(_INHERITED))
    if statistic == DIRECTION:
        east, north = (groups.mean(part(np.radians(value))) for part in (np.sin, np.cos))
        degrees = 360 - -np.degrees(np.arctan2(east, north)).round(1) % 360  # North is 360.
        return table | {"value": np.where(np.hypot(east, north) > _CANCELLED, degrees, np.nan)}
    if statistic == SUM:
        return table | {"value": np.where(np.isnan(table[MEAN]), np.nan, groups.sum(value))}
    return table | {"value": table[statistic]}


def _expected(
    opening: Integers, closing: Integers, spacing: NDArray[Any], anchor: Integers, in_phase: bool
) -> NDArray[Any]:
    """How many values fit in each interval. NaN where the series' spacing is not known."""
    count = ((closing - opening) / spacing).round()
    if in_phase:
        # Where periods do not fill it evenly, as on a day of 23 hours, count those that end in it.
        ending = (closing - anchor) // spacing + np.ceil((anchor - opening) / spacing)
        count = np.where(((closing - opening) % spacing == 0) | (spacing >= DAY), count, ending)
    return np.maximum(count, 1)


def _by_days(months: Integers, days: Columns, measure: Measure) -> Columns:
    """A month's mean is that of its complete days, and its counts are of days."""
    month = measure.calendar(MONTHLY).of(measure.calendar(DAILY).edges[:-1], False)
    groups, day = _Groups(month, month[-1] + 1), np.arange(len(month))
    complete, value = days["interval"][days["complete"]], np.full(len(day), np.nan)
    value[complete], has_day = days["value"][days["complete"]], np.isin(day, complete)
    latest = np.maximum(np.searchsorted(month, month) - 1, np.where(has_day, day, -1))
    run = groups.extreme(np.fmax, day - np.maximum.accumulate(latest))[months]
    used, expected = np.bincount(month[has_day], None, groups.size), np.bincount(month)
    is_complete = (expected - used)[months] <= MOST_DAYS_MISSING
    table = {MEAN: groups.mean(value)[months], "used": used[months], "expected": expected[months]}
    table["complete"] = is_complete & (run <= MOST_DAYS_MISSING_IN_A_ROW)
    return table | ({"value": table[MEAN]} if measure.statistic == MEAN else {})
