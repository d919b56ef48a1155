"""The CSV that wis2box takes from automatic weather stations: BUFR's units, and times in UTC."""

from math import nan

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ingest.readers.base import Clock, Reading, Source, StationRow, Value, observation_table
from ingest.readers.tables.cells import Column, Table, read_table
from ingest.readers.tables.headers import Header
from ingest.readers.tables.measures import read_values
from ingest.readers.tables.numbers import Mark, decimal_mark, read_numbers
from ingest.readers.wis.columns import header_with, read_position
from ingest.readers.wis.identity import RANGES, identify, placed
from ingest.readers.wis.quantities import MARKERS, mean_period

NAME = "wis2box AWS CSV"
_WIGOS = ("wsi_series", "wsi_issuer", "wsi_issue_number", "wsi_local")
_WMO = ("wmo_block_number", "wmo_station_number")
_TIME = {"year": (1800, 2200), "month": (1, 12), "day": (1, 31), "hour": (0, 24), "minute": (0, 59)}
# column: its variable, unit and period
_MEASURED = {
    "station_pressure": ("station_pressure", "Pa", ""),
    "msl_pressure": ("sea_level_pressure", "Pa", ""),
    "air_temperature": ("air_temperature", "K", ""),
    "dewpoint_temperature": ("dew_point", "K", ""),
    "relative_humidity": ("relative_humidity", "%", ""),
    "ground_state": ("ground_state", "", ""),
    "snow_depth": ("snow_depth", "m", ""),
    "wind_direction": ("wind_direction", "°", ""),
    "wind_speed": ("wind_speed", "m/s", ""),
    "maximum_wind_gust_speed_10_minutes": ("wind_gust", "m/s", "10min"),
    "maximum_wind_gust_speed_1_hour": ("wind_gust", "m/s", "1h"),
    "maximum_wind_gust_speed_3_hours": ("wind_gust", "m/s", "3h"),
    "total_precipitation_1_hour": ("precipitation", "mm", "1h"),
    **{f"total_precipitation_{n}_hours": ("precipitation", "mm", f"{n}h") for n in (3, 6, 12, 24)},
}
_RENAMED = {
    "station_height_above_msl": "elevation",
    "barometer_height_above_msl": "barometer_height",
}
_ABOUT_SENSORS = (
    *("station_type", "thermometer_height", "anemometer_height", "rain_sensor_height"),
    *("method_of_ground_state_measurement", "method_of_snow_depth_measurement"),
    "time_period_of_wind",
)
# Under these, once converted, the cell was in another unit: its likely one.
_TOO_LOW = {"K": (-173, "°C"), "Pa": (20, "hPa")}
_LAYOUT = "The AWS template has wsi_series to wsi_local, then year, month, day, hour and minute."


def _header(source: Source) -> Header | None:
    return header_with(source, {"wsi_issuer", "wsi_local", "hour"}, _RENAMED)


def recognises(source: Source) -> bool:
    return _header(source) is not None


def read(source: Source) -> Reading:
    table = read_table(source, _header(source))
    table.require((*_WIGOS, *_TIME), _LAYOUT)
    table.leave_out((*_WIGOS, *_WMO, *_TIME, *RANGES, *_MEASURED, *_ABOUT_SENSORS))
    mark = decimal_mark(table, (*_MEASURED, *RANGES))
    codes, numbers = _read_stations(table, mark)
    rows = pd.DataFrame({"line": table.line, "station": codes, "time": _read_times(table, mark)})
    is_whole = table.width >= len(table.header.names)
    table.report(~is_whole, lambda _: "The line is cut short. Its last cell was left out.", False)
    parts = [_read_column(table, name, rows, mark) for name in _MEASURED if name in table]
    reading = Reading("wigos", problems=table.problems, notices=table.notices)
    if parts:
        values = pd.concat(parts).assign(sensor="", revision=0, clock=Clock.UTC.value, approval=0)
        values = values[list(Value._fields)].astype(observation_table().dtypes.to_dict())
        reading.observations = values.sort_values("line", kind="stable", ignore_index=True)
    position = read_position(table, mark)
    # A row with a position comes before one without.
    located = rows[table.good].assign(lacks=np.isnan(position["latitude"])[table.good])
    for row in located.sort_values(["lacks", "line"]).drop_duplicates("station").index:
        station = StationRow(int(table.line[row]), codes[row], wmo=numbers[row])
        reading.described.append(placed(station, **{n: each[row] for n, each in position.items()}))
    reading.problems.sort(key=lambda problem: problem.line)
    return reading


