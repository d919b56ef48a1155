"""From the columns of a national file to the common table of observations."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ingest.readers.base import Clock, RefusedError, Value, observation_table
from ingest.readers.tables.cells import Column, Mask, Table
from ingest.readers.tables.numbers import Mark, Numbers, decimal_mark, read_numbers
from ingest.readers.tables.times import FIRST_YEAR, LAST_YEAR, Times, read_times
from ingest.readers.tables.units import conversion
from stations.flags import Qualifier

_SLASHED = re.compile(r"(\d\d?)/(\d\d?)/(?:\d{4}|\d\d)", re.ASCII)
_ISO = re.compile(r"\d{4}-\d\d-(\d\d)", re.ASCII)


class Measure(NamedTuple):
    variable: str
    unit: str  # as the service gives it
    period: str = ""
    sensor: str = ""


def rows_of(chosen: Mask, **columns: Any) -> pd.DataFrame:
    """Each of Value's fields is an array as long as `chosen`, or one value for every row."""
    fields = Value._field_defaults | columns
    picked = {n: c[chosen] if isinstance(c, np.ndarray) else c for n, c in fields.items()}
    return pd.DataFrame(picked, columns=Value._fields).astype(observation_table().dtypes)


def joined(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([observation_table(), *tables], ignore_index=True)


def in_own_unit(
    values: NDArray[np.float64], measure: Measure, units: Mapping[str, str]
) -> NDArray[np.float64]:
    found = conversion(measure.unit, units.get(measure.variable, ""))
    if found is None:
        raise RefusedError(
            f"The file gives {measure.variable} in {measure.unit}, which cannot be converted to "
            "its unit here. Check that variable in the admin."
        )
    return values if found == (1, 0) else (values * found[0] + found[1]).round(6) + 0.0


def numbers_in(cells: Column, mark: Mark, is_rain: Mask | bool) -> Numbers:
    numbers = read_numbers(cells, mark)
    misplaced = (numbers.qualifiers & Qualifier.TRACE.value > 0) & np.logical_not(is_rain)
    numbers.error[misplaced] = "Only precipitation can be a trace."
    return numbers


def read_columns(table: Table, measures: Mapping[str, Measure], **shared: Any) -> pd.DataFrame:
    """A table with a column for each measure. An unreadable cell costs only itself."""
    mark = decimal_mark(table, measures)
    return joined(read_column(table, name, m, mark, **shared) for name, m in measures.items())


def read_column(
    table: Table, name: str, measure: Measure, mark: Mark, **shared: Any
) -> pd.DataFrame:
    numbers = numbers_in(table.column(name), mark, measure.variable == "precipitation")
    reasons = numbers.error
    table.report(numbers.unreadable, lambda row: f"{measure.variable}: {reasons[row]}", False)
    return rows_of(
        table.good & ~numbers.unreadable & table.reaches(name),
        line=table.line,
        variable=measure.variable,
        period=measure.period,
        sensor=measure.sensor,
        value=in_own_unit(numbers.value, measure, table.source.units),
        qualifiers=numbers.qualifiers,
        **shared,
    )


def read_dates(table: Table, *, day_first: bool) -> Times:
    """`day_first` is for a format that writes 03/04/2024 itself, and so leaves no doubt."""
    dates, source = table.column("date"), table.source
    # Years of readings every ten minutes are parsed in bulk, if they are as DHIME wrote them.
    local = pd.to_datetime(pd.Series(dates.distinct), format="%Y-%m-%d %H:%M", errors="coerce")
    is_sound = local.dt.year.between(FIRST_YEAR, LAST_YEAR).to_numpy()
    if is_sound[dates.index[table.good]].all():
        seconds = local.dt.as_unit("s").to_numpy().astype(np.int64) * is_sound
        return Times(seconds[dates.index], np.full(len(dates.index), Clock.LOCAL.value))
    _refuse_half_converted(dates)
    if not source.options.date_order and (order := _evident_order(dates, day_first)):
        table.source = replace(source, options=replace(source.options, date_order=order))
    return read_times(table, "date")


def _evident_order(dates: Column, day_first: bool) -> str:
    """None of these files puts a year of two digits first, so a day past the 12th settles it."""
    slashed = [found for cell in dates.distinct if (found := _SLASHED.match(cell))]
    orders = {o for found in slashed for o, at in (("dmy", 1), ("mdy", 2)) if int(found[at]) > 12}
    if not orders and day_first and all(len(found[0]) == len("dd/mm/yyyy") for found in slashed):
        return "dmy"
    return orders.pop() if len(orders) == 1 else ""


def _refuse_half_converted(dates: Column) -> None:
    """An American Excel turns 03/04/2024 into the 4th of March, and leaves 13/04/2024 as text."""
    left, converted = (
        [int(found[1]) for cell in dates.distinct if (found := form.match(cell))]
        for form in (_SLASHED, _ISO)
    )
    if left and converted and max(converted) <= 12 < min(left):
        raise RefusedError(
            "A spreadsheet has converted only the dates up to the 12th, swapping their day and "
            "month. Send the file as it was downloaded."
        )
