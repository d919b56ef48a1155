"""The stations as wis2box's station_list.csv."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from ingest.readers.synop.regions import region
from ingest.readers.wis.identity import wigos_identifier
from metadata.moving import POSITION
from stations.models import Site, Station
from stations.wigos import wmo_number_in

COLUMNS = (
    "station_name,wigos_station_identifier,traditional_station_identifier,facility_type,"
    "latitude,longitude,elevation,barometer_height,territory_name,wmo_region"
)
_REGIONS = {
    "I": "africa",
    "II": "asia",
    "III": "southAmerica",
    "IV": "northCentralAmericaCaribbean",
    "V": "southWestPacific",
    "VI": "europe",
    "Antarctic": "antarctica",
}
_NOTES = {
    "unidentified": "Left out, with no valid WIGOS identifier and no WMO number",
    "unplaced": "Left out, with no position",
    "derived": "Given 0-20000-0- and their WMO number, which OSCAR/Surface should confirm",
    "stateless": "With no territory_name, which wis2box asks for",
}


class StationList(NamedTuple):
    rows: list[dict[str, Any]]
    notes: list[str]


def station_list(stations: Iterable[tuple[Station, Site | None]]) -> StationList:
    rows, noted = [], {name: list[str]() for name in _NOTES}
    for station, site in stations:
        own = _wigos(station)
        wmo = next(iter(_known_as(station, "wmo")), "") or wmo_number_in(own)
        if not (own or wmo):
            noted["unidentified"].append(station.code)
        elif site is None or site.latitude is None or site.longitude is None:
            noted["unplaced"].append(station.code)
        else:
            rows.append(_row(station, site, own or f"0-20000-0-{wmo}", wmo))
            noted["derived"] += [station.code] * (not own)
            noted["stateless"] += [station.code] * (not rows[-1]["territory_name"])
    notes = [f"{_NOTES[why]} ({len(c):,}): {', '.join(c)}." for why, c in noted.items() if c]
    return StationList(rows, notes)


def _known_as(station: Station, scheme: str) -> list[str]:
    return [alias.value for alias in station.identifiers.all() if alias.scheme == scheme]


def _wigos(station: Station) -> str:
    written = [*_known_as(station, "wigos"), station.code]
    return next(filter(None, map(wigos_identifier, written)), "")


def _row(station: Station, site: Site, wigos: str, wmo: str) -> dict[str, Any]:
    """What a wis2box list said of the station goes back as it came."""
    usual = {
        "traditional_station_identifier": wmo,
        "facility_type": "landFixed",
        "territory_name": "",
        "wmo_region": _REGIONS.get(region(wmo) or "", "") if wmo.isdecimal() else "",
    }
    return (
        {"station_name": station.name or station.code, "wigos_station_identifier": wigos}
        | {name: getattr(site, name) for name in POSITION}
        | {name: station.details.get(name) or fact for name, fact in usual.items()}
    )
