"""When each station is next to be inspected."""

from datetime import date
from typing import NamedTuple

import pandas as pd
from django.db.models import Max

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
    signed = Inspection.objects.exclude(signed_at=None)
    lasts = dict(signed.values_list("station").annotate(Max("date")))
    described = StationDetails.objects.filter(period__contains=moment(today))
    states = {each.station_id: each for each in described}
    visits = []
    for station in in_service(today):
        months, last = _months(station, states.get(station.pk)), lasts.get(station.pk)
        due = (pd.Timestamp(last) + pd.DateOffset(months=months)).date() if last else None
        visits.append(Visit(station, months, last, due))
    return sorted(visits, key=lambda visit: (visit.due or date.max, visit.station.code))


def _months(station: Station, state: StationDetails | None) -> int:
    if state and state.inspect_every:
        return state.inspect_every
    if state and state.operation:
        is_manned = state.operation == StationDetails.Operation.MANNED
    else:
        is_manned = not station.details.get("technology", "").lower().startswith("autom")
    return MANNED_MONTHS if is_manned else AUTOMATIC_MONTHS
