"""The CSV of one station in NCEI's archive of GHCN-Daily: a column for each element, in tenths.

Orders from Climate Data Online have NAME before DATE, and units that they do not state. They are
left to a mapping.
"""

import re

import numpy as np
import pandas as pd

from ingest.readers.base import Reading, RefusedError, Source
from ingest.readers.national import ghcn
from ingest.readers.national.headings import first_lines
from ingest.readers.national.places import Describer, facts_in
from ingest.readers.tables.cells import Table, read_table
from ingest.readers.tables.headers import Header

NAME = "GHCN-Daily station CSV"
_START = re.compile(r"station([,;\t|])date\1latitude\1longitude\1elevation\1name\1\w{4}\1\w{4}_at")
_FACTS = 6  # columns, before the elements


def _header(source: Source) -> Header | None:
    lines = first_lines(source)[:10]
    for number, line in enumerate(lines, 1):
        bare = line.lower().replace('"', "").replace(" ", "")
        if (found := _START.match(bare)) and re.search(ghcn.IDENTIFIER, " ".join(lines[number:])):
            names = bare.rstrip(found[1]).split(found[1])
            return Header(number, found[1], names, names, [""] * len(names))
    return None


def recognises(source: Source) -> bool:
    """The Global Summary of the Day begins alike."""
    header = _header(source)
    return header is not None and "frshtt" not in header.names


def read(source: Source) -> Reading:
    table = read_table(source, _header(source))
    table.reject(~table.reaches("name"), lambda _: "The line is cut short.")
    days = ghcn.days_in(table)
    given = {n.upper() for n in table.header.names[_FACTS:] if n and not n.endswith("_attributes")}
    if not (read := sorted(given & ghcn.READ)):
        raise RefusedError(f"Aforo reads none of these elements: {', '.join(sorted(given))[:200]}.")
    cells = pd.concat([_cells(table, days, element) for element in read], ignore_index=True)
    reading = ghcn.reading_of(source, cells, given - ghcn.READ, table.problems)
    describer = Describer(source.received.date(), reading.problems, is_western=False)
    rows = np.searchsorted(table.line, [station.line for station in reading.described]).tolist()
    reading.described = [
        describer.station(station.line, station.code, facts_in(table, row), "")
        for station, row in zip(reading.described, rows, strict=True)
    ]
    return reading


def _cells(table: Table, days: pd.DataFrame, element: str) -> pd.DataFrame:
    """An empty cell only fills the table, and is no report."""
    written, flags = table.column(element.lower()), table.column(f"{element.lower()}_attributes")
    value = ghcn.whole_numbers(written)
    if (written.map(lambda cell: bool(re.fullmatch(r"-?\d+[.,]\d+", cell)), bool)).any():
        raise RefusedError(f"{element} has decimals, so it is not in GHCN's units. Use a mapping.")
    garbled = np.isnan(value) & written.map(bool, bool)
    table.report(garbled, lambda row: f'{element}: "{written[row]}" is not a whole number.', False)
    return days.assign(
        element=element,
        value=value,
        mflag=flags.map(lambda cell: cell.split(",")[0].strip()),
        qflag=flags.map(lambda cell: f"{cell},".split(",")[1].strip()),
    )[table.good & ~np.isnan(value)]
