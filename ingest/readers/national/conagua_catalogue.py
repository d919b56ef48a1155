"""CONAGUA's catalogue of climatological stations."""

import numpy as np

from ingest.readers.base import Reading, Source
from ingest.readers.national import conagua
from ingest.readers.national.headings import find_columns, spellings
from ingest.readers.national.places import Describer, facts_in, number_in
from ingest.readers.tables.cells import read_table
from ingest.readers.tables.headers import Header

NAME = "CONAGUA catalogue"
_SEXAGESIMAL = {"latitude": ("latg", "latm", "lats"), "longitude": ("long", "lonm", "lons")}
_COLUMNS = spellings(
    {
        **conagua.STATION_FACTS,
        "station": "clave",
        "latitude": "latdgrado latitud",
        "longitude": "longdgrado longitud",
        "category": "tipoest",
        "basin": "cuenca",
        "sub_basin": "subcuenca",
        "remarks": "observaciones",
        **{name: name for names in _SEXAGESIMAL.values() for name in names},
    }
)


def _header(source: Source) -> Header | None:
    needed = ("station", "name", "state", "municipality", "status")
    header = find_columns(source, "clave", _COLUMNS, needed)
    return header if header and {"operator", "wmo", "latg"} & set(header.names) else None


def recognises(source: Source) -> bool:
    return _header(source) is not None


def read(source: Source) -> Reading:
    table = read_table(source, _header(source))
    cells = table.column("station")
    codes = cells.map(conagua.code_in)
    table.reject(codes == "", lambda row: f'"{cells[row]}" is not a CONAGUA station code.')
    describer = Describer(source.received.date(), table.problems, conagua.NETWORK)
    stations = []
    for row in np.flatnonzero(table.good).tolist():
        facts = _with_degrees(facts_in(table, row))
        zone = conagua.zone_of(codes[row], facts["state"], facts["municipality"])
        stations.append(describer.station(int(table.line[row]), codes[row], facts, zone))
    return Reading(conagua.SCHEME, stations=stations, problems=table.problems)


def _with_degrees(facts: dict[str, str]) -> dict[str, str]:
    """Some editions give only degrees, minutes and seconds, which are north and west."""
    for name, sign in (("latitude", 1), ("longitude", -1)):
        parts = [facts.get(part, "") for part in _SEXAGESIMAL[name]]
        if any(parts) and not facts.get(name):
            degrees, minutes, seconds = (abs(number_in(part)) for part in parts)
            decimal = f"{sign * (degrees + minutes / 60 + seconds / 3600):.6f}"
            is_sound = degrees <= 180 and minutes < 60 and seconds <= 60
            facts[name] = decimal if is_sound else " ".join(parts)
    return facts
