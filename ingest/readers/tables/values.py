"""One column of numbers, as values in their variables' own units."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ingest.readers.base import Clock, RefusedError
from ingest.readers.names import allow
from ingest.readers.tables import measures
from ingest.readers.tables.cells import Column, Mask
from ingest.readers.tables.layout import Layout
from ingest.readers.tables.mapping import Measure
from ingest.readers.tables.numbers import Mark
from ingest.readers.tables.plausible import settled_unit
from stations.catalogue import VARIABLES
from stations.periods import period_seconds

# In these, -99 can only mean missing. A stage, or an installation's own variable, can be just that.
_NEVER_MINUS_99 = ("°C", "%", "mm", "m/s", "°")


class Kinds(NamedTuple):
    """What each row's number is: the distinct measures, and each row's index into them."""

    distinct: list[Measure]
    of_row: NDArray[np.integer]

    def column(self, name: str) -> Column:
        return Column([getattr(each, name) or "" for each in self.distinct], self.of_row)


def read_column(
    layout: Layout,
    rows: pd.DataFrame,
    name: str,
    kinds: Kinds,
    mark: Mark,
    is_whole_row: bool = False,
) -> pd.DataFrame:
    table, variables = layout.table, kinds.column("variable")
    value, qualifiers, error = measures.read_as_written(table, name, variables, mark)
    unreadable = error.astype(bool)
    if is_whole_row:
        table.reject(unreadable, lambda row: error[row])
    else:
        table.report(unreadable, lambda row: f"{table.title(name)}: {error[row]}", False)
    taken = table.good & table.reaches(name) & ~unreadable
    _convert(layout, name, kinds, value, taken)

    stamps = kinds.column("stamp").changed(lambda stamp: stamp or layout.mapping.stamp)
    part = rows.assign(variable=variables.names(), value=value, qualifiers=qualifiers)
    part["is_date"] = stamps.map("date".__eq__, bool)
    part["is_start"] = stamps.map("start".__eq__, bool)
    for key in ("station", "sensor"):
        if any((stated := kinds.column(key)).distinct):
            allow(part, key, stated.distinct)
            part[key] = part[key].mask(stated.map(bool, bool), stated.text())
    if not table.source.station and "station" not in table and (part["station"][taken] == "").any():
        raise RefusedError("The table names no station. Give --station.")
    _give_periods(layout, name, part, kinds)
    taken &= ~_is_sampled_too_often(layout, name, part, taken, kinds)
    return part if taken.all() else part[taken]


def _convert(
    layout: Layout, name: str, kinds: Kinds, value: NDArray[np.float64], taken: Mask
) -> None:
    table, units = layout.table, layout.table.column("unit")
    pair = kinds.of_row.astype(np.int64) * len(units.distinct) + units.index
    for number in pd.unique(pair[taken]):
        here = (pair == number) & taken
        row = int(here.argmax())
        measure = kinds.distinct[kinds.of_row[row]]
        own = table.source.units[measure.variable]
        # A wide table's usual title has had its brackets read already.
        in_header = "" if measure.is_inferred and name in layout.measures else table.note(name)
        measure = replace(measure, unit=units[row] or measure.unit or in_header)
        written = value[here]
        if own in _NEVER_MINUS_99 and measure.variable in VARIABLES and not table.is_export:
            written[written == -99] = np.nan
        if measure.scale != 1:
            written = (written * measure.scale).round(9)
        unit, remark = settled_unit(written, measure, own)
        what = table.title(name) if name in layout.measures else measure.variable
        if remark and f"{what}: {remark}" not in table.notices:
            table.notices.append(f"{what}: {remark}")
        value[here] = measures.in_own_unit(written, measure.variable, unit, table, here)


def _give_periods(layout: Layout, name: str, part: pd.DataFrame, kinds: Kinds) -> None:
    source = layout.table.source
    allow(part, "period", ["", source.options.period, *kinds.column("period").distinct])
    for at, measure in enumerate(kinds.distinct):
        if measure.period is not None:
            part.loc[kinds.of_row == at, "period"] = measure.period
        elif measure.is_mean:
            is_blank = (kinds.of_row == at) & (part["period"] == "")
            part.loc[is_blank, "period"] = source.options.period
        elif name in layout.measures and measure.variable not in source.spanning:
            # The row's period is for its totals and extremes. Under a date, all are the day's.
            part["period"] = part["period"].where(
                part["is_date"] | (part["clock"] >= Clock.DATE), ""
            )


def _is_sampled_too_often(
    layout: Layout, name: str, part: pd.DataFrame, taken: Mask, kinds: Kinds
) -> Mask:
    """ "Daily rain" in a row every few minutes is the rain since midnight, not a day's."""
    table, doubted = layout.table, np.zeros(len(kinds.of_row), bool)
    for at, measure in enumerate(kinds.distinct):
        if not measure.is_inferred or not measure.period or layout.is_logger:
            continue
        timed = part[taken & (kinds.of_row == at) & (part["clock"] < Clock.DATE)]
        timed = timed[timed["value"].notna()].sort_values("time")
        steps = timed.groupby(["station", "sensor"])["time"].diff()
        if steps[steps > 0].median() < period_seconds(measure.period) / 2:
            doubted |= kinds.of_row == at
            table.notices.append(
                f"{table.title(name)} was not read as {measure.variable} over {measure.period}: "
                "it is given more often than that, so it may be a running total or extreme. "
                "Say what it is in a mapping (--mapping)."
            )
    return doubted
