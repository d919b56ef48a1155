"""GHCN-Daily's by_station and by_year CSV: a value a line, with or without a header."""

import re

import numpy as np

from ingest.readers.base import Reading, Source
from ingest.readers.national import ghcn
from ingest.readers.national.headings import first_lines
from ingest.readers.tables.cells import read_table
from ingest.readers.tables.headers import Header

NAME = "GHCN-Daily CSV"
_NAMES = ["station", "date", "element", "value", "mflag", "qflag", "sflag", "observed_at"]
_PARTED = r"[ \"]*\1[ \"]*"
_ROW = re.compile(
    rf"[ \"]*{ghcn.IDENTIFIER}[ \"]*([,;\t|])[ \"]*[\d/-]{{8,10}}{_PARTED}[A-Z][A-Z0-9]{{3}}"
    rf"{_PARTED}-?\d+{_PARTED}[A-Z]?{_PARTED}[A-Z]?{_PARTED}"
)


def _header(source: Source) -> Header | None:
    """Whatever stands above the first row."""
    for above, line in enumerate(first_lines(source)[:10]):
        if found := _ROW.match(line):
            return Header(above, found[1], _NAMES, _NAMES, [""] * len(_NAMES))
    return None


def recognises(source: Source) -> bool:
    return _header(source) is not None


def read(source: Source) -> Reading:
    header = _header(source)
    assert header is not None
    table = read_table(source, header)
    stations, elements, values = map(table.column, ("station", "element", "value"))
    table.good &= stations.map(lambda cell: cell.upper() != "ID", bool)  # a header again
    table.reject_lines(
        (n for n, line in enumerate(first_lines(source)[: header.line], 1) if _is_damaged(line)),
        "The line should be ID,DATE,ELEMENT,DATA_VALUE and the flags.",
    )
    table.reject(~table.reaches("qflag"), lambda _: "The line is cut short.")
    is_read = elements.map(ghcn.READ.__contains__, bool)
    unread = {name[:8] for name in elements.text()[table.good & ~is_read]}
    table.good &= is_read
    days = ghcn.days_in(table)
    value = ghcn.whole_numbers(values)
    table.reject(np.isnan(value), lambda row: f'"{values[row]}" is not a whole number.')
    flags = {name: table.column(name).text() for name in ("mflag", "qflag")}
    cells = days.assign(element=elements.text(), value=value, **flags)
    return ghcn.reading_of(source, cells[table.good], unread, table.problems)


def _is_damaged(line: str) -> bool:
    return bool(re.search(r"\d{8}", line))
