"""A feed's calendar, and what managers have stated about it."""

from dataclasses import dataclass
from datetime import date, time
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from qc.checks.arrays import Integers, Mask
from qc.checks.rhythm import MONTH, Rhythm, at_times_of_day, learn, monthly
from qc.models import Expectation, Feed
from stations import bulk
from stations.catalogue import Statistic
from stations.models import Series
from stations.periods import DAILY, DAY, HOUR, MONTHLY, dates_of, end_of_dates, period_seconds

Dates = NDArray[np.datetime64]
_PAGE = 256  # days
# Like the codes, these are left out of a report when there is nothing to tell.
_OCCASIONAL = {
    *("wind_gust", "snow_depth", "orographic_cloud_elevation"),
    *("cloud_layer_base", "low_cloud_base", "middle_cloud_base", "high_cloud_base"),
}


class Statements:
    """Every expectation, read once."""

    def __init__(self) -> None:
        self._by_scope = {
            (each.network_id, None if each.series_id else each.station_id, each.series_id): each
            for each in Expectation.objects.all()
        }

    def terms(self, feed: Feed) -> "Terms":
        scopes = (
            (None, None, feed.series_id),
            (None, feed.station_id, None),
            (feed.station.network_id, None, None),
        )
        return Terms(feed, [self._by_scope[scope] for scope in scopes if scope in self._by_scope])


@dataclass(frozen=True)
class Terms:
    feed: Feed
    stated: list[Expectation]  # The most particular first.

    def dates(self, times: Integers) -> Dates:
        return series_dates(self.feed.series, times)

    def is_open(self, dates: Dates) -> Mask:
        is_open = np.ones(len(dates), bool)
        if closed_on := self._first("closed_on"):
            is_open &= dates < np.datetime64(closed_on)
        if opens := self._first("first_month"):
            month = dates.astype("M8[M]").astype(int) + 1
            is_open &= (month - opens) % 12 <= (self._first("last_month") - opens) % 12
        return is_open

    def is_closed(self, today: date) -> bool:
        return bool(today >= (self._first("closed_on") or date.max))

    @property
    def stated_delay(self) -> int:
        return period_seconds(self._first("delay") or "")

    def delay(self, rhythm: Rhythm | None) -> int:
        step = min(period_seconds(self.feed.period), MONTH) or HOUR
        return self.stated_delay or (rhythm or Rhythm(step)).delay

    def rhythm(self, month: date, times: Integers, earlier: Rhythm | None) -> Rhythm | None:
        """The month's rhythm, from the times of its values and the previous month's."""
        period, series = period_seconds(self.feed.period), self.feed.series
        middle = bulk.to_datetime(np.datetime64(month, "s").astype(np.int64) + 15 * DAY)
        offset = middle.astimezone(ZoneInfo(self.feed.station.timezone)).utcoffset()
        ahead = int(offset.total_seconds()) if offset else 0
        if self.feed.period == MONTHLY:
            learned = monthly(int(times[-1])) if len(times) else earlier
        else:
            learned = learn(times, ahead - min(period, DAY) // 2, earlier)
        is_occasional = series is not None and (
            series.statistic == Statistic.CODE or series.variable_id in _OCCASIONAL
        )
        for each in self.stated:
            if not (each.every or each.hours) or (each.since or month).replace(day=1) > month:
                continue
            # A station's "every hour" is not about its daily maximum, or its ascents.
            fits = series and not is_occasional and period <= period_seconds(each.every)
            if each.series_id or fits:
                return _stated(each, learned, times, ahead)
        return None if is_occasional else learned

    def _first(self, field: str) -> Any:
        return next(filter(None, (getattr(each, field) for each in self.stated)), None)


def _stated(stated: Expectation, learned: Rhythm | None, times: Integers, ahead: int) -> Rhythm:
    if stated.hours:
        return at_times_of_day([each - ahead for each in stated.times_of_day()])
    step = period_seconds(stated.every)
    if learned and learned.step == step:
        return Rhythm(step, learned.phase)
    known = int(times[-1]) if len(times) else -ahead
    return monthly(known) if step == MONTH else Rhythm(step, known % step)


def series_dates(series: Series | None, times: Integers) -> Dates:
    """The climatological days of values. Ascents go by UTC."""
    if series is None or series.aloft or not len(times):
        return (times // DAY).astype("M8[D]")
    # A day's end moves by an hour in summer, and its value must stay on its date.
    times = times - (HOUR if period_seconds(series.period) >= DAY else 0)
    if series.period.endswith("mo"):
        return dates_of(times, series.period, series.timezone, series.day_end)
    first, last = (int(times.min()) // DAY - 3) // _PAGE, (int(times.max()) // DAY + 3) // _PAGE
    ends = _day_ends(series.timezone, series.day_end, first * _PAGE, (last + 1) * _PAGE)
    days = np.searchsorted(ends, times, "left" if series.period else "right")
    return (first * _PAGE + days).astype("M8[D]")


@lru_cache(maxsize=256)
def _day_ends(zone: str, day_end: time, first: int, stop: int) -> Integers:
    """Looking times up in these is far quicker than `dates_of`, for many short series."""
    return end_of_dates(np.arange(first, stop) * DAY, DAILY, zone, day_end)
