"""From a table whose columns are known to the common table of observations."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ingest.readers.base import Clock, Problem, Reading, RefusedError, Value
from ingest.readers.names import joined
from ingest.readers.tables import measures
from ingest.readers.tables.cells import Column, Table
from ingest.readers.tables.headers import plain
from ingest.readers.tables.layout import Layout, with_unit_of
from ingest.readers.tables.mapping import IGNORE, Measure, TableMapping, fault
from ingest.readers.tables.numbers import Mark, decimal_mark
from ingest.readers.tables.spans import settle_spans
from ingest.readers.tables.stamps import (
    as_dates,
    from_starts,
    read_stamps,
    refuse_unread_hours,
    time_columns,
)
from ingest.readers.tables.usual import series_of, unsettled, usual_measure
from ingest.readers.tables.values import Kinds, read_column
from stations.flags import Qualifier
from stations.periods import DAY

_LAYOUT = (
    "Observations need station, time, variable and value; or station, time and a column for "
    "each variable, such as air_temperature. --station can stand in for the first. "
    "Other columns can be named in a mapping (--mapping)."
)
_OF_ROWS = ("station", "period", "sensor", "unit", "approval")
_HIGHEST_APPROVAL = 32767


def is_long(layout: Layout) -> bool:
    table = layout.table
    has_variable = "variable" in table or bool(layout.mapping.variable)
    return bool(layout.days) or (has_variable and "value" in table)


def read_observations(layout: Layout, rows: pd.DataFrame | None = None) -> Reading:
    table = layout.table
    _require_columns(layout)
    rows = read_rows(layout) if rows is None else rows
    names = [*(layout.days or ["value"] * is_long(layout)), *layout.measures]
    for name in names:
        table.replace(name, _with_markers(table.column(name), layout.mapping))
    _tell_of_unread(layout)
    mark, told = decimal_mark(table, names), _roles_in_words(table)
    parts = _long(layout, rows, mark, told) if is_long(layout) else []
    parts += _wide(layout, rows, mark, told)
    if told:
        table.notices.insert(0, f"Understood: {'; '.join(told)}.")
    values = joined(parts)
    if len(parts) > 1:
        values = values.sort_values("line", kind="stable", ignore_index=True)
    as_dates(values, values["is_date"])
    values = settle_spans(
        values, table, "time", "clock", layout.is_logger or bool(layout.mapping.stamp)
    )
    values = from_starts(values, values["is_start"], table).reset_index(drop=True)
    return Reading(
        zone=layout.mapping.timezone,
        observations=values.assign(revision=0)[list(Value._fields)],
        problems=table.problems,
        notices=table.notices,
    )


def _require_columns(layout: Layout) -> None:
    table = layout.table
    lacking = [] if time_columns(table) else ["time"]
    if layout.days and "variable" not in table and not layout.mapping.variable:
        raise RefusedError(
            "The table has a column for each day, but does not say of what. Give a mapping "
            '(--mapping) such as variable = "precipitation".'
        )
    for key in ("variable", "unit", "codes"):
        if getattr(layout.mapping, key) and layout.measures and not is_long(layout):
            fault(key, 'is for a "value" column, and there is none. Say it under [columns].')
    if not layout.measures and not is_long(layout):
        if layout.doubts and "value" not in table and "variable" not in table:
            doubts = sorted(layout.doubts.values(), key=lambda doubt: "not a known var" in doubt)
            raise RefusedError(f"No column can be read as a variable. {' '.join(doubts[:3])}")
        lacking += ["variable", "value"]
    each_has_one = not is_long(layout) and all(each.station for each in layout.measures.values())
    if not (table.source.station or layout.mapping.codes or (each_has_one and layout.measures)):
        lacking.insert(0, "station")
    if not any(table.header.titles) and (absent := [n for n in lacking if n not in table]):
        fault("columns", f'has none for "{absent[0]}". {_LAYOUT}')
    table.require(lacking, _LAYOUT)


def read_rows(layout: Layout) -> pd.DataFrame:
    """What each row says of all its values."""
    table = layout.table
    is_named = "station" in table or table.source.station
    stations = measures.read_stations(table) if is_named else table.column("station")
    rows = pd.DataFrame({"line": table.line, "station": stations.names()})
    rows["time"], rows["clock"] = read_stamps(table, layout.mapping.time_format)
    if layout.is_logger:
        rows["clock"] = rows["clock"].replace(Clock.DATE.value, Clock.LOCAL.value)
    if not layout.mapping.stamp:
        refuse_unread_hours(table, rows, unsettled(layout))
    rows["period"] = measures.read_periods(table)
    if "time" in table and len(time_columns(table)) > 1:
        untimed = ~table.column("time").map(bool, bool)
        if not untimed[table.good].all():
            is_vague = untimed & (rows["period"] == "").to_numpy()
            table.reject(is_vague, lambda _: "The time of day is empty.")
    rows["sensor"] = measures.read_codes(table, "sensor", layout.mapping.sensor, True).names()
    levels = table.column("approval")
    approval = levels.map(_approval, np.int64)
    table.reject(
        approval < 0,
        lambda row: (
            f'The approval "{levels[row]}" is not a whole number up to {_HIGHEST_APPROVAL}.'
        ),
    )
    return rows.assign(approval=approval)


def _approval(cell: str) -> int:
    digits = cell.removesuffix(".0") or "0"
    is_level = digits.isdecimal() and len(digits) < 6 and int(digits) <= _HIGHEST_APPROVAL
    return int(digits) if is_level else -1


def _with_markers(cells: Column, mapping: TableMapping) -> Column:
    def key(text: str) -> str | float:
        with suppress(ValueError):
            if any(map(str.isdigit, text)):
                return float(text.replace(",", "."))
        return text.lower()

    words = {key(m): "" for m in mapping.missing} | {key(m): "trace" for m in mapping.trace}
    return cells.changed(lambda cell: words.get(key(cell), cell)) if words else cells


def _long(layout: Layout, rows: pd.DataFrame, mark: Mark, told: list[str]) -> list[pd.DataFrame]:
    table = layout.table
    kinds = _kinds_of_rows(layout, told)
    named = table.column("qualifiers")
    bits = named.map(_qualifier_bits, np.int64)
    choices = ", ".join(name.lower() for name in Qualifier.__members__)
    table.reject(bits < 0, lambda row: f'"{named[row]}" is not a qualifier. Use {choices}.')
    if layout.days:
        return [_day(layout, rows, day, kinds, mark) for day in range(len(layout.days))]
    table.reject(
        ~table.reaches("value"), lambda _: "The line ends before its value. Is it cut short?"
    )
    part = read_column(layout, rows, "value", kinds, mark, is_whole_row=True)
    return [part.assign(qualifiers=part["qualifiers"] | bits[part.index])]


def _kinds_of_rows(layout: Layout, told: list[str]) -> Kinds:
    table, mapping = layout.table, layout.mapping
    codes = measures.read_codes(table, "variable", mapping.variable)
    # A spreadsheet turns 0310 into 310.
    stated = {plain(code).lstrip("0"): each for code, each in mapping.codes.items()}
    found = [
        mapping.codes.get(code)
        or stated.get(plain(code).lstrip("0"))
        or usual_measure(code, "", table)
        for code in codes.distinct
    ]
    doubts = np.array([each if isinstance(each, str) else "" for each in found], object)[
        codes.index
    ]
    table.good &= doubts != IGNORE
    table.reject(doubts.astype(bool), lambda row: doubts[row])
    kinds = [
        with_unit_of(code, each) if isinstance(each, Measure) else Measure("")
        for code, each in zip(codes.distinct, found, strict=True)
    ]
    if "unit" not in table and not table.note("value"):
        kinds = [replace(each, unit=each.unit or mapping.unit) for each in kinds]
    in_use = {int(at) for at in pd.unique(codes.index[table.good])}
    for at, (code, measure) in enumerate(zip(codes.distinct, kinds, strict=True)):
        if at in in_use and plain(code) != measure.variable:
            told.append(_in_words(f'"{code}"', measure, table, "value"))
    return Kinds(kinds, codes.index)


def _day(layout: Layout, rows: pd.DataFrame, day: int, kinds: Kinds, mark: Mark) -> pd.DataFrame:
    """One column of a table with a row a month."""
    table, name = layout.table, layout.days[day]
    table.reject(
        (rows["clock"] != Clock.MONTH).to_numpy(), lambda _: "Give a year and month alone."
    )
    dates = rows.assign(time=rows["time"] + day * DAY, clock=Clock.DATE.value)
    part = read_column(layout, dates, name, kinds, mark)
    exists = pd.to_datetime(part["time"], unit="s").dt.day == day + 1
    beyond = np.isin(table.line, part["line"][~exists & (part["value"].abs() > 0)])
    table.report(beyond, lambda _: f"The month has no day {day + 1}, yet it has a value.", False)
    return part[exists]


def _qualifier_bits(cell: str) -> int:
    names = set(cell.upper().split())
    return sum(Qualifier[name] for name in names) if names <= set(Qualifier.__members__) else -1


def _wide(layout: Layout, rows: pd.DataFrame, mark: Mark, told: list[str]) -> list[pd.DataFrame]:
    """A cell that cannot be read costs only itself."""
    table, parts = layout.table, []
    if "unit" in table and len(layout.measures) + is_long(layout) > 1:
        raise RefusedError(
            "One unit column cannot serve several variables. Put each unit in the header, "
            'as in "air_temperature (K)".'
        )
    seen: dict[tuple[str, ...], str] = {}
    for name in filter(layout.measures.__contains__, table.header.names):
        measure, title = layout.measures[name], table.title(name)
        if (twin := seen.setdefault(series_of(measure), name)) != name:
            both = f'"{table.title(twin)}" and "{title}"'
            fault("columns", f"makes both {both} {measure.variable}. Give one a sensor.")
        kinds = Kinds([measure], np.zeros(len(rows), np.int8))
        parts.append(read_column(layout, rows, name, kinds, mark))
        if (
            table.header.line
            and plain(title.partition("(")[0].partition("[")[0]) != measure.variable
        ):
            told.append(_in_words(title, measure, table, name))
    return parts


def _roles_in_words(table: Table) -> list[str]:
    names = [n for n in ("station", *time_columns(table), "variable", "value") if n in table]
    return [
        f"{table.title(name)} as {name}"
        for name in names
        if any(table.header.titles) and not plain(table.title(name)).startswith(name)
    ]


def _in_words(title: str, measure: Measure, table: Table, name: str) -> str:
    own = table.source.units[measure.variable]
    unit = measure.unit or ("" if measure.is_inferred and name != "value" else table.note(name))
    how = [f"in {unit}" if unit else f"taken to be in {own}"] * (bool(own) and "unit" not in table)
    how += [f"over {measure.period}"] * bool(measure.period)
    how += [f"sensor {measure.sensor}"] * bool(measure.sensor)
    return f"{title} as {measure.variable}" + (f" ({', '.join(how)})" if how else "")


def _tell_of_unread(layout: Layout) -> None:
    table = layout.table
    for name, doubt in layout.doubts.items():
        if any(table.column(name).distinct):
            line, reason = max(table.header.line, 1), f"A column was not read: {doubt}"
            table.problems.append(Problem(line, reason, table.title(name), rejected=False))
    used = [*_OF_ROWS, *time_columns(table), *layout.measures, *layout.days]
    used += ["variable", "value", "qualifiers"] * is_long(layout)
    table.leave_out([*used, *layout.ignored, *layout.doubts])
