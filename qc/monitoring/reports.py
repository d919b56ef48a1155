"""A station's report for a period: its completeness, errors, decisions and events."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from itertools import groupby
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from django.db.models import QuerySet

from qc.checks.rules import in_order
from qc.models import Feed, Finding, MonthSummary, SeriesEvent, Watch
from qc.models.findings import with_values
from qc.models.periods import standing
from qc.monitoring.arrivals import feeds_of
from qc.monitoring.changes import RecordedChange, changes_near, recorded_changes
from qc.monitoring.counting import MARGIN, day_counts
from qc.monitoring.months import start_of
from qc.monitoring.overview import Counts
from qc.monitoring.terms import series_dates
from qc.wording import quantity
from stations import bulk
from stations.flags import Flag
from stations.models import Review, Series, Station
from stations.periods import DAY


class Error(NamedTuple):
    """One suspect or wrong value, with all that was found against it."""

    series: Series
    time: datetime
    pressure: float | None
    value: float | None
    findings: list[Finding]

    @property
    def measure(self) -> str:
        return self.series.measure_at(self.pressure)

    @property
    def local_time(self) -> str:
        return local_time(self.time, self.series.station)

    @property
    def reported(self) -> str:
        return quantity(self.value, self.series.variable.unit, self.series.variable_id)

    @property
    def state(self) -> str:
        if all(finding.review for finding in self.findings) and (review := self.findings[0].review):
            return str(review.get_action_display())
        return str(max(self.findings, key=lambda finding: finding.flag).get_flag_display())

    @property
    def why(self) -> str:
        return "\n".join(f"{finding.rule}: {finding.message}" for finding in self.findings)


@dataclass(frozen=True)
class Report:
    station: Station
    first: date
    last: date
    watch: Watch | None
    counts: list[tuple[Feed, Counts]]
    errors: list[Error]
    decisions: list[Review]
    events: list[tuple[SeriesEvent, list[RecordedChange]]]

    @property
    def total(self) -> Counts:
        return Counts(*map(sum, zip(*(counts for _, counts in self.counts), strict=True)))


def local_time(time: datetime, station: Station) -> str:
    return f"{time.astimezone(ZoneInfo(station.timezone)):%Y-%m-%d %H:%M}"


def station_report(station: Station, first: date, last: date) -> Report:
    """Both days are included, and they are the station's own."""
    changes = recorded_changes(station)
    # An open event still bears on the values of later periods.
    events = events_of(station).filter(date__lte=last).exclude(state=SeriesEvent.State.FADED)
    events = events.filter(until__gte=first) | events.filter(state=SeriesEvent.State.OPEN)
    suspect = with_values(Finding.objects.filter(flag__gte=Flag.SUSPECT))
    reviews = Review.objects.select_related("user", "series__station", "series__variable")
    return Report(
        station,
        first,
        last,
        Watch.objects.filter(station=station).first(),
        feed_counts(station, first, last),
        as_errors(row for _, row in on_days(suspect, station, first, last)),
        [row for _, row in on_days(standing(reviews), station, first, last)],
        [(event, changes_near(event, changes)) for event in events],
    )


def events_of(station: Station) -> QuerySet[SeriesEvent]:
    events = SeriesEvent.objects.filter(series__station=station).order_by("-date", "pk")
    return events.select_related("series__station", "series__variable")


def feed_counts(station: Station, first: date, last: date) -> list[tuple[Feed, Counts]]:
    totals: dict[int, Any] = defaultdict(lambda: np.zeros(len(Counts._fields), np.int64))
    months = (first.replace(day=1), last)
    for summary in MonthSummary.objects.filter(feed__station=station, month__range=months):
        days = slice(max((first - summary.month).days, 0), (last - summary.month).days + 1)
        totals[summary.feed_id] += day_counts(summary)[days].sum(axis=0)
    return [(feed, Counts(*totals[feed.pk].tolist())) for feed in feeds_of(station)]


def on_days(
    rows: QuerySet[Any], station: Station, first: date, last: date
) -> list[tuple[date, Any]]:
    """The findings or reviews of a station's values of these days, in order, each with its day."""
    span = map(bulk.to_datetime, (start_of(first) - MARGIN, start_of(last) + DAY + MARGIN))
    near = rows.filter(series__station=station, time__range=tuple(span))
    dated: list[tuple[date, Any]] = []
    for series, group in groupby(near.order_by("series_id", "pk"), lambda row: row.series):
        own = list(group)
        dates = series_dates(series, np.array([bulk.to_seconds(row.time) for row in own]))
        dated += zip(dates.tolist(), own, strict=True)
    return sorted((pair for pair in dated if first <= pair[0] <= last), key=lambda p: p[1].time)


def as_errors(findings: Iterable[Any]) -> list[Error]:
    """From findings `with_values`."""
    by_value: dict[tuple, dict[str, Finding]] = defaultdict(dict)
    for each in findings:
        by_value[each.series, each.time, each.pressure, each.value][each.rule] = each
    return [
        Error._make([*value, [found[rule] for rule in in_order(found)]])
        for value, found in by_value.items()
    ]
