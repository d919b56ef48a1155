"""The variables that level 3 compares between stations, and how the weather varies in each."""

from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np

from qc.checks.arrays import Floats
from qc.checks.physics import standard_pressure
from qc.checks.rules import ByProfile, setting
from qc.checks.spatial import DEFAULT_TEMPERATURE, IDEAM_TEMPERATURE, SpatialSettings
from stations.periods import DAY, period_seconds

VISIBILITIES = (50, 10_000)  # m. Beyond these, stations differ more by habit than by weather.


class Scale:
    """The numbers in which stations are compared: here, the values themselves."""

    def forward(self, value: Floats, height: Floats) -> Floats:
        return value

    def back(self, number: Floats, height: Floats) -> Floats:
        return number


class LessStandardPressure(Scale):
    """The departure from the standard atmosphere, which is nearly linear in height."""

    def forward(self, value: Floats, height: Floats) -> Floats:
        return value - standard_pressure(np.nan_to_num(height))

    def back(self, number: Floats, height: Floats) -> Floats:
        return number + standard_pressure(np.nan_to_num(height))


class LogVisibility(Scale):
    def forward(self, value: Floats, height: Floats) -> Floats:
        return np.log(np.clip(value, *VISIBILITIES))

    def back(self, number: Floats, height: Floats) -> Floats:
        return np.exp(np.minimum(number, np.log(VISIBILITIES[1]) + 1))


@dataclass(frozen=True)
class Field:
    settings: ByProfile
    shower: tuple[float, float] = (0, 0)  # how far below and above its estimate rain can put it
    bounds: tuple[float, float] = (-inf, inf)  # of an estimate
    decimals: int = 1
    scale: Scale = Scale()  # noqa: RUF009  It holds nothing.


def _settings(size: float, least: float, limit: float, **nature: Any) -> ByProfile:
    """Temperature's settings for a variable whose weather is `size` times as large.

    In `default`, a miss passes within `least`, or within the margin and `limit` errors.
    """
    default = replace(
        DEFAULT_TEMPERATURE.scaled(size),
        neighbours=IDEAM_TEMPERATURE.neighbours,
        least_tolerance=least,
        interpolation_limit=limit,
        buddy_limit=limit + 2,
        first_guess_limits=(limit, limit + 2, 12.0),
    )
    return ByProfile(
        ideam=replace(IDEAM_TEMPERATURE.scaled(size), **nature), default=replace(default, **nature)
    )


_TEMPERATURE = Field(ByProfile(ideam=IDEAM_TEMPERATURE, default=DEFAULT_TEMPERATURE), shower=(6, 0))
# A day's extreme hangs on an hour's cloud and on when it was read, so its misses have longer tails.
_EXTREME = Field(
    ByProfile(
        ideam=IDEAM_TEMPERATURE, default=replace(DEFAULT_TEMPERATURE, interpolation_limit=1.67)
    )
)
_DEW_POINT = Field(_settings(1.25, 5, 3, change_per_metre=-0.004, fit_spread=5), shower=(0, 8))
_WET_BULB = Field(_settings(1, 3.5, 3, change_per_metre=-0.005, fit_spread=3.5), shower=(4, 2))
_HUMIDITY = Field(
    _settings(5, 25, 3, change_per_metre=0, fit_spread=20),
    shower=(0, 100),
    bounds=(0, 100),
    decimals=0,
)
# Pressure systems are wide, and nearly the same on a mountain as in its valley.
_PRESSURE: dict[str, Any] = {
    "change_per_metre": 0,
    "change_per_metre_error": 0.006,
    "correlation_km": 1500,
    "correlation_metres": 8000,
    "error_ratio": 0.25,
    "midlatitude_spread": 9,
}
_SEA_LEVEL = Field(_settings(0.75, 3, 3.5, **_PRESSURE, fit_spread=4))
_AT_STATION = Field(
    _settings(0.75, 3, 3.5, **_PRESSURE, fit_spread=6), scale=LessStandardPressure()
)
_LOCAL: dict[str, Any] = {"change_per_metre": 0, "correlation_km": 200}
_WIND = Field(
    _settings(1, 5, 3, **_LOCAL, error_ratio=1, fit_spread=3, least_spread=1.2),
    shower=(20, 20),
    bounds=(0, inf),
)
_VISIBILITY = Field(
    _settings(0.25, np.log(5), 3, **_LOCAL, error_ratio=1, fit_spread=0.8, least_spread=0.4),
    bounds=VISIBILITIES,
    decimals=-1,
    scale=LogVisibility(),
)

FIELDS = {
    "air_temperature": _TEMPERATURE,
    **dict.fromkeys(("air_temperature_max", "air_temperature_min"), _EXTREME),
    "dew_point": _DEW_POINT,
    "wet_bulb": _WET_BULB,
    **{f"relative_humidity{which}": _HUMIDITY for which in ("", "_max", "_min")},
    **dict.fromkeys(("sea_level_pressure", "altimeter_setting"), _SEA_LEVEL),
    **{f"station_pressure{which}": _AT_STATION for which in ("", "_max", "_min")},
    **dict.fromkeys(("wind_speed", "wind_direction"), _WIND),
    "visibility": _VISIBILITY,
}


def settings_for(variable: str, period: str, profile: str) -> SpatialSettings | None:
    """None where level 3 does not apply: it judges values of a day or less."""
    if variable not in FIELDS or period_seconds(period) > DAY:
        return None
    chosen: SpatialSettings = setting(FIELDS[variable].settings, profile)
    return chosen.for_period(period_seconds(period))


def spatial_reach(profile: str) -> int:
    """Seconds either side of a value within which other values can change its level 3."""
    return max(setting(f.settings, profile).for_period(DAY).reach for f in FIELDS.values())
