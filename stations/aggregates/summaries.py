"""One series' values by hour, day or month, with how complete each is."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from stations.aggregates import spans
from stations.aggregates.calendar import HOURLY, Intervals
from stations.flags import Qualifier
from stations.periods import DAILY, DAY, HOUR, MONTHLY, period_seconds

SUM, MEAN, MAX, MIN, DIRECTION = "sum", "mean", "max", "min", "vector_mean"
SHARE_FOR_A_MEAN = 0.8
MOST_DAYS_MISSING, MOST_DAYS_MISSING_IN_A_ROW = 10, 4  # WMO-No. 1203
_INHERITED = (Qualifier.TRACE, Qualifier.ESTIMATED, Qualifier.LESS_THAN, Qualifier.MORE_THAN)
_CANCELLED = 1e-6  # A mean of unit vectors this short points nowhere.


class Measure(NamedTuple):
    statistic: str
    period: str
    calendar: Callable[[str], Intervals]  # for a step. It must cover all the rows.

    @property
    def ends_at_its_time(self) -> bool:
        return bool(self.period) or self.statistic in (SUM, MAX, MIN)


def summarise(rows: pd.DataFrame, measure: Measure, step: str) -> pd.DataFrame:
    """From a series' rows in order, with the columns time, value, qualifiers and usable.

    Gives a row for each interval that has any, indexed by its number in the step's calendar.
    A month's results depend on that month and on the end and start of those beside it.
    """
    rows = _placed(rows, measure)
    table = _summary(rows, measure, step)
    if step == MONTHLY and measure.statistic != SUM and period_seconds(measure.period) <= DAY:
        table = _judged_by_days(table, _summary(rows, measure, DAILY), measure)
    if measure.statistic == DIRECTION:
        degrees = np.degrees(np.arctan2(table["east"], table["north"])).round(1)
        is_clear = np.hypot(table["east"], table["north"]) > _CANCELLED
        table["value"] = (360 - -degrees % 360).where(is_clear)  # North is 360, as in reports.
    else:
        table["value"] = table[measure.statistic]
    if measure.statistic in (SUM, DIRECTION):
        table[[MEAN, MIN, MAX]] = np.nan
    table.loc[table["value"] != 0, "qualifiers"] &= ~Qualifier.TRACE.value
    return table.round({"value": 6, MEAN: 6})


def _placed(rows: pd.DataFrame, measure: Measure) -> pd.DataFrame:
    """Add when each value began, the spacing of the series then, and how many a day it has."""
    time, days = rows["time"].to_numpy(), measure.calendar(DAILY)
    day, month = (measure.calendar(s).of(time, measure.ends_at_its_time) for s in (DAILY, MONTHLY))
    period, spacing = period_seconds(measure.period), spans.usual_spacing(time, month)
    if not period:
        is_thrice = spans.reports_thrice_a_day(day, month, spacing)
        return rows.assign(start=time, slot=spacing, spacing=np.where(is_thrice, DAY / 3, spacing))

    start, usable = spans.beginnings(time, period, days), rows["usable"].to_numpy(copy=True)
    if measure.period == MONTHLY:
        months = measure.calendar(MONTHLY).edges
        start = time - np.diff(months)[np.maximum(month - (time < months[month + 1]), 0)]
    is_accumulated = rows["qualifiers"].to_numpy() & Qualifier.ACCUMULATED.value > 0
    if measure.statistic == SUM and is_accumulated.any():
        since = spans.since_last_value(time, rows["value"].notna().to_numpy())
        start = np.where(is_accumulated & (since < start), since, start)
        usable &= ~is_accumulated | (time - start <= 31 * DAY + HOUR)
    lag = (days.edges[day + 1] - time) % period
    usable[usable] = spans.without_overlaps(*(each[usable] for each in (start, time, lag, month)))
    # The maximum of the daytime, or the minimum of the night, stands for its day.
    is_daily = (measure.statistic in (MAX, MIN)) & (12 * HOUR <= period < DAY) & (spacing == DAY)
    return rows.assign(start=start, usable=usable, spacing=np.where(is_daily, DAY, period))


def _summary(rows: pd.DataFrame, measure: Measure, step: str) -> pd.DataFrame:
    calendar, period = measure.calendar(step), period_seconds(measure.period)
    interval = calendar.of(rows["time"].to_numpy(), measure.ends_at_its_time)
    rows = rows.assign(interval=interval, opening=calendar.edges[interval])
    table = rows.groupby("interval").agg(spacing=("spacing", "last"), anchor=("time", "last"))
    table = table.assign(
        date=calendar.dates[table.index],
        start=calendar.edges[table.index],
        time=calendar.edges[table.index + 1],
    )
    used = rows[rows["usable"]].assign(periods=1)
    if period:
        used["periods"] = ((used["time"] - used["start"]) / period).round().clip(lower=1)
        # An accumulated total that began in an earlier interval cannot be shared between the two.
        first_end = used["time"] - (used["periods"] - 1) * period
        slack = HOUR if period >= DAY else 0  # for a change of the clocks
        used = used[(used["periods"] == 1) | (first_end > used["opening"] + slack)]
    groups = used.groupby("interval")
    table = table.join(groups["value"].agg([MEAN, MIN, MAX]))
    table[SUM] = groups["value"].sum(min_count=1)
    table["used"] = groups["periods"].sum().reindex(table.index, fill_value=0).astype(np.int64)
    table["qualifiers"] = sum(
        bit.value * table.index.isin(used["interval"][used["qualifiers"] & bit.value > 0])
        for bit in _INHERITED
    )
    if measure.statistic == DIRECTION:
        angle, by = np.radians(used["value"]), used["interval"]
        table["east"], table["north"] = (f(angle).groupby(by).mean() for f in (np.sin, np.cos))
    table["expected"] = _expected(table, period, step)
    filled = table["used"]
    if period:
        _show_true_span(table, groups["start"].min(), groups["time"].max(), period)
    elif measure.statistic != SUM:  # A burst of reports does not make up for a gap.
        slot = ((used["time"] - used["opening"]) / used["slot"] + 0.5) // 1
        filled = slot.groupby(used["interval"]).nunique().reindex(table.index, fill_value=0)
    share = SHARE_FOR_A_MEAN if measure.statistic in (MEAN, DIRECTION) else 1
    return table.assign(complete=filled / table["expected"] >= share)


def _expected(table: pd.DataFrame, period: int, step: str) -> pd.Series:
    """How many values fit in each interval. NaN where the series' spacing is not known."""
    length, spacing = table["time"] - table["start"], table["spacing"]
    count = (length / spacing).round()
    if 0 < period < DAY and step != HOURLY:
        # Where periods do not fill it evenly, as on a day of 23 hours, count those that end in it.
        after, before = table["time"] - table["anchor"], table["anchor"] - table["start"]
        ending = after // spacing + np.ceil(before / spacing)
        count = count.where((length % spacing == 0) | (spacing >= DAY), ending)
    return count.clip(lower=1)


