"""From a query's filters to the part of the record that its sender may read."""

from dataclasses import replace
from typing import Any

from django.core.management.base import CommandError
from rest_framework.exceptions import ParseError

from stations import values
from stations.commands import Selection, selection_from, stations_named
from stations.models import StationKey


def selection_for(given: dict[str, Any], key: StationKey | None) -> Selection:
    """To a key, another's station or series is exactly like one that does not exist."""
    allowed = list(key.stations.values_list("pk", flat=True)) if key else None
    options = {name: given.get(name) for name in ("variable", "from", "to")}
    try:
        selection = selection_from(options | {"station": None})
    except CommandError as error:
        raise ParseError(str(error).replace("--from", "from").replace("--to", "to")) from None
    first, last = (
        min(max(bound, values.EARLIEST), values.LATEST)
        for bound in (selection.first, selection.last)
    )
    selection = replace(
        selection,
        station_ids=_station_ids(given["station"], allowed) if given.get("station") else allowed,
        series_ids=given.get("series"),
        first=first,
        last=last,
        flags=given.get("flag"),
        step=given.get("step") or "",
    )
    if selection.series_ids:
        known = Selection(allowed, series_ids=selection.series_ids).series()
        _require("series", set(selection.series_ids) - set(known.values_list("pk", flat=True)))
    if given.get("period"):
        chosen = selection.series().filter(period__in=given["period"])
        return replace(selection, series_ids=list(chosen.values_list("pk", flat=True)))
    return selection


def _station_ids(names: list[str], allowed: list[int] | None) -> list[int]:
    found = {name: station.pk for name, station in stations_named(names).items()}
    found = {name: pk for name, pk in found.items() if allowed is None or pk in allowed}
    _require("station", set(names) - set(found))
    return list(found.values())


def _require(kind: str, unknown: set[Any]) -> None:
    if unknown:
        route = "stations" if kind == "station" else kind
        raise ParseError(
            f"There is no {kind} {min(unknown)} that you can read. /api/v1/{route}/ lists them."
        )
