"""Weather at the station itself that explains why it differs from its neighbours."""

import numpy as np
from numpy.typing import NDArray

from qc.checks.arrays import Floats, Integers, Mask, find, running_median, take, timeline, window
from qc.checks.fields import FIELDS
from qc.checks.reports import Reports
from qc.checks.step_causes import with_rain
from qc.checks.steps import has_steps
from qc.checks.values import Values
from stations.periods import DAY, HOUR

SHOWER_LASTS = 2 * HOUR
GALE, DEEP_LOW, STORM_LASTS = 17, 10, 6 * HOUR  # m/s, hPa below the days around, seconds
_PRESSURES = ("station_pressure", "sea_level_pressure", "altimeter_setting")
DRY_DEPRESSION, DRY_HUMIDITY = 3, 80  # K and %. Drier air holds no fog.
_CLEAR_AIR = 3  # The highest present weather that cannot lower the visibility.


def local_causes(
    values: Values, usable: Mask, variable: str, period: str, rows: Integers, miss: Floats
) -> NDArray[np.str_]:
    """For values this far above their estimates: "storm", "rain", "haze", or "" for none."""
    rained = np.zeros(len(rows), bool)
    if has_steps(period):
        rained = with_rain(values, usable, rows, values.time[rows] - SHOWER_LASTS)
    if variable == "visibility":
        unexplained = (miss < 0) & ~rained & _is_dry_and_clear(values, usable, rows, period)
        return np.where(unexplained, "", "haze")
    below, above = FIELDS[variable].shower
    cause = np.where(rained & (-below <= miss) & (miss <= above), "rain", "")
    if variable in (*_PRESSURES, "wind_speed") and has_steps(period):
        return np.where(_is_stormy(values, usable, rows), "storm", cause)
    return cause


def _is_stormy(values: Values, usable: Mask, rows: Integers) -> Mask:
    """A gale and a deep low at once, each for more than one reading: two sensors agree."""

    def lasts_near(witnesses: Integers) -> Mask:
        axis = np.unique(timeline(values.station[witnesses], values.time[witnesses]))
        start, stop = window(axis, timeline(values.station[rows], values.time[rows]), STORM_LASTS)
        return stop - start > 1

    winds = values.rows("wind_speed")
    pressures = np.sort(np.concatenate([values.rows(name) for name in _PRESSURES]))
    pressures = pressures[
        usable[pressures] & np.isin(values.station[pressures], values.station[rows])
    ]
    pressure = values.value[pressures]
    is_low = running_median(values.axis(pressures), pressure, 3 * DAY, 3) - pressure >= DEEP_LOW
    is_gale = usable[winds] & (values.value[winds] >= GALE)
    return lasts_near(winds[is_gale]) & lasts_near(pressures[is_low])


def _is_dry_and_clear(values: Values, usable: Mask, rows: Integers, period: str) -> Mask:
    weather = ("present_weather", "present_weather_auto")
    names = {"air_temperature", "dew_point", "relative_humidity", *weather}
    report = Reports(values, usable, names, period)
    is_dry = (report.air_temperature - report.dew_point > DRY_DEPRESSION) | (
        report.relative_humidity < DRY_HUMIDITY
    )
    is_murky = np.fmax(report.present_weather, report.present_weather_auto) > _CLEAR_AIR
    return take(is_dry & ~is_murky, find(report.axis, values.sensor_axis(rows))) == 1
