"""IDEAM's national catalogue of stations: the workbook, or the open-data portal's CSV."""

import numpy as np

from ingest.readers.base import Reading, Source
from ingest.readers.national import ideam
from ingest.readers.national.headings import find_columns, spellings
from ingest.readers.tables.cells import read_table
from ingest.readers.tables.headers import Header

NAME = "IDEAM catalogue"
_COLUMNS = spellings({"station": "codigo", "name": "nombre", **ideam.STATION_COLUMNS})
_NEEDED = ("station", "name", "category", "technology", "state")


def _header(source: Source) -> Header | None:
    return find_columns(source, "tecnolog", _COLUMNS, _NEEDED)


def recognises(source: Source) -> bool:
    return _header(source) is not None


def read(source: Source) -> Reading:
    table = read_table(source, _header(source))
    codes = ideam.read_codes(table)
    stations = ideam.stations_in(table, codes, np.flatnonzero(table.good).tolist())
    return Reading(ideam.SCHEME, stations=stations, problems=table.problems, notices=table.notices)
