"""Hourly, daily and monthly values, computed on request so that they follow every correction."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from stations import values
from stations.aggregates.calendar import STEPS, Intervals, intervals
from stations.aggregates.summaries import DIRECTION, MAX, MEAN, MIN, SUM, Measure, summarise
from stations.catalogue import Statistic
from stations.commands import Selection
from stations.flags import Qualifier, is_usable, qualifier_names
from stations.models import Series
from stations.periods import DAY, MONTHLY, period_seconds
from stations.pieces import surface_series

COLUMNS = (
    "station,time,date,variable,period,sensor,statistic,value,mean,min,max,"
    "used,expected,complete,qualifiers,start,source_period"
)
_READ = ("value", "corrected", "qualifiers", "flag")
_MONTHS_AT_ONCE, _MONTHS_OF_DAYS_AT_ONCE = 12, 1200
_TABLES_AT_ONCE, _ROWS_AT_ONCE = 50, 20_000


def aggregate_tables(selection: Selection, step: str) -> Iterator[pd.DataFrame]:
    """Tables of COLUMNS, by series and time. `start` and `time`, the end, are seconds.

    Every interval that the selection touches is given whole.
    """
    if step not in STEPS:
        raise ValueError(f'"{step}" is not a step. Use {", ".join(STEPS)}.')
    chosen = {
        series.pk: series
        for series in surface_series(selection)
        if statistic_of(series) and period_seconds(series.period) <= period_seconds(step)
    }
    waiting: list[pd.DataFrame] = []
    for table in _by_series(chosen, selection, step):
        waiting.append(table)
        if len(waiting) == _TABLES_AT_ONCE or sum(map(len, waiting)) > _ROWS_AT_ONCE:
            yield pd.concat(waiting, ignore_index=True)
            waiting = []
    if waiting:
        yield pd.concat(waiting, ignore_index=True)


def _by_series(
    chosen: dict[int, Series], selection: Selection, step: str
) -> Iterator[pd.DataFrame]:
    extents = values.extents(chosen).set_index("series_id").to_dict("index")
    for pk, series in chosen.items():
        if extent := extents.get(pk):
            # A station's month, or an hour on the edge of a date, can be two days off UTC's.
            first = _month(max(extent["first"], selection.first) - 2 * DAY)
            last = _month(min(extent["last"], selection.last) + 2 * DAY)
            is_sparse = period_seconds(series.period) >= DAY
            size = _MONTHS_OF_DAYS_AT_ONCE if is_sparse else _MONTHS_AT_ONCE
            for start in np.arange(first, last + 1, size):
                table = _of_months(series, start, min(start + size - 1, last), step, selection)
                if len(table):
                    yield table


def statistic_of(series: Series) -> str:
    """Empty for a series that cannot be aggregated."""
    if series.statistic == Statistic.CODE or series.variable_id == "precipitation_counter":
        return ""
    if series.statistic == Statistic.EXTREME:
        is_least = any(word.startswith("min") for word in series.variable_id.split("_"))
        return MIN if is_least else MAX
    if series.variable_id == "wind_direction":
        return DIRECTION
    return SUM if series.statistic == Statistic.TOTAL else MEAN


def _month(seconds: int) -> np.datetime64:
    return np.datetime64(int(seconds), "s").astype("datetime64[M]")


def _of_months(
    series: Series, first: np.datetime64, last: np.datetime64, step: str, selection: Selection
) -> pd.DataFrame:
    # The months either side say how totals on the edges began, and which of them overlap.
    calendar = partial(intervals, first - 2, last + 1, zone=series.timezone, day_end=series.day_end)
    measure = Measure(statistic_of(series), series.period, calendar)
    edges, shift = calendar(MONTHLY).edges, int(measure.ends_at_its_time)
    rows = _read(series, edges[0] + shift, edges[-1] + shift - 1)
    if rows.empty:
        return rows
    table = summarise(rows, measure, step)
    months = calendar(step).dates.astype("datetime64[M]")
    wanted = (months >= first) & (months <= last) & _touched(calendar(step), step, selection)
    kept = wanted[table.index]
    columns: dict[str, Any] = {name: table[name].to_numpy()[kept] for name in table.columns}
    names = {bits: qualifier_names(bits) for bits in set(columns["qualifiers"].tolist())}
    columns |= {
        "station": series.station.code,
        "date": np.datetime_as_string(calendar(step).dates[columns["interval"]]),
        "variable": series.variable_id,
        "period": step,
        "sensor": series.sensor,
        "statistic": measure.statistic,
        "expected": pd.array(columns["expected"], "Int64"),
        "complete": columns["complete"].astype(int),
        "qualifiers": [names[bits] for bits in columns["qualifiers"].tolist()],
        "source_period": series.period,
    }
    return pd.DataFrame({name: columns[name] for name in COLUMNS.split(",")})


def _read(series: Series, first: int, last: int) -> pd.DataFrame:
    rows = values.read([series.pk], first, last, _READ)
    value = values.current(rows)
    if statistic_of(series) == DIRECTION:
        value = value.mask(rows["time"].isin(_calms(series, first, last)))
    # A corrected total still covers the days that it was gathered over.
    gathered = rows["qualifiers"] & Qualifier.ACCUMULATED.value
    qualifiers, usable = values.current_qualifiers(rows), is_usable(rows["flag"].to_numpy())
    return pd.DataFrame(
        {
            "time": rows["time"],
            "value": value,
            "qualifiers": qualifiers | gathered,
            "usable": usable,
        }
    )


def _calms(direction: Series, first: int, last: int) -> pd.Series:
    speeds = direction.station.series.filter(
        variable="wind_speed", period=direction.period, sensor=direction.sensor, aloft=False
    )
    rows = values.read(list(speeds.values_list("pk", flat=True)), first, last, _READ)
    return rows["time"][(values.current(rows) == 0) & is_usable(rows["flag"].to_numpy())]


def _touched(calendar: Intervals, step: str, selection: Selection) -> np.ndarray:
    first, last, starts = selection.first, selection.last, calendar.edges[:-1]
    unit = "datetime64[M]" if step == MONTHLY else "datetime64[D]"
    dates, bounds = calendar.dates.astype(unit), np.array([first, last], "M8[s]").astype(unit)
    begun = dates >= bounds[0] if selection.first_is_date else calendar.edges[1:] > first
    return begun & (dates <= bounds[1] if selection.last_is_date else starts < max(last, first + 1))
