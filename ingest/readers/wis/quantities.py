"""The descriptors of BUFR's table B that hold quantities, and their conversion."""

from math import nan
from typing import NamedTuple

from ingest.readers.synop.elements import Element
from ingest.readers.synop.tables import CLOUD_HEIGHT, LESS_THAN, TRACE, VISIBILITY
from stations.flags import Qualifier
from stations.periods import normal_period

_PATCHY = nan, Qualifier.NOT_OBSERVABLE.value
_USUAL_MEAN = 10  # minutes
_LONGEST_PERIOD = 31 * 1440
STATED = "stated"  # The period is the one in force where the element stands.


class Quantity(NamedTuple):
    variable: str
    factor: float = 1
    offset: float = 0
    period: str = ""
    decimals: int = 2

    def convert(self, value: float) -> float:
        return round(value * self.factor + self.offset, self.decimals) + 0.0


def _kelvin(variable: str, period: str = "") -> Quantity:
    return Quantity(variable, offset=-273.15, period=period)


def _pascals(variable: str, period: str = "") -> Quantity:
    return Quantity(variable, 0.01, period=period)


_TABLE = {
    (12101, 12104, 12001, 12004): _kelvin("air_temperature"),
    (12103, 12106, 12003, 12006): _kelvin("dew_point"),
    (12102, 12105, 12002, 12005): _kelvin("wet_bulb"),
    (12111, 12011): _kelvin("air_temperature_max", STATED),
    (12112, 12012): _kelvin("air_temperature_min", STATED),
    (12114, 12014): _kelvin("air_temperature_max", "12h"),
    (12115, 12015): _kelvin("air_temperature_min", "12h"),
    (12116, 12016): _kelvin("air_temperature_max", "24h"),
    (12117, 12017): _kelvin("air_temperature_min", "24h"),
    (12130, 12030): _kelvin("soil_temperature"),
    (22043, 22042, 22049): _kelvin("sea_surface_temperature"),
    (13003,): Quantity("relative_humidity"),
    (13007,): Quantity("relative_humidity_min", period=STATED),
    (13008,): Quantity("relative_humidity_max", period=STATED),
    (13004,): _pascals("vapour_pressure"),
    (10004,): _pascals("station_pressure"),
    (10051,): _pascals("sea_level_pressure"),
    (10052,): _pascals("altimeter_setting"),
    (10061,): _pascals("pressure_change", "3h"),
    (10062,): _pascals("pressure_change", "24h"),
    (10009, 7009): Quantity("geopotential_height"),
    (10003, 10008): Quantity("geopotential_height", 1 / 9.80665, decimals=0),
    (11001, 11011): Quantity("wind_direction"),
    (11002, 11012): Quantity("wind_speed"),
    (11041,): Quantity("wind_gust", period=STATED),
    (20001,): Quantity("visibility"),
    (13011,): Quantity("precipitation", period=STATED),
    (13019,): Quantity("precipitation", period="1h"),
    (13020,): Quantity("precipitation", period="3h"),
    (13021,): Quantity("precipitation", period="6h"),
    (13022,): Quantity("precipitation", period="12h"),
    (13023,): Quantity("precipitation", period="24h"),
    (13033,): Quantity("evaporation", period=STATED),
    (13012,): Quantity("snowfall", 100, period=STATED),
    (13013,): Quantity("snow_depth", 100),
    (14031,): Quantity("sunshine_duration", 1 / 60, period=STATED, decimals=4),
    (14028, 14021): Quantity("global_radiation", 1 / 3600, period=STATED, decimals=1),
    (25025,): Quantity("battery_voltage"),
}
QUANTITIES = {code: quantity for codes, quantity in _TABLE.items() for code in codes}

# Numbers that stand for something else, in the variable's own unit, and what SYNOP gives for it
MARKERS: dict[tuple[str, float], tuple[float, int]] = {
    ("precipitation", -0.1): (0.0, TRACE),
    ("snow_depth", -1): (0.5, LESS_THAN),
    ("snow_depth", -2): _PATCHY,
    ("snowfall", -1): (0.5, LESS_THAN),
    ("snowfall", -2): _PATCHY,
    ("visibility", 0): VISIBILITY[0],
    ("cloud_layer_base", 0): CLOUD_HEIGHT[0],
}


def unmarked(element: Element) -> Element:
    value, qualifiers = MARKERS.get((element.variable, element.value), (element.value, 0))
    return element._replace(value=value, qualifiers=element.qualifiers | qualifiers)


def period_of(minutes: float) -> str:
    """Empty when it is missing or impossible."""
    return normal_period(f"{round(minutes)}min") if 1 <= minutes <= _LONGEST_PERIOD else ""


def mean_period(minutes: float) -> str:
    """A mean of up to ten minutes is the value at its time, as SYNOP's wind is."""
    return period_of(minutes) if minutes > _USUAL_MEAN else ""
