"""Which stretch of a series its chart page shows, and the table beside the chart."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from django.utils.translation import gettext_lazy as _

from qc.desk.showing import row
from stations import bulk, values
from stations.models import Series
from stations.periods import DAILY, DAY, HOUR, dates_of, end_of_dates, period_seconds

YEAR = 365 * DAY + DAY // 4
LENGTHS = (
    (_("hour"), HOUR),
    (_("day"), DAY),
    (_("week"), 7 * DAY),
    (_("month"), 31 * DAY),
    (_("year"), YEAR),
    (_("10 years"), 10 * YEAR),
)
SHORTEST, _AT_FIRST = 600, 300  # seconds; values


def extent(series: Series) -> tuple[int, int] | None:
    found = values.extents([series.pk])
    return (int(found["first"].iloc[0]), int(found["last"].iloc[0])) if len(found) else None


def latest_stretch(series: Series, last: int) -> tuple[int, int]:
    times = series.observations.order_by("-time").values_list("time", flat=True)[:_AT_FIRST]
    return min(bulk.to_seconds(list(times)[-1]), last - SHORTEST), last


def local(seconds: float, zone: str) -> datetime:
    return bulk.to_datetime(int(seconds)).astimezone(ZoneInfo(zone))


def in_words(seconds: float, zone: str) -> str:
    """As a form takes it back. An hour that the clocks repeat has its offset."""
    time = local(seconds, zone)
    is_repeated = time.replace(fold=0).utcoffset() != time.replace(fold=1).utcoffset()
    text = time.isoformat(" ", "seconds" if time.second else "minutes")
    return text if is_repeated else text[: 19 if time.second else 16]


def _first_lacking(series: Series, before: int, step: float) -> float:
    """The station's days and months differ in length, and a value is typed in at this time."""
    if series.period == DAILY or series.period.endswith("mo"):
        calendar = series.period, series.timezone, series.day_end
        own = dates_of(np.array([before]), *calendar)
        following = dates_of(np.array([before + 2 * HOUR]), DAILY, *calendar[1:])
        dates = np.concatenate([own, following]).astype("datetime64[s]").astype(np.int64)
        own_end, next_end = end_of_dates(dates, *calendar).tolist()
        if own_end == before:  # Or else it is timed in UTC, as in a SYNOP.
            return int(next_end)
    return before + step


def table(series: Series, times: Iterable[int], step: float, zone: str) -> Iterator[dict[str, Any]]:
    """These values, with a row for each gap between them."""
    step, before = max(step, period_seconds(series.period)), None
    for value in series.observations.filter(time__in=[*map(bulk.to_datetime, times)]).order_by(
        "time"
    ):
        now = bulk.to_seconds(value.time)
        if before is not None and now - before > 1.5 * step:
            yield {
                "time": in_words(_first_lacking(series, before, step), zone),
                "lacking": round((now - before) / step) - 1,
            }
        yield row(value, series.variable) | {"time": in_words(now, zone)}
        before = now
