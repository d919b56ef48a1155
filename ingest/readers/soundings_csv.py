"""Aforo's CSV of soundings, with a row for each variable at each pressure."""

from enum import IntFlag
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ingest.readers.base import Clock, LevelValue, Precedence, Reading, RefusedError, Source
from ingest.readers.tables import measures
from ingest.readers.tables.cells import Table, read_table
from ingest.readers.tables.headers import find_header
from ingest.readers.tables.numbers import Mark, decimal_mark, read_numbers
from ingest.readers.tables.times import date_and_time, read_times
from ingest.readers.tables.units import conversion, known_units
from stations.flags import LevelRole, Qualifier

NAME = "soundings CSV"
_TELLING = ("pressure", "variable", "value")
_LAYOUT = "Soundings need station, time, pressure, variable and value."
_HIGHEST_PRESSURE = 1200  # hPa
_MARKED = LevelRole.SURFACE | LevelRole.TROPOPAUSE | LevelRole.MAXIMUM_WIND


def recognises(source: Source) -> bool:
    header = find_header(source.text, source.units)
    names = set(header.names if header else ())
    # One that lacks a column must be refused here, and not be taken for values at the surface.
    return {"pressure", "variable"} <= names or ("roles" in names and "value" in names)


def read(source: Source) -> Reading:
    table = read_table(source)
    table.require(["time", *_TELLING] + ["station"] * (not source.station), _LAYOUT)
    table.leave_out(("station", "time", "date", *_TELLING, "unit", "qualifiers", "roles"))

    columns: dict[str, Any] = {"line": table.line, "station": measures.read_stations(table).text()}
    columns["time"] = _read_launches(table)
    mark, variables = decimal_mark(table, ["pressure", "value"]), measures.read_variables(table)
    columns["variable"], columns["pressure"] = variables.text(), _read_pressures(table, mark)
    numbers = measures.read_long_values(table, variables, mark)
    columns["value"] = numbers.value
    columns["qualifiers"] = numbers.qualifiers | _read_bits(table, "qualifiers", Qualifier)
    columns["roles"] = roles = _read_bits(table, "roles", LevelRole)
    columns["precedence"] = np.select(
        [roles & LevelRole.STANDARD.value > 0, roles & _MARKED.value > 0],
        [Precedence.STANDARD_LEVEL, Precedence.MARKED_LEVEL],
        Precedence.SIGNIFICANT_LEVEL,
    )
    levels = pd.DataFrame(columns).assign(revision=0)[table.good].reset_index(drop=True)
    return Reading(
        soundings=levels[list(LevelValue._fields)], problems=table.problems, notices=table.notices
    )


def _read_launches(table: Table) -> NDArray[np.int64]:
    seconds, clock = read_times(table, "time", date_and_time(table))
    table.reject(clock >= Clock.DATE, lambda _: "Add the ascent's hour, as in 2024-03-31T12:00Z.")
    if (clock == Clock.LOCAL)[table.good].any() and table.source.options.timezone != "UTC":
        raise RefusedError(
            "The times of soundings must be in UTC, and these do not say so. "
            "Write them as 2024-03-31T12:00Z, or give --timezone UTC."
        )
    return seconds


def _read_pressures(table: Table, mark: Mark) -> NDArray[np.float64]:
    cells, unit = table.column("pressure"), table.note("pressure")
    if (found := conversion(unit, "hPa")) is None:
        raise RefusedError(f'"{unit}" is not a known unit of pressure. Use {known_units("hPa")}.')
    numbers = read_numbers(cells, mark)
    table.reject(numbers.unreadable, lambda row: f"pressure: {numbers.error[row]}")
    pressure = numbers.value if found[0] == 1 else (numbers.value * found[0]).round(6)
    table.reject(
        ~((pressure > 0) & (pressure <= _HIGHEST_PRESSURE)),
        lambda row: (
            f'The pressure "{cells[row]}" is not between 0 and {_HIGHEST_PRESSURE} hPa. For '
            'another unit, write "pressure (Pa)". Values at the surface go in a file of their own.'
        ),
    )
    return pressure


def _read_bits(table: Table, name: str, kind: type[IntFlag]) -> NDArray[np.int64]:
    def bits_of(cell: str) -> int:
        words = set(cell.upper().split())
        return sum(kind[word] for word in words) if words <= set(kind.__members__) else -1

    cells, choices = table.column(name), ", ".join(kind.__members__).lower()
    bits = cells.map(bits_of, np.int64)
    table.reject(bits < 0, lambda row: f'"{cells[row]}" is not among the {name}. Use {choices}.')
    return bits
