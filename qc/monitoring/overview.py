"""The network at a glance, from the stored summaries."""

from collections import Counter
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Count, F, FloatField, Max, OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Cast, NullIf
from django.utils import timezone

from qc.models import (
    Feed,
    Finding,
    MonitoredStation,
    MonthSummary,
    Recount,
    SeriesEvent,
    State,
    Watch,
)
from qc.monitoring.months import later, start_of
from stations import bulk
from stations.flags import Flag


class Counts(NamedTuple):
    expected: int = 0
    received: int = 0
    stored: int = 0
    late: int = 0
    flagged: int = 0

    @property
    def completeness(self) -> str:
        return share(self.received, self.expected)


def share(part: int | None, whole: int | None) -> str:
    """Rounded down, so that 100% means all."""
    return f"{1000 * (part or 0) // whole / 10:.1f}%" if whole else "–"


def latest_month(**conditions: Any) -> date:
    """The last that has values, so that an archive does not open on an empty page."""
    today = timezone.now().date()
    months = MonthSummary.objects.filter(stored__gt=0, month__lte=today, **conditions)
    return months.aggregate(latest=Max("month"))["latest"] or today.replace(day=1)


def is_behind(**conditions: Any) -> bool:
    """Whether a change waits to be counted, or a station has never been."""
    waiting = Recount.objects.filter(**conditions).exists()
    return waiting or (not conditions and MonitoredStation.objects.filter(watch=None).exists())


def with_counts(stations: QuerySet[MonitoredStation], month: date) -> QuerySet[Any]:
    """Adds the month's counts, `completeness` and `open_events`, in the same query."""
    own = MonthSummary.objects.filter(feed__station=OuterRef("pk"), month=month)
    events = SeriesEvent.objects.filter(
        series__station=OuterRef("pk"), state=SeriesEvent.State.OPEN
    )
    counted: QuerySet[Any] = stations.annotate(
        **{
            name: Subquery(own.values("feed__station").annotate(n=Sum(name)).values("n"))
            for name in MonthSummary.COUNTS
        },
        open_events=Subquery(events.values("series__station").annotate(n=Count("pk")).values("n")),
    )
    return counted.annotate(completeness=Cast("received", FloatField()) / NullIf(F("expected"), 0))


def network_counts(month: date) -> Counts:
    sums = {f"all_{name}": Sum(name, default=0) for name in MonthSummary.COUNTS}
    return Counts(*MonthSummary.objects.filter(month=month).aggregate(**sums).values())


def state_counts() -> Counter[str]:
    return Counter(dict(Watch.objects.values_list("state").annotate(Count("pk"))))


def silent_stations() -> QuerySet[Watch]:
    """The latest to fall silent first."""
    silent = Watch.objects.filter(state=State.SILENT).select_related("station")
    return silent.order_by("-last_heard", "station__code")


def silent_sensors() -> QuerySet[Feed]:
    silent = Feed.objects.filter(state=State.SILENT, station__watch__state=State.SENSOR_SILENT)
    return silent.select_related("station", "series__variable").order_by("-last", "pk")


def open_events() -> QuerySet[SeriesEvent]:
    events = SeriesEvent.objects.filter(state=SeriesEvent.State.OPEN)
    return events.select_related("series__station", "series__variable").order_by("-until", "pk")


def frequent_rules(month: date) -> list[tuple[str, int]]:
    """Findings of flag 3 or 4 in the month, by UTC."""
    start, end = (bulk.to_datetime(start_of(day)) for day in (month, later(month)))
    found = Finding.objects.filter(time__gte=start, time__lt=end, flag__gte=Flag.SUSPECT)
    return list(found.values_list("rule").annotate(n=Count("pk")).order_by("-n", "rule"))
