"""Weather at the station itself that explains why it differs from its neighbours."""

import numpy as np
from numpy.typing import NDArray

from qc.checks.arrays import Floats, Integers, Mask, find, take
from qc.checks.fields import FIELDS
from qc.checks.reports import Reports
from qc.checks.step_causes import with_rain
from qc.checks.steps import has_steps
from qc.checks.values import Values
from stations.periods import HOUR

SHOWER_LASTS = 2 * HOUR
DRY_DEPRESSION, DRY_HUMIDITY = 3, 80  # K and %. Drier air holds no fog.
_CLEAR_AIR = 3  # The highest present weather that cannot lower the visibility.


def local_causes(
    values: Values, usable: Mask, variable: str, period: str, rows: Integers, miss: Floats
) -> NDArray[np.str_]:
    """For values this far above their estimates: "rain", "haze", or "" if nothing explains it."""
    rained = np.zeros(len(rows), bool)
    if has_steps(period):
        rained = with_rain(values, usable, rows, values.time[rows] - SHOWER_LASTS)
    if variable == "visibility":
        unexplained = (miss < 0) & ~rained & _is_dry_and_clear(values, usable, rows, period)
        return np.where(unexplained, "", "haze")
    below, above = FIELDS[variable].shower
    return np.where(rained & (-below <= miss) & (miss <= above), "rain", "")


def _is_dry_and_clear(values: Values, usable: Mask, rows: Integers, period: str) -> Mask:
    weather = ("present_weather", "present_weather_auto")
    names = {"air_temperature", "dew_point", "relative_humidity", *weather}
    report = Reports(values, usable, names, period)
    is_dry = (report.air_temperature - report.dew_point > DRY_DEPRESSION) | (
        report.relative_humidity < DRY_HUMIDITY
    )
    is_murky = np.fmax(report.present_weather, report.present_weather_auto) > _CLEAR_AIR
    return take(is_dry & ~is_murky, find(report.axis, values.sensor_axis(rows))) == 1
