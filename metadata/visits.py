"""When each station is next to be inspected."""

from calendar import monthrange
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Max
from django.db.models.fields.json import KT

from metadata.models import Inspection, StationDetails
from metadata.snapshots import existing_at
from metadata.timeline import moment
from stations.models import Station

MANNED_MONTHS, AUTOMATIC_MONTHS = 24, 6


class Visit(NamedTuple):
    station: Station
    months: int
    last: date | None  # of a signed inspection
    due: date | None  # None for one that was never inspected


def in_service(time: date) -> list[Station]:
    """Neither closed nor suspended. A description outranks what a catalogue said, undated."""
    described = StationDetails.objects.filter(period__contains=moment(time))
    statuses = dict(described.values_list("station", "status"))
    return [
        station
        for station in existing_at(Station.objects.select_related("network"), time)
        if not is_suspended(statuses.get(station.pk) or catalogued_status(station))
    ]


def catalogued_status(station: Station) -> str:
    return str(station.details.get("status", ""))


def is_suspended(status: str) -> bool:
    return status.lower().startswith("suspend")  # In Spanish too.


def visits_due(today: date) -> list[Visit]:
    """Of the stations in service: the soonest first, and those never inspected last."""
    lasts, states = _last_visits(), _states(today)
    visits = []
    for station in in_service(today):
        months = _months(states.get(station.pk), station.details.get("technology"))
        last = lasts.get(station.pk)
        visits.append(Visit(station, months, last, _later(last, months) if last else None))
    return sorted(visits, key=lambda visit: (visit.due or date.max, visit.station.code))


def count_overdue(today: date) -> int:
    """Of the visits due, those before today. It builds no models, to be quick on the home page."""
    lasts, states = _last_visits(), _states(today)
    stations = existing_at(Station.objects.order_by(), today)
    listed = stations.values_list("pk", KT("details__status"), KT("details__technology"))
    return sum(
        _later(lasts[pk], _months(states.get(pk), technology)) < today
        for pk, status, technology in (listed if lasts else ())
        if pk in lasts and not is_suspended((pk in states and states[pk].status) or status or "")
    )


def _last_visits() -> dict[int, date]:
    return dict(
        Inspection.objects.exclude(signed_at=None).values_list("station").annotate(Max("date"))
    )


def _states(today: date) -> dict[int, Any]:
    described = StationDetails.objects.filter(period__contains=moment(today))
    rows = described.values_list("station", "status", "inspect_every", "operation", named=True)
    return {row.station: row for row in rows}


def _months(state: Any, technology: str | None) -> int:
    if state and state.inspect_every:
        return int(state.inspect_every)
    if state and state.operation:
        is_manned = state.operation == StationDetails.Operation.MANNED
    else:
        is_manned = not (technology or "").lower().startswith("autom")
    return MANNED_MONTHS if is_manned else AUTOMATIC_MONTHS


def _later(day: date, months: int) -> date:
    years, month = divmod(day.month - 1 + months, 12)
    year = day.year + years
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))