def _read_stations(table: Table, mark: Mark) -> tuple[NDArray[np.object_], NDArray[np.object_]]:
    parts = [table.column(name).map(lambda cell: cell.removesuffix(".0")) for name in _WIGOS]
    parts += [np.nan_to_num(read_numbers(table.column(n), mark).value, nan=-1) for n in _WMO]
    index, distinct = pd.MultiIndex.from_arrays(parts).factorize()
    found = [identify(list(wigos), block, number) for *wigos, block, number in distinct]
    codes, numbers = np.array(found, object).reshape(-1, 2)[index].T
    table.reject(codes == "", lambda _: "The line has no WIGOS identifier and no WMO number.")
    return codes, numbers


def _read_times(table: Table, mark: Mark) -> NDArray[np.int64]:
    parts, is_sound = [], np.ones(len(table.line), bool)
    for name, (least, most) in _TIME.items():
        value = read_numbers(table.column(name), mark).value
        fits = (value >= least) & (value <= most) & (value == value.round())
        parts.append(np.where(fits, value, least).astype(np.int64))
        is_sound &= fits
    year, month, day, hour, minute = parts
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    is_sound &= (days.astype("datetime64[M]") == months) & (hour * 60 + minute <= 24 * 60)
    table.reject(
        ~is_sound,
        lambda row: "The time {}-{}-{} {}:{} does not exist.".format(
            *(table.column(name)[row] for name in _TIME)
        ),
    )
    return np.asarray(days.astype(np.int64) * 86400 + hour * 3600 + minute * 60)


def _read_column(table: Table, name: str, rows: pd.DataFrame, mark: Mark) -> pd.DataFrame:
    variable, unit, period = _MEASURED[name]
    unit = table.note(name) or unit
    variables, units = (Column([cell], np.zeros(len(rows), np.int8)) for cell in (variable, unit))
    value, qualifiers, error = read_values(table, name, variables, units, mark)
    if unit in _TOO_LOW:
        least, likely = _TOO_LOW[unit]
        error[value < least] = (
            f'too low for {unit}. If the column is in {likely}, name it "{name} ({likely})".'
        )
    for (marked, number), meaning in MARKERS.items():
        if marked == variable:
            is_marker = value == number
            value[is_marker], qualifiers[is_marker] = meaning
    if variable == "ground_state":  # From 10 on, the figures are for snow: another table in SYNOP.
        value[value > 9] = nan
    table.report(error.astype(bool), lambda row: f"{name}: {error[row]}", rejected=False)
    # The last cell of a line that is cut short may have lost some digits.
    needed = min(table.header.names.index(name) + 2, len(table.header.names))
    kept = table.good & ~error.astype(bool) & (table.width >= needed)
    # Every station sends every column, so one that is always empty is for a sensor that it lacks.
    kept &= rows["station"].isin(rows["station"][kept & (~np.isnan(value) | (qualifiers > 0))])
    periods = _wind_periods(table, mark) if name in ("wind_speed", "wind_direction") else period
    return rows.assign(variable=variable, value=value, period=periods, qualifiers=qualifiers)[kept]


def _wind_periods(table: Table, mark: Mark) -> NDArray[np.object_]:
    minutes = np.abs(read_numbers(table.column("time_period_of_wind"), mark).value)
    return np.array([mean_period(each) for each in minutes.tolist()], object)