def _show_true_span(table: pd.DataFrame, first: pd.Series, last: pd.Series, period: int) -> None:
    """Periods that straddle the edges are taken whole, so the row says what they do cover."""
    first, last = first.reindex(table.index), last.reindex(table.index)
    is_whole = table["used"] >= table["expected"]
    early = ((table["time"] - last) % period).where(table["spacing"] == period, 0).fillna(0)
    if period >= DAY:  # The hour of a change of the clocks is not a shift.
        early = early.where((early != period - HOUR) & (early != HOUR), 0)
    table["start"] = first.where(is_whole, np.fmin(first, table["start"] - early)).astype(np.int64)
    table["time"] = last.where(is_whole, np.fmax(last, table["time"] - early)).astype(np.int64)


def _judged_by_days(months: pd.DataFrame, days: pd.DataFrame, measure: Measure) -> pd.DataFrame:
    """A month's mean is that of its complete days, and its counts are of days."""
    calendar = measure.calendar(DAILY)
    month = pd.Series(measure.calendar(MONTHLY).of(calendar.edges[:-1], False))
    days = days[days["complete"]].reindex(month.index)
    has_day = days["complete"].notna()
    run = (~has_day).groupby([month, has_day.cumsum()]).sum().groupby(level=0).max()
    used, expected = has_day.groupby(month).sum(), month.groupby(month).size()
    daily = days[MEAN if measure.statistic == DIRECTION else measure.statistic]
    return months.assign(
        mean=daily.groupby(month).mean(),
        used=used,
        expected=expected,
        complete=(expected - used <= MOST_DAYS_MISSING) & (run <= MOST_DAYS_MISSING_IN_A_ROW),
    )
