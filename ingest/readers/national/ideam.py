"""How IDEAM names and describes its stations, in its catalogue and in DHIME's exports."""

import re

import numpy as np
from numpy.typing import NDArray

from ingest.readers.base import StationRow
from ingest.readers.national.places import Describer, facts_in, is_month_first
from ingest.readers.tables.cells import Table

SCHEME, ZONE = "ideam", "America/Bogota"
STATION_COLUMNS = {
    "latitude": "latitud",
    "longitude": "longitud",
    "position": "ubicacion ubicacin",
    "elevation": "altitud elevacion",
    "opened": "fechainstalacion fechadeinstalacion fechainst",
    "closed": "fechasuspension fechadesuspension fechasusp",
    "category": "categoria",
    "technology": "tecnologia",
    "status": "estado",
    "state": "departamento",
    "municipality": "municipio",
    "operator": "entidad",
    "operating_area": "areaoperativa",
    "basin": "zonahidrografica",
    "sub_basin": "subzonahidrografica",
    "river": "corriente",
    "remarks": "observaciones observacion",
}
_CODE = re.compile(r"0*([1-9]\d{3,11})(?:[.,]0+)?", re.ASCII)
_CODE_IN_NAME = re.compile(r"\[(\d+)\]$")
_PAIR = re.compile(r"\( ?(\S+?)(?:[,;] |[; ]|,(?=-))(\S+?) ?\)$")


def read_codes(table: Table) -> NDArray[np.object_]:
    """The open-data portal pads a code with zeros. Excel can round one, but not that in a name."""
    cells = table.column("station")
    codes, in_name = cells.map(_code), table.column("name").map(_code_in_name)
    codes = np.where(codes == "", in_name, codes)
    table.reject(codes == "", lambda row: f'"{cells[row]}" is not an IDEAM station code.')
    return codes


def _code(cell: str) -> str:
    found = _CODE.fullmatch(cell)
    return found[1] if found else ""


def _code_in_name(name: str) -> str:
    found = _CODE_IN_NAME.search(name)
    return _code(found[1]) if found else ""


def stations_in(table: Table, codes: NDArray[np.object_], rows: list[int]) -> list[StationRow]:
    dates = (cell for name in ("opened", "closed", "date") for cell in table.column(name).distinct)
    describer = Describer(
        table.source.received.date(), table.problems, "IDEAM", month_first=is_month_first(dates)
    )
    return [
        describer.station(int(table.line[row]), codes[row], _tidied(facts_in(table, row)), ZONE)
        for row in rows
    ]


def _tidied(facts: dict[str, str]) -> dict[str, str]:
    facts["name"] = _CODE_IN_NAME.sub("", facts.get("name", "")).rstrip(" -")
    if facts.get("status", "").lower().startswith(("activa", "en mant")):
        facts.pop("closed", None)  # It is that of a suspension which has since ended.
    position = facts.get("position", "")
    if position and not facts.get("latitude"):
        pair = found.groups() if (found := _PAIR.search(position[:200])) else (position, "")
        is_longitude_first = position.upper().startswith("POINT")
        facts["latitude"], facts["longitude"] = pair[::-1] if is_longitude_first else pair
    return facts
