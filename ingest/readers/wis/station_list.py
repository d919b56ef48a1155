"""The station_list.csv of wis2box."""

import re

import numpy as np

from ingest.readers.base import Reading, Source, StationRow
from ingest.readers.synop.regions import region
from ingest.readers.tables.cells import read_table
from ingest.readers.tables.headers import Header, plain
from ingest.readers.tables.numbers import decimal_mark
from ingest.readers.wis.columns import header_with, read_position
from ingest.readers.wis.identity import RANGES, placed, wigos_identifier
from stations.wigos import wmo_number_in

NAME = "wis2box station list"
_WIGOS, _TRADITIONAL = "wigos_station_identifier", "traditional_station_identifier"
_DETAILS = (_TRADITIONAL, "facility_type", "territory_name", "wmo_region")
# A region's number, and its name in WMO's code list
_REGIONS = {
    "I": ("1", "africa"),
    "II": ("2", "asia"),
    "III": ("3", "southamerica"),
    "IV": ("4", "northcentralamericacaribbean"),
    "V": ("5", "southwestpacific"),
    "VI": ("6", "europe"),
    "Antarctic": ("7", "antarctica"),
}


def _header(source: Source) -> Header | None:
    return header_with(source, {_WIGOS, "station_name"}, {"station_name": "name"})


def recognises(source: Source) -> bool:
    """A table of observations may have these columns too."""
    header = _header(source)
    return header is not None and {"time", "date", "year", "value"}.isdisjoint(header.names)


def read(source: Source) -> Reading:
    table = read_table(source, _header(source))
    table.leave_out((_WIGOS, "name", *RANGES, *_DETAILS))
    written = table.column(_WIGOS)
    codes = written.map(wigos_identifier)
    table.reject(
        codes == "", lambda row: f'"{written[row]}" is not a WIGOS identifier like 0-20000-0-80222.'
    )
    if "longitude" in table:
        table.reject(~table.reaches("longitude"), lambda _: "The line is cut short.")
    position = read_position(table, decimal_mark(table, RANGES))
    stations = []
    for row in np.flatnonzero(table.good).tolist():
        details = {name: cell for name in _DETAILS if (cell := table.column(name)[row])}
        wmo = wmo_number_in(codes[row]) or _traditional_number(details)
        if details.get(_TRADITIONAL, "").zfill(5) == wmo:
            del details[_TRADITIONAL]
        name = table.column("name")[row]
        station = StationRow(int(table.line[row]), codes[row], name, wmo=wmo, details=details)
        stations.append(placed(station, **{name: each[row] for name, each in position.items()}))
    return Reading("wigos", stations=stations, problems=table.problems, notices=table.notices)


def _traditional_number(details: dict[str, str]) -> str:
    """National numbers have five digits too, so its block must lie in the station's region."""
    number = re.sub(r"[.,]0+$|[ .,]", "", details.get(_TRADITIONAL, ""))  # as spreadsheets write it
    if not re.fullmatch(r"(?!00)\d{5}", number, re.ASCII) or not (its := region(number)):
        return ""
    stated = plain(details.get("wmo_region", "")).replace("_", "")
    return number if stated in (its.lower(), *_REGIONS[its]) else ""
