"""Clouds, weather and other codes of a BUFR report, as the figures that SYNOP has for them."""

from bisect import bisect_right
from collections.abc import Iterator
from math import isnan, nan

from ingest.readers.descriptors import Subset
from ingest.readers.synop.elements import Element, not_observable
from ingest.readers.synop.tables import LESS_THAN, MORE_THAN
from ingest.readers.wis.quantities import unmarked

LIMIT = 33041  # of the next value, which is at an end of its sensor's range
LIMITS: dict[float, int] = {1: LESS_THAN, 2: MORE_THAN}
_COVER, _SIGNIFICANCE, _AMOUNT, _TYPE, _BASE, _TOP = 20010, 8002, 20011, 20012, 20013, 20014
_OBSCURED = 113  # per cent
_WHOLE_OKTAS = (0, 10, 12, 13, 25, 37, 38, 40, 50, 60, 62, 63, 75, 87, 88, 90, 100)
_BASE_CLASSES = (50, 100, 200, 300, 600, 1000, 1500, 2000, 2500)  # table 1600
# The figure of table 0 20 012 for SYNOP's 0, and the one for cloud that cannot be seen
_LEVELS = {"low_cloud_type": (30, 62), "middle_cloud_type": (20, 61), "high_cloud_type": (10, 60)}
_HIDDEN = 59
_PRESENT_WEATHER, _NOTHING_TO_REPORT = 20003, 508
_FILLERS = ((20004, 10), (20005, 10))
# descriptor: the runs of figures that are read, each with its variable
_CODES = {
    10063: {range(9): "pressure_tendency"},
    20062: {range(10): "ground_state"},
    _PRESENT_WEATHER: {range(100): "present_weather", range(100, 200): "present_weather_auto"},
    20004: {range(10): "past_weather", range(10, 20): "past_weather_auto"},
    20005: {range(10): "past_weather_2", range(10, 20): "past_weather_auto_2"},
}


def codes(subset: Subset) -> Iterator[Element]:
    """Of two past weathers, the first is for the last hour, and the second is SYNOP's."""
    given = {code: int(value) for code, value in subset if code in _CODES and not isnan(value)}
    present = given.get(_PRESENT_WEATHER, 100)
    if present < 100 or present == _NOTHING_TO_REPORT:  # Then a past weather of 10 is a filler.
        given = {code: figure for code, figure in given.items() if (code, figure) not in _FILLERS}
    for code, figure in given.items():
        for figures, variable in _CODES[code].items():
            if figure in figures:
                yield Element(variable, figure - figures.start)


def clouds(subset: Subset) -> Iterator[Element]:
    cover = next((value for code, value in subset if code == _COVER), nan)
    if cover == _OBSCURED:
        yield Element("cloud_amount", 9)
    elif 0 <= cover <= 100:
        oktas = cover / 12.5
        yield Element("cloud_amount", min(max(round(oktas), 1), 7) if oktas % 8 else oktas)
        if cover not in _WHOLE_OKTAS:
            yield Element("cloud_cover", cover)
    layers = 0
    for group in _groups(subset):
        types, given = [value for code, value in group if code == _TYPE], dict(group)
        amount, base = given.get(_AMOUNT, nan), given.get(_BASE, nan)
        if len(types) >= len(_LEVELS):
            yield from _whole_sky(amount, base, types)
        elif _BASE in given and _TOP not in given:
            limit = LIMITS.get(given.get(LIMIT, 0), 0)
            layer = list(_layer(amount, base, types[0] if types else nan, limit))
            layers += bool(layer)
            yield from (element._replace(sensor=str(layers)) for element in layer)


def _groups(subset: Subset) -> list[Subset]:
    groups: list[Subset] = [[]]
    for code, value in subset:
        if code in (_AMOUNT, _TYPE, _BASE, _TOP, LIMIT):
            groups[-1].append((code, value))
        elif groups[-1] and (code == _SIGNIFICANCE or code // 1000 != 20):
            groups.append([])
    return groups


def _whole_sky(amount: float, base: float, types: list[float]) -> Iterator[Element]:
    if amount <= 9:
        yield Element("low_cloud_amount", amount)
    if not isnan(base):
        yield Element("cloud_base_code", bisect_right(_BASE_CLASSES, base))
    for figure, (variable, (zero, hidden)) in zip(types, _LEVELS.items(), strict=False):
        if zero <= figure <= zero + 9:
            yield Element(variable, figure - zero)
        elif figure in (hidden, _HIDDEN):
            yield not_observable(variable)


def _layer(amount: float, base: float, genus: float, limit: int) -> Iterator[Element]:
    if amount <= 9:
        yield Element("cloud_layer_amount", amount)
    if genus <= 9:
        yield Element("cloud_layer_type", genus)
    elif genus == _HIDDEN:
        yield not_observable("cloud_layer_type")
    if not isnan(base):
        yield unmarked(Element("cloud_layer_base", base, qualifiers=limit))
