"""The WMO code tables that turn figures into quantities."""

from math import isnan, nan

from ingest.readers.synop.elements import Element, GarbledError, not_observable, number
from stations.flags import Qualifier

LESS_THAN, MORE_THAN = Qualifier.LESS_THAN.value, Qualifier.MORE_THAN.value
TRACE = Qualifier.TRACE.value
Quantity = tuple[float, int]  # a value and its qualifiers

# Table 4377, in metres. 51 to 55 are not used.
VISIBILITY: dict[int, Quantity] = {
    0: (100, LESS_THAN),
    **{code: (code * 100, 0) for code in range(1, 51)},
    **{code: ((code - 50) * 1000, 0) for code in range(56, 81)},
    **{code: (30_000 + (code - 80) * 5000, 0) for code in range(81, 89)},
    89: (70_000, MORE_THAN),
    90: (50, LESS_THAN),
    **{91 + i: (m, 0) for i, m in enumerate((50, 200, 500, 1000, 2000, 4000, 10_000, 20_000))},
    99: (50_000, MORE_THAN),
}

# Table 1677, in metres. 91 to 98 are classes, given here by their lower bounds.
CLOUD_HEIGHT: dict[int, Quantity] = {
    0: (30, LESS_THAN),
    **{code: (code * 30, 0) for code in range(1, 51)},
    **{code: ((code - 50) * 300, 0) for code in range(56, 81)},
    **{code: (9000 + (code - 80) * 1500, 0) for code in range(81, 89)},
    89: (21_000, MORE_THAN),
    90: (50, LESS_THAN),
    **{91 + i: (m, 0) for i, m in enumerate((50, 100, 200, 300, 600, 1000, 1500, 2000))},
    99: (2500, MORE_THAN),
}

# Table 4019
_RAIN_PERIODS = dict(
    zip("123456789", ("6h", "12h", "18h", "24h", "1h", "2h", "3h", "9h", "15h"), strict=True)
)

# Table 0264: each level, and its height in metres in the standard atmosphere
_STANDARD_LEVELS = {
    "1": ("1000hPa", 111),
    "2": ("925hPa", 762),
    "5": ("500hPa", 5574),
    "7": ("700hPa", 3012),
    "8": ("850hPa", 1457),
}

KNOT = 1852 / 3600
# Table 1855: m/s in one unit of speed, and the qualifiers
_WIND_UNITS: dict[str, Quantity] = {
    "0": (1, Qualifier.ESTIMATED.value),
    "1": (1, 0),
    "3": (KNOT, Qualifier.ESTIMATED.value),
    "4": (KNOT, 0),
}


def visibility(figures: str) -> Element:
    code = number(figures)
    if isnan(code):
        return not_observable("visibility")
    if code not in VISIBILITY:
        return Element("visibility_code", code)
    metres, qualifiers = VISIBILITY[int(code)]
    return Element("visibility", metres, qualifiers=qualifiers)


def wind_direction(figures: str) -> Element:
    code = number(figures)
    if isnan(code):
        return not_observable("wind_direction")
    if code == 99:
        return Element("wind_direction", nan, qualifiers=Qualifier.VARIABLE_WIND.value)
    return (
        Element("wind_direction", code * 10) if code <= 36 else Element("wind_direction_code", code)
    )


def wind_speed(variable: str, figures: str, high_speed: str, indicator: str) -> Element:
    """From ff, or from the 00fff group that must follow when ff is 99."""
    if figures == "99" and not high_speed:
        raise GarbledError("gives a speed of 99 with no 00fff group after it")
    speed = number(high_speed[2:] if figures == "99" else figures)
    if isnan(speed):
        return not_observable(variable)
    if indicator not in _WIND_UNITS:
        raise GarbledError(f"gives a speed in no known unit (iw is {indicator})")
    factor, qualifiers = _WIND_UNITS[indicator]
    return Element(variable, round(speed * factor, 2), qualifiers=qualifiers)


def precipitation(group: str) -> list[Element]:
    """6RRRtR, by table 3590."""
    code, period = number(group[1:4]), _RAIN_PERIODS.get(group[4], "")
    if isnan(code) and not period:
        return []  # there is no series for it to be missing from
    amount = (code - 990) / 10 if code >= 990 else code
    qualifiers = TRACE if code == 990 else MORE_THAN if code == 989 else 0
    return [Element("precipitation", amount, period, qualifiers=qualifiers)]


def pressure(figures: str) -> float:
    """Tenths of a hectopascal, less the thousands figure."""
    tenths = number(figures)
    return (tenths + 10_000 if figures[0] == "0" else tenths) / 10


def geopotential(group: str) -> Element:
    """4a3hhh. The thousands are those that bring the height closest to the standard one."""
    if group[1] not in _STANDARD_LEVELS:
        raise GarbledError("is neither a sea-level pressure nor a standard level's height")
    level, standard = _STANDARD_LEVELS[group[1]]
    height = number(group[2:])
    if not isnan(height):
        height += 1000 * max(0, round((standard - height) / 1000))
    return Element("geopotential_height", height, sensor=level)
