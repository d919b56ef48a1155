"""The variables that are compared, and how."""

from dataclasses import dataclass

import numpy as np

from qc.checks.arrays import Floats


@dataclass(frozen=True)
class Quantity:
    """`least` is the smallest shift worth a person's time, on the scale of comparison.

    Spells of weather pass, so it must have lasted `lasting` days, and a larger shift fewer.
    With a `calm`, values are compared as ratios, and those below it count as equal to it.
    """

    least: float
    calm: float | None = None
    lasting: int = 18

    def scaled(self, value: Floats) -> Floats:
        return value if self.calm is None else np.log(np.maximum(value, self.calm))

    def shown(self, difference: Floats | float) -> Floats:
        """In the variable's unit, or in per cent for a ratio."""
        return np.asarray(difference) if self.calm is None else 100 * np.expm1(difference)

    def unshown(self, difference: Floats) -> Floats:
        return difference if self.calm is None else np.log1p(difference / 100)


_TEMPERATURE, _HUMIDITY, _PRESSURE = Quantity(0.7), Quantity(6.0), Quantity(0.7)
QUANTITIES = {
    "air_temperature": _TEMPERATURE,
    "air_temperature_max": _TEMPERATURE,
    "air_temperature_min": _TEMPERATURE,
    "wet_bulb": _TEMPERATURE,
    "dew_point": Quantity(1.2),
    "relative_humidity": _HUMIDITY,
    "relative_humidity_max": _HUMIDITY,
    "relative_humidity_min": _HUMIDITY,
    "station_pressure": _PRESSURE,
    "station_pressure_max": _PRESSURE,
    "station_pressure_min": _PRESSURE,
    "sea_level_pressure": _PRESSURE,
    "altimeter_setting": _PRESSURE,
    "wind_speed": Quantity(0.35, calm=1.0, lasting=60),
}
