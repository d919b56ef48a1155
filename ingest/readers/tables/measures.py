"""The columns that tables of observations and of forecasts have in common."""

import difflib

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ingest.readers.base import RefusedError
from ingest.readers.tables.cells import Column, Mask, Table
from ingest.readers.tables.headers import plain
from ingest.readers.tables.numbers import MARKERS, Mark, Numbers, read_numbers
from ingest.readers.tables.units import conversion, known_units
from stations.flags import Qualifier
from stations.periods import normal_period
from stations.spreadsheets import from_text

LONGEST_CODE = 64
_ONLY_FOR = {
    Qualifier.TRACE: ("precipitation", "snow_depth", "snowfall"),
    Qualifier.VARIABLE_WIND: ("wind_direction",),
}


def read_codes(table: Table, name: str, otherwise: str = "", optional: bool = False) -> Column:
    codes = table.column(name, otherwise).changed(from_text)
    length = codes.map(len, np.int64)
    if not optional:
        table.reject(length == 0, lambda _: f"The {name} is empty. Every line needs one.")
    table.reject(
        length > LONGEST_CODE, lambda _: f"The {name} is longer than {LONGEST_CODE} characters."
    )
    return codes


def read_stations(table: Table) -> Column:
    if table.source.options.station and "station" in table:
        table.notices.append("The file names its own stations, so --station was not used.")
    return read_codes(table, "station", table.source.station)


def read_variables(table: Table) -> Column:
    written, known = read_codes(table, "variable"), table.source.units
    variables = Column([plain(cell) for cell in written.distinct], written.index)
    reasons = written.map(
        lambda cell: "" if plain(cell) in known else unknown_variable(cell, table)
    )
    table.reject(reasons.astype(bool), lambda row: reasons[row])
    return variables


def unknown_variable(name: str, table: Table) -> str:
    close = difflib.get_close_matches(plain(name[:100]), list(table.source.units), 1)
    hint = f"Did you mean {close[0]}? If not, add" if close else "Use a known one, or add"
    return (
        f'"{name}" is not a known variable. {hint} it under Variables in the admin, '
        "or say what it is in a mapping (--mapping)."
    )


def read_periods(table: Table) -> pd.Categorical:
    def normal(cell: str) -> str | None:
        try:
            return normal_period("" if cell.lower() in ("na", "nan", "null", "-") else cell)
        except ValueError:
            return None

    cells = table.column("period")
    table.reject(
        cells.map(lambda cell: normal(cell) is None, bool),
        lambda row: (
            f'"{cells[row]}" is not a period. Write it as 10min, 1h, 24h or 1mo, up to 12mo.'
        ),
    )
    return cells.changed(lambda cell: normal(cell) or "").names()


def read_as_written(table: Table, name: str, variables: Column, mark: Mark) -> Numbers:
    numbers = read_numbers(table.column(name), mark, () if table.is_export else MARKERS)
    for qualifier, allowed in _ONLY_FOR.items():
        is_marked = numbers.qualifiers & qualifier.value > 0
        misplaced = is_marked & ~variables.map(allowed.__contains__, bool)
        numbers.error[misplaced] = f"A word in place of a number can only be for {allowed[0]}."
    return numbers


def read_values(table: Table, name: str, variables: Column, units: Column, mark: Mark) -> Numbers:
    """A column's numbers in their variables' own units. The caller reports unreadable ones."""
    value, qualifiers, error = read_as_written(table, name, variables, mark)
    pair = variables.index.astype(np.int64) * len(units.distinct) + units.index
    for number in pd.unique(pair[table.good]):
        rows: Mask = pair == number
        variable, unit = (column[int(rows.argmax())] for column in (variables, units))
        value[rows] = in_own_unit(value[rows], variable, unit, table, rows)
    return Numbers(value, qualifiers, error)


def in_own_unit(
    values: NDArray[np.float64], variable: str, unit: str, table: Table, rows: Mask
) -> NDArray[np.float64]:
    own = table.source.units[variable]
    found = conversion(unit, own)
    if found is None:
        raise RefusedError(
            f'Line {table.line[(rows & table.good).argmax()]}: "{unit}" is not a known unit of '
            f"{variable}. Use one of {known_units(own)}, or give no unit for {own or 'a code'}."
        )
    # Rounded, so that 293.25 K and 20.1 °C are the same value.
    return values if found == (1, 0) else (values * found[0] + found[1]).round(6) + 0.0


def read_units(table: Table, name: str) -> Column:
    """From the unit column and, where that is blank or absent, from the header."""
    cells = table.column("unit")
    return Column([cell or table.note(name) for cell in cells.distinct], cells.index)


def read_long_values(table: Table, variables: Column, mark: Mark) -> Numbers:
    table.reject(
        ~table.reaches("value"), lambda _: "The line ends before its value. Is it cut short?"
    )
    numbers = read_values(table, "value", variables, read_units(table, "value"), mark)
    table.reject(numbers.unreadable, lambda row: numbers.error[row])
    return numbers
