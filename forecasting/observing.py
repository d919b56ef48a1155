"""Which observations a forecast is compared with."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from forecasting.changes import CORRECTED_VARIABLES
from forecasting.models import ForecastSeries
from forecasting.science import outcomes
from forecasting.science.timeline import Record
from stations import values
from stations.flags import Qualifier, is_usable
from stations.models import Series, Station
from stations.periods import DAILY, DAY, HOUR, period_seconds

REACH = 3 * DAY  # How long before a run its observations can begin.
Sensors = Mapping[tuple[str, str], int]  # (variable, period): a station's series


@dataclass(frozen=True)
class Observing:
    """The series of the same variable and period, and those that stand in where it has no value."""

    exact: int | None
    sources: tuple[tuple[int, int], ...] = ()  # (series, its span), the best first
    statistic: str = ""
    solar: int = 0  # Seconds by which the sun is ahead of UTC.

    @property
    def series_ids(self) -> list[int]:
        return [*filter(None, [self.exact]), *(pk for pk, _ in self.sources)]

    def may_verify(self, forecasts: ForecastSeries, first: int, last: int) -> bool:
        """Whether an observation timed from first to last could count at any valid time."""
        if self.sources:
            span = period_seconds(forecasts.period)
            first, last = first - outcomes.leeway(span), last + span + outcomes.leeway(span)
        return (forecasts.run + forecasts.lead - first) % DAY <= last - first

    def record(self, forecasts: ForecastSeries, records: "Records") -> Record:
        """With stand-ins at the valid times, each known by the first run at or after it."""
        exact = records[self.exact or 0]
        sources = [outcomes.Source(records[pk], span) for pk, span in self.sources]
        known = [each.record.times[[0, -1]] for each in sources if len(each.record.times)]
        if not known:
            return exact
        first, last = np.min(known) - DAY, np.max(known) + 2 * DAY
        ends = np.arange(first + (forecasts.run + forecasts.lead - first) % DAY, last, DAY)
        ends = np.setdiff1d(ends, exact.times)
        span, slack = period_seconds(forecasts.period), -forecasts.lead % DAY
        found = outcomes.observed(self.statistic, ends, span, sources, slack, self.solar)
        times = np.append(exact.times, ends[np.isfinite(found)])
        order = np.argsort(times)
        return Record(times[order], np.append(exact.values, found[np.isfinite(found)])[order])


def sensors_of(station_ids: Collection[int]) -> dict[int, Sensors]:
    """For each station, variable and period: the main sensor's series, or else the only one."""
    found: dict[tuple[int, str, str], dict[str, int]] = defaultdict(dict)
    at_surface = Series.objects.filter(station__in=station_ids, aloft=False)
    for series in at_surface.filter(variable__in=CORRECTED_VARIABLES):
        found[series.station_id, series.variable_id, series.period][series.sensor] = series.pk
    sensors: dict[int, dict[tuple[str, str], int]] = defaultdict(dict)
    for (station_id, variable, period), ids in found.items():
        if "" in ids or len(ids) == 1:
            sensors[station_id][variable, period] = ids[min(ids)]
    return {pk: sensors[pk] for pk in station_ids}


def observing(forecasts: ForecastSeries, sensors: Sensors, earlier: int | None = None) -> Observing:
    """`earlier` is the exact series to keep, once a sole sensor has a rival and no main one."""
    variable, span = forecasts.variable_id, period_seconds(forecasts.period)
    exact = sensors.get((variable, forecasts.period), earlier)

    def of(wanted: str, longest: float) -> list[tuple[int, int]]:
        spans = ((pk, period_seconds(p)) for (name, p), pk in sensors.items() if name == wanted)
        return sorted((each for each in spans if each[1] <= longest), key=lambda each: -each[1])

    # GFS also gives every total since its start, which nobody asks to have corrected.
    if variable == "precipitation" and span <= DAY and not DAY % (span or DAY):
        totals = (each for each in of(variable, span) if each[1] and not span % each[1])
        return Observing(exact, tuple(totals), "sum")
    if forecasts.period != DAILY:
        return Observing(exact)
    if variable.endswith(("_max", "_min")):
        # An extreme that came with no period is taken for a day's.
        reported = [(pk, each or DAY) for pk, each in of(variable, DAY)]
        reported.sort(key=lambda each: -each[1])
        sources = (*reported, *reversed(of(variable[:-4], HOUR)))
        return Observing(exact, sources, variable[-3:], _solar(forecasts.station))
    return Observing(exact, tuple(of(variable, DAY / 4)), "mean")


def _solar(station: Station) -> int:
    site = station.latest_site
    if site and site.longitude is not None:
        return round(site.longitude / 15) * HOUR
    offset = ZoneInfo(station.timezone).utcoffset(datetime(2024, 1, 1))
    return int(offset.total_seconds()) if offset else 0


class Records:
    """Each series' part of columns that are in order of series and time."""

    def __init__(self, series_ids: pd.Series, times: pd.Series, values: pd.Series) -> None:
        self.ids, self.times, self.values = (c.to_numpy() for c in (series_ids, times, values))

    def __getitem__(self, series_id: int) -> Record:
        part = slice(*np.searchsorted(self.ids, [series_id, series_id + 1]))
        return Record(self.times[part], self.values[part])


def usable_records(
    series_ids: list[int], first: list[int] | int, last: list[int] | int = values.LATEST
) -> Records:
    """A total that was accumulated over a gap is of no single period, and is left out too."""
    rows = values.read(series_ids, first, last, ["value", "corrected", "flag", "qualifiers"])
    is_single = values.current_qualifiers(rows) & Qualifier.ACCUMULATED.value == 0
    rows = rows[is_usable(rows["flag"].to_numpy()) & values.current(rows).notna() & is_single]
    return Records(rows["series_id"], rows["time"], values.current(rows))
