"""Rating tables, gaugings and reservoirs' capacity tables. One bad line refuses the whole."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ingest.readers.base import Clock, Options, RefusedError, Source
from ingest.readers.decoding import decode
from ingest.readers.tables.cells import Table, read_table
from ingest.readers.tables.level_columns import (
    DOUBT,
    FLOW,
    LEVEL,
    OWN_UNITS,
    STORAGE,
    factor,
    find_columns,
)
from ingest.readers.tables.numbers import decimal_mark, read_numbers
from ingest.readers.tables.times import date_and_time, read_times
from ingest.readers.unpacking import unpack

Floats = NDArray[np.float64]
_UNITS = {LEVEL: "m, cm or ft", FLOW: "m3/s, l/s or cfs", STORAGE: "hm3, m3 or acre-ft"}


class Sheet(NamedTuple):
    """A file, and what its sender said about it."""

    content: bytes
    units: str = ""  # as in "ft,cfs", for columns that name none
    options: Options = Options()


def read_rating(sheet: Sheet) -> tuple[list[list[float]], list[str]]:
    """Rows of stage (m) and discharge (m³/s), and notices."""
    return _rising(*_read(sheet, [LEVEL, FLOW]))


def read_capacity(sheet: Sheet) -> tuple[list[list[float]], list[str]]:
    """Rows of elevation (m), storage (m³) and perhaps outflow (m³/s), and notices."""
    return _rising(*_read(sheet, [LEVEL, STORAGE], [FLOW]))


def read_gaugings(sheet: Sheet) -> tuple[list[dict[Any, Any]], list[str]]:
    """Each one's time, stage, flow and uncertainty, with None for the unknown; and notices."""
    table, columns = _read(sheet, [LEVEL, FLOW], [DOUBT])
    lacking = table.good & np.isnan(columns[LEVEL] + columns[FLOW])
    if lines := ", ".join(map(str, table.line[lacking])):
        table.notices.append(f"These lines lack a stage or a discharge, and were skipped: {lines}.")
    table.good &= ~lacking
    rows = pd.DataFrame({"stage": columns[LEVEL], "flow": columns[FLOW]})
    rows = rows.assign(uncertainty=columns.get(DOUBT, np.nan), time=_times(table))[table.good]
    _refuse_problems(table)
    if rows.empty:
        raise RefusedError("There are no gaugings below the header. Check that all was copied.")
    return rows.astype(object).where(rows.notna(), None).to_dict("records"), table.notices


def _read(
    sheet: Sheet, needed: Sequence[str], optional: Sequence[str] = ()
) -> tuple[Table, dict[str, Floats]]:
    table = _table(sheet, needed, optional)
    roles = [role for role in (*needed, *optional) if any(table.column(role).distinct)]
    roles = list(dict.fromkeys([*needed, *roles]))
    if not table.header.line:
        order = ", ".join(table.header.titles)
        table.notices.append(f"With no header, the columns were taken as: {order}.")
    table.leave_out([*roles, *optional, "station", *(("time", "date") * (DOUBT in optional))])
    filled = sum(column.map(bool, int) for column in table.columns)
    is_remark = (filled == 1) & table.columns[0].map(lambda cell: cell[:1].isalpha(), bool)
    if lines := ", ".join(map(str, table.line[is_remark & table.good])):
        table.notices.append(f"These lines were taken for remarks: {lines}.")
    table.good &= ~is_remark
    if len(stations := set(table.column("station").text()[table.good]) - {""}) > 1:
        raise RefusedError(f"The table is of {len(stations)} stations. Give one station's rows.")
    columns = {role: _numbers(table, role, roles) for role in roles}
    _refuse_problems(table)
    factors = _factors(table, roles, sheet.units)
    if DOUBT in roles:
        unit = table.note(DOUBT)
        if is_share := unit in ("%", "pct"):
            columns[DOUBT] *= columns[FLOW] / 100
        factors[DOUBT] = _factor(table, DOUBT) if unit and not is_share else factors.get(FLOW, 1)
    return table, {role: (each * factors.get(role, 1)).round(9) for role, each in columns.items()}


def _table(sheet: Sheet, needed: Sequence[str], optional: Sequence[str]) -> Table:
    """Of a workbook or an archive, the one part that has the columns."""
    found, refusals = {}, []
    for part in unpack(sheet.content, "the file"):
        try:
            found[part.name] = find_columns(decode(part.whole()), needed, optional)
        except RefusedError as refusal:
            refusals.append(refusal)
    if len(found) > 1:
        raise RefusedError(f"There are several tables: {', '.join(found)}. Give only one.")
    if not found:
        raise refusals[0]
    ((name, (text, header)),) = found.items()
    if twice := [role for role in OWN_UNITS if header.names.count(role) > 1]:
        raise RefusedError(f"Line {header.line} has two columns of {twice[0][1:]}. Remove one.")
    return read_table(Source(name, text, datetime.now(UTC), sheet.options), header)


