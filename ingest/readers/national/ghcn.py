"""The elements and flags of NOAA's GHCN-Daily, which all its layouts share."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ingest.readers.base import Clock, Problem, Reading, Source, StationRow
from ingest.readers.national.values import Measure, in_own_unit, joined, read_dates, rows_of
from ingest.readers.tables.cells import Column, Table
from stations.flags import Qualifier
from stations.periods import DAILY, DAY

SCHEME = "ghcn"
IDENTIFIER = r"[A-Z]{2}[0-9A-Z][0-9A-Z_-]{8}"
MISSING = -9999
# element: variable, unit, and the parts of that unit that it counts
_ELEMENTS = {
    "PRCP": ("precipitation", "mm", 10),
    "EVAP": ("evaporation", "mm", 10),
    "SNOW": ("snowfall", "mm", 1),
    "SNWD": ("snow_depth", "mm", 1),
    "TMAX": ("air_temperature_max", "°C", 10),
    "TMIN": ("air_temperature_min", "°C", 10),
    "TAVG": ("air_temperature", "°C", 10),
    "TOBS": ("air_temperature", "°C", 10),
    "ADPT": ("dew_point", "°C", 10),
    "AWBT": ("wet_bulb", "°C", 10),
    "ASLP": ("sea_level_pressure", "hPa", 10),
    "ASTP": ("station_pressure", "hPa", 10),
    "RHAV": ("relative_humidity", "%", 1),
    "RHMX": ("relative_humidity_max", "%", 1),
    "RHMN": ("relative_humidity_min", "%", 1),
    "AWND": ("wind_speed", "m/s", 10),
    "AWDR": ("wind_direction", "°", 1),
    "WSFG": ("wind_gust", "m/s", 10),
    "TSUN": ("sunshine_duration", "min", 1),
    "ACMH": ("cloud_cover", "%", 1),
}
_MULTIDAY = {"MDPR": "PRCP", "MDEV": "EVAP", "MDSF": "SNOW", "MDTX": "TMAX", "MDTN": "TMIN"}
READ = {*_ELEMENTS, *_MULTIDAY}
_MEASUREMENT_FLAGS = {"T": Qualifier.TRACE.value, "P": Qualifier.ESTIMATED.value}


def days_in(table: Table) -> pd.DataFrame:
    """Each row's line, station and time. Rejects those that lack either."""
    stations = table.column("station")
    table.reject(
        stations.map(lambda cell: not re.fullmatch(IDENTIFIER, cell), bool),
        lambda row: f'"{stations[row]}" is not a GHCN identifier, such as USC00411885.',
    )
    seconds, clock = read_dates(table, day_first=False)
    is_no_day = (clock == Clock.MONTH) | (seconds % DAY > 0)
    table.reject(is_no_day, lambda _: "The date should be a day, as in 20240331.")
    return pd.DataFrame({"line": table.line, "station": stations.text(), "time": seconds})


def whole_numbers(cells: Column) -> NDArray[np.float64]:
    return cells.map(lambda c: int(c) if re.fullmatch(r"-?[0-9]{1,6}", c) else np.nan, float)


def reading_of(
    source: Source, cells: pd.DataFrame, unread: set[str], problems: list[Problem]
) -> Reading:
    """`cells` has line, station, time, element, value, mflag and qflag."""
    cells = cells.assign(value=cells["value"].where(cells["value"] != MISSING))
    is_past = cells["time"] < source.received.timestamp()  # The current month is padded too.
    is_single = ~cells["element"].isin(list(_MULTIDAY))
    cells = cells[cells["value"].notna() | (is_past & is_single)]
    rows = joined(_values(str(name), each, source) for name, each in cells.groupby("element"))
    firsts = rows.sort_values("line").drop_duplicates("station")[["line", "station"]]
    notices = [f"These elements were not read: {', '.join(sorted(unread)[:100])}."] * bool(unread)
    return Reading(
        SCHEME,
        described=[StationRow(line, code) for line, code in firsts.itertuples(index=False)],
        observations=_with_multiday_in_place(rows),
        problems=problems,
        notices=notices,
    )


def _values(element: str, cells: pd.DataFrame, source: Source) -> pd.DataFrame:
    variable, unit, parts = _ELEMENTS[_MULTIDAY.get(element, element)]
    value = in_own_unit(cells["value"].to_numpy() / parts, Measure(variable, unit), source.units)
    qualifiers = (
        cells["mflag"].map(_MEASUREMENT_FLAGS).fillna(0).astype("int64")
        + (cells["qflag"] != "") * Qualifier.FLAGGED_AT_SOURCE.value
        + (element in _MULTIDAY) * Qualifier.ACCUMULATED.value
    )
    return rows_of(
        (cells["line"] > 0).to_numpy(),
        **{name: cells[name].to_numpy() for name in ("line", "station", "time")},
        variable=variable,
        value=value,
        period=DAILY,
        sensor="TOBS" if element == "TOBS" else "",  # one reading at an unstated hour: no mean
        qualifiers=qualifiers.to_numpy(),
        clock=Clock.DATE.value,
    )


def _with_multiday_in_place(rows: pd.DataFrame) -> pd.DataFrame:
    """A multiday value takes its last day's place, unless that day has a value of its own."""
    is_multiday = rows["qualifiers"] & Qualifier.ACCUMULATED.value > 0
    if not is_multiday.any():
        return rows
    day = rows.groupby(["station", "variable", "time"]).ngroup()
    has_value = rows["value"].notna()
    rows.loc[is_multiday & day.isin(day[~is_multiday & has_value]), "sensor"] = "multiday"
    return rows[has_value | ~day.isin(day[is_multiday])].reset_index(drop=True)
