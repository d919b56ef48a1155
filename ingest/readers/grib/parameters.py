"""Which fields are read, by WMO's code tables 4.2, 4.5 and 4.10, and how models are named."""

from typing import NamedTuple

EASTWARD, NORTHWARD, RAIN_RATE = "eastward wind", "northward wind", "rain rate"
INSTANT, MEAN, TOTAL, HIGHEST, LOWEST, UNSTATED = -1, 0, 1, 2, 3, 255
ABOVE_GROUND = 103
_SCREEN, _MAST = (ABOVE_GROUND, 2), (ABOVE_GROUND, 10)
_GROUND, _SEA, _COLUMN, _NCEP_COLUMN = (1, 0), (101, 0), (10, 0), (200, 0)
_KELVIN = -273.15


class Meaning(NamedTuple):
    variable: str
    factor: float = 1
    offset: float = 0


_MAXIMUM = Meaning("air_temperature_max", offset=_KELVIN)
_MINIMUM = Meaning("air_temperature_min", offset=_KELVIN)

# (discipline, category, number), (surface, height in m), statistic
FIELDS = {
    ((0, 0, 0), _SCREEN, INSTANT): Meaning("air_temperature", offset=_KELVIN),
    ((0, 0, 0), _SCREEN, HIGHEST): _MAXIMUM,
    ((0, 0, 0), _SCREEN, LOWEST): _MINIMUM,
    ((0, 0, 4), _SCREEN, HIGHEST): _MAXIMUM,
    ((0, 0, 4), _SCREEN, UNSTATED): _MAXIMUM,
    ((0, 0, 5), _SCREEN, LOWEST): _MINIMUM,
    ((0, 0, 5), _SCREEN, UNSTATED): _MINIMUM,
    ((0, 0, 6), _SCREEN, INSTANT): Meaning("dew_point", offset=_KELVIN),
    ((0, 1, 1), _SCREEN, INSTANT): Meaning("relative_humidity"),
    ((0, 1, 7), _GROUND, MEAN): Meaning(RAIN_RATE),
    ((0, 1, 8), _GROUND, TOTAL): Meaning("precipitation"),
    ((0, 1, 52), _GROUND, MEAN): Meaning(RAIN_RATE),
    ((0, 1, 52), _GROUND, TOTAL): Meaning("precipitation"),
    ((0, 2, 1), _MAST, INSTANT): Meaning("wind_speed"),
    ((0, 2, 2), _MAST, INSTANT): Meaning(EASTWARD),
    ((0, 2, 3), _MAST, INSTANT): Meaning(NORTHWARD),
    ((0, 3, 0), _GROUND, INSTANT): Meaning("station_pressure", 0.01),
    ((0, 3, 0), _SEA, INSTANT): Meaning("sea_level_pressure", 0.01),
    ((0, 3, 1), _SEA, INSTANT): Meaning("sea_level_pressure", 0.01),
    ((0, 6, 1), _COLUMN, INSTANT): Meaning("cloud_cover"),
    ((0, 6, 1), _NCEP_COLUMN, INSTANT): Meaning("cloud_cover"),
    ((0, 6, 1), _GROUND, INSTANT): Meaning("cloud_cover"),
}
PARAMETERS = frozenset(parameter for parameter, _, _ in FIELDS)

# GFS marks its step 0 as an analysis, 81.
_NCEP = {81: "gfs", 96: "gfs", 82: "gdas", 107: "gefs", 98: "cfs"}
_FIRST_IFS_CYCLE = 100


def model_name(centre: str, process: int) -> str:
    if centre == "kwbc" and process in _NCEP:
        return _NCEP[process]
    if centre == "ecmf" and process >= _FIRST_IFS_CYCLE:  # The number grows with each upgrade.
        return "ecmwf"
    return f"{centre}-{process}"
