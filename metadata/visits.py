"""When each station is next to be inspected."""

from datetime import date
from typing import NamedTuple

import pandas as pd
from django.db.models import Max, Q

from metadata.models import StationDetails
from metadata.snapshots import existing_at
from stations.models import Station

MANNED_MONTHS, AUTOMATIC_MONTHS = 24, 6


class Visit(NamedTuple):
    station: Station
    months: int
    last: date | None  # of a signed inspection
    due: date | None  # None for one that was never inspected


def visits_due(today: date) -> list[Visit]:
    """Of the stations in service: the soonest first, and those never inspected last."""
    signed = Q(inspections__signed_at__isnull=False)
    stations = existing_at(Station.objects.all(), today).annotate(
        last=Max("inspections__date", filter=signed)
    )
    states = {
        each.station_id: each
        for each in StationDetails.objects.filter(period__contains=pd.Timestamp(today, tz="UTC"))
    }
    visits = []
    for station in stations:
        months, last = _months(station, states.get(station.pk)), station.last  # type: ignore[attr-defined]
        due = last and (pd.Timestamp(last) + pd.DateOffset(months=months)).date()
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
