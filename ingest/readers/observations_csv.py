"""Aforo's CSV of observations: long, with a row a value, or wide, with a column a variable."""

import numpy as np
import pandas as pd

from ingest.readers.base import Clock, Problem, Reading, RefusedError, Source, Value
from ingest.readers.tables import measures
from ingest.readers.tables.cells import Column, Table, read_table
from ingest.readers.tables.headers import find_header
from ingest.readers.tables.numbers import decimal_mark
from ingest.readers.tables.spans import settle_spans
from ingest.readers.tables.times import date_and_time, read_times
from stations.flags import Qualifier

NAME = "observations CSV"
_LAYOUT = (
    "Observations need station, time, variable and value; or station, time and a column for "
    "each variable, such as air_temperature. --station can stand in for the first."
)
_COMMON = ("station", "time", "date", "period", "sensor", "unit")
_LONG = ("variable", "value", "qualifiers")


def recognises(source: Source) -> bool:
    header = find_header(source.text, source.units)
    telling = {"time", "date", "variable", "value", *source.units}
    return header is not None and not telling.isdisjoint(header.names)


def read(source: Source) -> Reading:
    table = read_table(source)
    wide = [name for name in table.header.names if name in source.units]
    is_long = not wide or ("variable" in table and "value" in table)
    table.require([] if source.station else ["station"], _LAYOUT)
    table.require([] if "date" in table else ["time"], _LAYOUT)
    table.require(["variable", "value"] if is_long else [], _LAYOUT)
    units = {} if is_long else _units_of_columns(table, wide)

    common = {"line": table.line, "station": measures.read_stations(table).text()}
    time_name = "time" if "time" in table else "date"
    common["time"], common["clock"] = read_times(table, time_name, date_and_time(table))
    common["period"] = measures.read_periods(table)
    if "date" in table and "time" in table:
        untimed = ~table.column("time").map(bool, bool)
        if not untimed[table.good].all():
            table.reject(untimed & (common["period"] == ""), lambda _: "The time of day is empty.")
    common["sensor"] = measures.read_codes(table, "sensor", optional=True).text()
    rows = pd.DataFrame(common)
    rows = _long(table, rows) if is_long else _wide(table, rows, units)
    rows = settle_spans(rows, table, "time", "clock")
    observations = rows.assign(revision=0, approval=0)[list(Value._fields)]
    return Reading(observations=observations, problems=table.problems, notices=table.notices)


def _long(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    table.leave_out([*_COMMON, *_LONG])
    variables = measures.read_variables(table)
    value, qualifiers, _ = measures.read_long_values(
        table, variables, decimal_mark(table, ["value"])
    )
    named = table.column("qualifiers")
    bits = named.map(_qualifier_bits, np.int64)
    choices = ", ".join(name.lower() for name in Qualifier.__members__)
    table.reject(bits < 0, lambda row: f'"{named[row]}" is not a qualifier. Use {choices}.')
    rows = rows.assign(variable=variables.text(), value=value, qualifiers=qualifiers | bits)
    return rows[table.good]


def _qualifier_bits(cell: str) -> int:
    names = set(cell.upper().split())
    return sum(Qualifier[name] for name in names) if names <= set(Qualifier.__members__) else -1


def _wide(table: Table, rows: pd.DataFrame, units: dict[str, Column]) -> pd.DataFrame:
    """A cell that cannot be read costs only itself."""
    header, mark, parts = table.header, decimal_mark(table, units), []
    for title, name, column in zip(header.titles, header.names, table.columns, strict=False):
        if name not in (*_COMMON, *units) and any(column.distinct):
            reason = f"A column was not read: {measures.unknown_variable(title, table)}"
            table.problems.append(Problem(header.line, reason, title, rejected=False))
    for name, unit in units.items():
        variables = Column([name], np.zeros(len(rows), np.int8))
        numbers = measures.read_values(table, name, variables, unit, mark)
        table.report(numbers.unreadable, lambda r, n=name, e=numbers.error: f"{n}: {e[r]}", False)  # type: ignore[misc]
        part = rows.assign(variable=name, value=numbers.value, qualifiers=numbers.qualifiers)
        if name not in table.source.spanning:
            # The row's period is for its totals and extremes. Under a date, all are the day's.
            part["period"] = part["period"].where(part["clock"] >= Clock.DATE, "")
        parts.append(part[table.good & table.reaches(name) & ~numbers.unreadable])
    return pd.concat(parts).sort_values("line", kind="stable", ignore_index=True)


def _units_of_columns(table: Table, variables: list[str]) -> dict[str, Column]:
    """From a unit column, or else from the header."""
    if "unit" in table and len(variables) > 1:
        raise RefusedError(
            "One unit column cannot serve several variables. Put each unit in the header, "
            'as in "air_temperature (K)".'
        )
    return {name: measures.read_units(table, name) for name in variables}
