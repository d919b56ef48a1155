"""The CSV of one station in NCEI's archive of GHCN-Daily: a column for each element, in tenths.

Orders from Climate Data Online have other columns, in units that they do not state. They are
refused until they have a mapping, since their TMAX could be °C, °F or tenths.
"""

import re

import numpy as np
import pandas as pd

from ingest.readers.base import Reading, RefusedError, Source
from ingest.readers.national import ghcn
from ingest.readers.national.headings import first_lines
from ingest.readers.national.places import Describer, facts_in
from ingest.readers.tables.cells import Table, read_table
from ingest.readers.tables.headers import Header, plain

NAME = "GHCN-Daily station CSV"
_FACTS = ["station", "date", "latitude", "longitude", "elevation", "name"]


def _header(source: Source) -> Header | None:
    lines = first_lines(source)[:10]
    for number, line in enumerate(lines, 1):
        if "station" not in line.lower() or not re.search(
            ghcn.IDENTIFIER, " ".join(lines[number:])
        ):
            continue
        delimiter = next(filter(line.__contains__, ";\t|"), ",")
        names = [plain(title.strip(' "')) for title in line.rstrip(delimiter).split(delimiter)]
        if {"station", "date"} <= set(names) and not ghcn.READ.isdisjoint(map(str.upper, names)):
            return Header(number, delimiter, names, names, [""] * len(names))
    return None


def recognises(source: Source) -> bool:
    return _header(source) is not None


def read(source: Source) -> Reading:
    table = read_table(source, _header(source))
    names = table.header.names
    is_summary = "frshtt" in names  # The Global Summary of the Day begins alike.
    if names[: len(_FACTS)] != _FACTS or not any("_attributes" in n for n in names) or is_summary:
        raise RefusedError(
            "This table of NOAA's does not say whether its units are metric, US or tenths. Give a "
            "mapping that does, or send the station's .dly file."
        )
    table.reject(~table.reaches("name"), lambda _: "The line is cut short.")
    days = ghcn.days_in(table)
    given = {n.upper() for n in names[len(_FACTS) :] if n and not n.endswith("_attributes")}
    cells = pd.concat(
        [_cells(table, days, element) for element in sorted(given & ghcn.READ)], ignore_index=True
    )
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
