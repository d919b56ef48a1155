"""Creating the stations that a file describes. What is already recorded is never overwritten."""

from collections.abc import Iterable
from datetime import time
from typing import Any

import numpy as np
from django.db import connection

from ingest.outcome import Outcome
from ingest.readers.base import Options, Problem, StationRow
from qc.checks.spatial.neighbours import Places, distance_km
from stations import signals, values
from stations.identity import find_stations
from stations.models import Identifier, Network, Site, Station
from stations.models.stations import RAIN_DAY_PRESETS

_CREATING_STATIONS = 0x53544154  # An advisory lock.
_SAME_PLACE_KM = 50  # Lists differ, and stations move.
_POSITION = ("latitude", "longitude", "elevation")


def store_stations(rows: list[StationRow], options: Options, outcome: Outcome) -> None:
    _lock_creation()
    found = find_stations("", (row.code for row in rows))
    values.lock_stations(station.pk for station in found.values())
    known = {code.upper(): station for code, station in found.items()}
    zoneless = 0
    for row in rows:
        station = known.get(row.code.upper())
        if station is None:
            known[row.code.upper()] = _create(
                row, row.timezone or options.timezone or "UTC", outcome
            )
            zoneless += not (row.timezone or options.timezone)
            outcome.fates["new"] += 1
        else:
            outcome.fates[_complete(station, row, outcome)] += 1
    if zoneless:
        outcome.notices.append(
            f"Stations with no time zone were given UTC ({zoneless:,}). Change that in the admin "
            "before sending dates or local times for them."
        )


def match_or_create(
    rows: list[StationRow], scheme: str, options: Options, outcome: Outcome
) -> None:
    """Give each identifier of the scheme a station, from what the data's own headers say."""
    aliases = Identifier.objects.filter(scheme=scheme)
    for row in rows:
        if aliases.filter(value=row.code).exists():
            continue
        _lock_creation()
        station = find_stations(scheme, [row.code]).get(row.code) or _same_station(row, outcome)
        if station is None:
            station = _create(row, options.timezone or "UTC", outcome)
            outcome.notices.append(
                f"Station {row.code} was created, in the zone {station.timezone}. "
                "Give it its name and elevation in the admin or a stations file."
            )
        else:
            _adopt(station, row, outcome)
        aliases.get_or_create(scheme=scheme, value=row.code, defaults={"station": station})


def _same_station(row: StationRow, outcome: Outcome) -> Station | None:
    """A code that merely equals the WMO number is of another scheme, if it is far away."""
    station = find_stations("", [row.code]).get(row.code)
    if station is not None or not row.wmo:
        return station
    station = find_stations("wmo", [row.wmo]).get(row.wmo)
    if station is None or station.identifiers.exists() or not _is_far(station.latest_site, row):
        return station
    outcome.notices.append(f"Station {station} is too far from {row.code} to be the same.")
    return None


def _is_far(site: Site | None, row: StationRow) -> bool:
    if site is None:
        return False
    position = (np.array([getattr(site, name), getattr(row, name)], float) for name in _POSITION)
    return bool(distance_km(Places(np.arange(2), *position), 0, np.array([1]))[0] > _SAME_PLACE_KM)


def _adopt(station: Station, row: StationRow, outcome: Outcome) -> None:
    """It gets the WMO number too, since with an alias its code no longer stands for that."""
    values.lock_stations([station.pk])
    if (site := station.latest_site) and site.latitude is not None:
        row = row._replace(latitude=None, longitude=None)
    if find_stations("wmo", [row.wmo]).get(row.wmo, station) != station:
        row = row._replace(wmo="")
    _complete(station, row, outcome)
    if station.code != row.code:
        outcome.notices.append(f"{row.code} was taken to be station {station}.")


def _lock_creation() -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_CREATING_STATIONS])


def _create(row: StationRow, zone: str, outcome: Outcome) -> Station:
    station = Station.objects.create(
        code=row.code, name=row.name, timezone=zone, network=_network(row, outcome)
    )
    position = {name: getattr(row, name) for name in _POSITION}
    if any(number is not None for number in position.values()):
        Site.objects.create(station=station, **position)
    _add_wmo_number(station, row, outcome)
    return station


def _network(row: StationRow, outcome: Outcome) -> Network | None:
    if not row.network:
        return None
    defaults = {
        "code": row.network,
        "rain_day_end": RAIN_DAY_PRESETS.get(row.network.upper(), time(0)),
    }
    network, is_new = Network.objects.get_or_create(code__iexact=row.network, defaults=defaults)
    if is_new:
        outcome.notices.append(
            f"Network {network} was created, with a rain day that ends at "
            f"{network.rain_day_end:%H:%M}. To change that, do so before loading dates."
        )
    return network


def _add_wmo_number(station: Station, row: StationRow, outcome: Outcome) -> bool:
    if not row.wmo:
        return False
    alias, is_new = Identifier.objects.get_or_create(
        scheme="wmo", value=row.wmo, defaults={"station": station}
    )
    if alias.station_id != station.pk:
        reason = f"WMO number {row.wmo} was not given to {row.code}: {alias.station.code} has it."
        outcome.problems.append(Problem(row.line, reason, rejected=False))
    return is_new


def _complete(station: Station, row: StationRow, outcome: Outcome) -> str:
    """Fill in what the station lacks, and report where the file disagrees with the rest."""
    site, disputes = station.latest_site or Site(station=station), list[str]()
    facts = _lacking(station, row, ("name", "timezone"), disputes)
    position = _lacking(site, row, _POSITION, disputes)
    if position:
        signals.site_changing.send(Site, station=station)
        _fill(site, position)
        signals.site_changed.send(Site, station=station)
    if row.network and station.network is None:
        facts["network"] = _network(row, outcome)
    elif row.network and station.network and station.network.code.upper() != row.network.upper():
        disputes.append(f"network {station.network.code}, not {row.network}")
    if facts:
        _fill(station, facts)
    numbers = list(station.identifiers.filter(scheme="wmo").values_list("value", flat=True))
    if row.wmo and numbers and row.wmo not in numbers:
        disputes.append(f"WMO number {numbers[0]}, not {row.wmo}")
    if disputes:
        reason = f"{station.code} keeps its {'; '.join(disputes)}. Change that in the admin."
        outcome.problems.append(Problem(row.line, reason, rejected=False))
    if (not numbers and _add_wmo_number(station, row, outcome)) or facts or position:
        return "changed"
    return "set_aside" if disputes else "repeated"


def _lacking(
    record: Station | Site, row: StationRow, names: Iterable[str], disputes: list[str]
) -> dict[str, Any]:
    """What the row has and the record lacks. Where they differ, a dispute is added."""
    lacking = {}
    for name in names:
        recorded, said = getattr(record, name), getattr(row, name)
        if said in (None, "") or said == recorded:
            continue
        if recorded in (None, ""):
            lacking[name] = said
        else:
            disputes.append(f"{name} {recorded}, not {said}")
    return lacking


def _fill(record: Station | Site, facts: dict[str, Any]) -> None:
    for name, fact in facts.items():
        setattr(record, name, fact)
    record.save()