def _numbers(table: Table, role: str, roles: list[str]) -> Floats:
    column = table.column(role)
    numbers = read_numbers(column, decimal_mark(table, roles))
    table.reject(numbers.unreadable, lambda row: numbers.error[row])
    table.reject(numbers.qualifiers > 0, lambda row: f'"{column[row]}" is not a plain number.')
    is_negative = (numbers.value < 0) & (role != LEVEL)
    table.reject(is_negative, lambda row: f"The {role[1:]} {column[row]} is below 0. Correct it.")
    return numbers.value


def _factors(table: Table, roles: list[str], units: str) -> dict[str, float]:
    """With no unit, metres and m³/s are assumed only where nothing speaks of feet."""
    stated: dict[str, float] = {}
    for unit in filter(None, map(str.strip, re.split("[,;]", units))):
        if not (matches := {role: size for role in _UNITS if (size := factor(unit, role))}):
            raise RefusedError(f'"{unit}" is not a known unit. Use {"; ".join(_UNITS.values())}.')
        stated |= matches
    roles = [role for role in roles if role != DOUBT]
    factors = {role: _factor(table, role) for role in roles if table.note(role)}
    for role in factors.keys() & stated.keys():
        if not np.isclose(factors[role], stated[role]):
            raise RefusedError(
                f'The units "{units}" contradict the column "{table.title(role)}". Correct one.'
            )
    factors = stated | factors
    is_metric = all(np.isclose(np.log10(size), np.log10(size).round()) for size in factors.values())
    for role in roles:
        if role not in factors and (role == STORAGE or not is_metric):
            raise RefusedError(
                f'The column "{table.title(role)}" has no unit. Put one in brackets after its '
                f"name, or give --units: {_UNITS[role]}."
            )
    if assumed := [
        f"{table.title(role)} in {OWN_UNITS[role]}" for role in roles if role not in factors
    ]:
        table.notices.append(f"With no unit given, these were assumed: {', '.join(assumed)}.")
    return factors


def _factor(table: Table, role: str) -> float:
    if found := factor(table.note(role), role):
        return found
    raise RefusedError(
        f'The column "{table.title(role)}" has the unknown unit "{table.note(role)}". '
        f"Use {_UNITS.get(role, '% or m3/s')}."
    )


def _times(table: Table) -> pd.Series:
    cells = date_and_time(table)
    is_dated = cells.map(bool, bool)
    # A gauging may lack its date, which the fit does not need.
    dated = replace(table, good=table.good & is_dated)
    seconds, clock = read_times(dated, "time" if "time" in table else "date", cells)
    moments = pd.Series(pd.to_datetime(seconds, unit="s"))
    local = moments.dt.tz_localize(
        table.source.options.timezone or "UTC", np.ones(len(moments), bool), "shift_forward"
    )
    in_utc = moments.dt.tz_localize("UTC").where(clock == Clock.UTC, local.dt.tz_convert("UTC"))
    return in_utc.where(is_dated)


def _rising(table: Table, columns: dict[str, Floats]) -> tuple[list[list[float]], list[str]]:
    """A table may run from the top down. Values may stay level, as rounded ones do."""
    roles, rows = list(columns), np.column_stack(list(columns.values()))
    table.reject(
        np.isnan(rows.sum(axis=1)), lambda _: "A value is missing. Fill it, or remove the line."
    )
    _refuse_problems(table)
    order = np.flatnonzero(table.good)
    if np.sign(np.diff(rows[order, 0])).sum() < 0:
        order = order[::-1]
    order = order[np.diff(rows[order], axis=0, prepend=np.nan).any(axis=1)]
    steps = np.diff(rows[order], axis=0)
    for at, column in np.argwhere((steps < 0) | (steps == 0) & (np.array(roles) == LEVEL))[:1]:
        before, row, cells = order[at], order[at + 1], table.column(roles[column])
        raise RefusedError(
            f"The table is not monotonic: the {roles[column][1:]} goes from {cells[before]} on "
            f"line {table.line[before]} to {cells[row]} on line {table.line[row]}. "
            "Levels must rise from row to row, and no other column may fall as they do."
        )
    if not steps[:, 1].any():
        raise RefusedError(f"The table needs two or more rows, with the {roles[1][1:]} rising.")
    return rows[order].tolist(), table.notices


def _refuse_problems(table: Table) -> None:
    if problems := sorted(table.problems):
        others = f" {len(problems) - 1} more lines have problems." if problems[1:] else ""
        raise RefusedError(f"Line {problems[0].line}: {problems[0].reason}{others}")
