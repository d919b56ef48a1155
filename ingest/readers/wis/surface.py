"""One surface report in BUFR, as the variables, periods and sensors that SYNOP gives.

An element means what the descriptors before it say: its period, its sensor's height, whether it is
a mean. Reading by those rules, and not by template, serves national templates too.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import isnan, nan
from typing import NamedTuple

from ingest.readers.base import Clock
from ingest.readers.descriptors import Subset
from ingest.readers.synop import regions
from ingest.readers.synop.elements import Element
from ingest.readers.synop.tables import KNOT
from ingest.readers.wis import sky
from ingest.readers.wis.quantities import (
    QUANTITIES,
    STATED,
    Quantity,
    mean_period,
    period_of,
    unmarked,
)
from stations.flags import Qualifier
from stations.periods import DAY, HOUR

_MINUTES_IN = {4023: 1440, 4024: 60, 4025: 1, 4026: 1 / 60}  # of each descriptor of a period
_TIME_INCREMENTS = (*range(4011, 4017), 4065, 4066)
_STATION_TYPE, _ANEMOMETER, _LEVEL, _HEIGHT, _DEPTH = 2001, 2002, 7004, 7032, 7061
_TIME_SIGNIFICANCE, _AVERAGED = 8021, 2
_STATISTIC, _MEAN = 8023, 4
_AUTOMATIC, _CERTIFIED, _IN_KNOTS = 0, 8, 4
_USUAL_HEIGHTS = {"air": 2, "dew": 2, "wet": 2, "relative": 2, "wind": 10}  # m, by first word
_GRASS = 0.5  # m. A minimum from lower down is not the screen's.
_REGIONAL_PERIODS = {
    "air_temperature_max": regions.maximum_period,
    "air_temperature_min": regions.minimum_period,
}


class _Found(NamedTuple):
    element: Element
    shift: int  # seconds from the report's time to the end of the element's period
    height: float


@dataclass
class _Context:
    said: dict[int, float] = field(default_factory=dict)
    start: float = nan  # of the period, in minutes from the report's time
    end: float = 0

    def __getitem__(self, code: int) -> float:
        return self.said.get(code, nan)

    @property
    def minutes(self) -> float:
        return abs(self.end - self.start)

    def span(self) -> tuple[str, int]:
        period = period_of(self.minutes)
        # Some encoders leave out the minus sign, and none reports on the future.
        return period, -round(60 * min(abs(self.start), abs(self.end))) if period else 0


def decode(subset: Subset, wmo: str, time: int, faults: list[str]) -> list[tuple[int, Element]]:
    """Each value with its time."""
    for position, (code, value) in enumerate(subset):
        if code in _TIME_INCREMENTS and not isnan(value):
            faults.append("the values after a time increment were not read")
            subset = subset[:position]
            break
    found = _with_sensors(list(_quantities(subset)))
    found += [(0, element) for element in (*sky.codes(subset), *sky.clouds(subset))]
    chosen: dict[tuple[int, str, str, str], Element] = {}
    for shift, element in found:
        at, element = _with_regional_period(element, wmo, time + shift)
        first = chosen.setdefault((at, element.variable, element.period, element.sensor), element)
        if abs(first.value - element.value) > 0:
            name = f"{element.period} {element.variable.replace('_', ' ')}".strip()
            faults.append(f"{name} is given as {first.value:g}, so {element.value:g} was left out")
    return [(key[0], _with_variable_wind(e, key, chosen)) for key, e in chosen.items()]


def _quantities(subset: Subset) -> Iterator[_Found]:
    context, before = _Context(), (0, nan)
    for code, value in subset:
        if code in _MINUTES_IN:
            minutes = value * _MINUTES_IN[code]
            if before[0] == code:  # Two in a row are a start and an end.
                context.end = 0 if isnan(minutes) else minutes
            else:
                context.start, context.end = minutes, 0
        elif code not in QUANTITIES:
            context.said[code] = value
        elif isnan(context[_STATISTIC]) or context[_STATISTIC] == _MEAN:
            limit = sky.LIMITS.get(before[1], 0) if before[0] == sky.LIMIT else 0
            yield _quantity(QUANTITIES[code], value, limit, context)
        before = code, value


def _quantity(quantity: Quantity, given: float, qualifiers: int, context: _Context) -> _Found:
    variable, value, sensor = quantity.variable, quantity.convert(given), ""
    is_mean = context[_TIME_SIGNIFICANCE] == _AVERAGED or context[_STATISTIC] == _MEAN
    period, shift = quantity.period, 0
    if period == STATED or (is_mean and not period and mean_period(context.minutes)):
        period, shift = context.span()
    if variable == "geopotential_height" and not isnan(context[_LEVEL]):
        sensor = f"{context[_LEVEL] / 100:g}hPa"
    elif variable == "soil_temperature" and not isnan(context[_DEPTH]):
        sensor = f"{abs(context[_DEPTH]) * 100:g}cm"
    elif variable in ("wind_speed", "wind_gust") and not isnan(context[_ANEMOMETER] + value):
        flags, in_knots = int(context[_ANEMOMETER]), round(value / KNOT) * KNOT
        if flags & _IN_KNOTS and abs(in_knots - value) <= 0.05:
            value = round(in_knots, 2)  # BUFR has rounded it to a tenth.
        if not flags & _CERTIFIED and context[_STATION_TYPE] != _AUTOMATIC:
            qualifiers |= Qualifier.ESTIMATED.value
    return _Found(Element(variable, value, period, sensor, qualifiers), shift, context[_HEIGHT])


def _with_sensors(found: list[_Found]) -> list[tuple[int, Element]]:
    """The sensor nearest to the usual height is the station's own. Others go by their height."""
    kept = []
    for element, shift, height in found:
        if isnan(element.value):
            continue
        usual = _USUAL_HEIGHTS.get(element.variable.partition("_")[0])
        if usual and not isnan(height):
            heights = [f.height for f in found if f.element.variable == element.variable]
            main = min((h for h in heights if not isnan(h)), key=lambda h: abs(h - usual))
            if height != main or (element.variable == "air_temperature_min" and height < _GRASS):
                element = element._replace(sensor=f"{height:g}m")
        kept.append((shift, unmarked(element)))
    return kept


def _with_regional_period(element: Element, wmo: str, time: int) -> tuple[int, Element]:
    """An extreme that states no period has the one that it would have in SYNOP."""
    if element.period or element.variable not in _REGIONAL_PERIODS or not wmo or time % HOUR:
        return time, element
    period = _REGIONAL_PERIODS[element.variable](wmo, time % DAY // HOUR)
    if period == regions.PREVIOUS_DAY:
        return time - time % DAY - DAY, element._replace(period="24h", clock=Clock.DATE)
    return time, element._replace(period=period)


def _with_variable_wind(
    element: Element,
    key: tuple[int, str, str, str],
    chosen: dict[tuple[int, str, str, str], Element],
) -> Element:
    """North is 360°. A direction of 0° is calm or, with some speed, variable."""
    if element.variable == "wind_direction" and element.value == 0:
        speed = chosen.get((key[0], "wind_speed", *key[2:]))
        if speed and speed.value > 0:
            return element._replace(value=nan, qualifiers=Qualifier.VARIABLE_WIND.value)
    return element
