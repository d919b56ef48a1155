"""The daily record of one CONAGUA station, in the old layout and in the new."""

import csv
import re
from contextlib import suppress

import numpy as np
import pandas as pd

from ingest.readers.base import Clock, Reading, RefusedError, Source
from ingest.readers.national import conagua
from ingest.readers.national.headings import (
    first_lines,
    refuse_joined_files,
    spellings,
    title_facts,
    words,
)
from ingest.readers.national.places import Describer
from ingest.readers.national.values import Measure, read_columns, read_dates
from ingest.readers.tables.cells import Column, Table
from ingest.readers.tables.headers import Header
from stations.flags import Qualifier
from stations.periods import DAILY, DAY

NAME = "CONAGUA daily"
_MEASURES = {
    "precip": Measure("precipitation", "mm", DAILY),
    "evap": Measure("evaporation", "mm", DAILY),
    "tmax": Measure("air_temperature_max", "°C", DAILY),
    "tmin": Measure("air_temperature_min", "°C", DAILY),
}
_FACTS = spellings({**conagua.STATION_FACTS, "latitude": "latitud", "longitude": "longitud"})
_NAMING = re.compile(r"ESTACI.{1,2}N[\s;,\"]{0,40}:[\s;,\"]{0,40}0*(\d+)", re.IGNORECASE)
_MIDNIGHT = re.compile(r"[ T]0?0:00(:00)?")
_TRACE = 0.01  # mm. Gauges are read to a tenth, and this stands for "inapreciable".


def _header(source: Source) -> Header | None:
    lines = first_lines(source)
    for number, line in enumerate(lines, 1):
        if "tmax" not in line.lower():
            continue
        names = [word for word in words(line).split() if word not in ("fecha", "mm", "c")]
        if set(names) <= set(_MEASURES) and _NAMING.search("\n".join(lines[:number])):
            delimiter = next(filter(line.__contains__, ";,"), "\t")
            names = ["date", *names]
            return Header(number, delimiter, names, names, [""] * len(names))
    return None


def recognises(source: Source) -> bool:
    return _header(source) is not None


def read(source: Source) -> Reading:
    header = _header(source)
    assert header is not None
    refuse_joined_files(source, _NAMING)
    found = title_facts(first_lines(source)[: header.line], _FACTS, header.delimiter)
    facts = {name: said for name, (_, said) in found.items()}
    code = conagua.code_in(facts.get("station", ""))
    if not code:
        raise RefusedError("The line ESTACIÓN gives no CONAGUA code, such as 1001. Restore it.")

    table = _table(source, header)
    times = read_dates(table, day_first=True)
    is_no_day = (times.clock == Clock.MONTH) | (times.seconds % DAY > 0)
    table.reject(is_no_day, lambda row: f'"{table.columns[0][row]}" is not a date.')
    measures = {name: _MEASURES[name] for name in header.names[1:]}
    rows = read_columns(table, measures, station=code, time=times.seconds, clock=Clock.DATE.value)
    is_trace = (rows["variable"] == "precipitation") & (rows["value"] == _TRACE)
    rows.loc[is_trace, "qualifiers"] |= Qualifier.TRACE.value

    zone = conagua.zone_of(code, facts.get("state", ""), facts.get("municipality", ""))
    describer = Describer(source.received.date(), table.problems, conagua.NETWORK)
    station = describer.station(found["station"][0], code, facts, zone)
    return Reading(
        conagua.SCHEME,
        described=[station],
        observations=rows,
        problems=table.problems,
        notices=table.notices,
    )


def _table(source: Source, header: Header) -> Table:
    """Units, rules and blank lines have no digit, and are no rows."""
    size, lines, rows = len(header.names), [], []
    for number, line in enumerate(source.text.split("\n")[header.line :], header.line + 1):
        if re.search(r"\d", line):
            lines.append(number)
            rows.append(_cells(line, header.delimiter, size))
    width = np.array([len(cells) for cells in rows], np.int64)
    columns = [
        Column.of(pd.Series([row[at] if at < len(row) else "" for row in rows], dtype=object))
        for at in range(size)
    ]
    table = Table(source, header, columns, np.array(lines, np.int64), width, width >= 0)
    table.reject(
        width != size,
        lambda _: (
            f"The line should have a date and {size - 1} values, with NULO for a missing one."
        ),
    )
    return table


def _cells(line: str, delimiter: str, size: int) -> list[str]:
    """Parted by blanks as downloaded. Only a spreadsheet's separators can show an empty cell."""
    line = _MIDNIGHT.sub("", line)
    cells = line.split(delimiter)
    if '"' in line:
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    filled = " ".join(cells).split()
    is_in_columns = len(cells) >= size and not "".join(cells[size:]).strip()
    if is_in_columns and len(filled) < size and len(cells[0].split()) == 1:
        return cells[:size] if delimiter != "\t" or len(cells) == size else filled
    return filled
