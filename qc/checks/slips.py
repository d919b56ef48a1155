"""Typical slips of reading, typing and units, which would turn a right value into a wrong one."""

from collections.abc import Callable, Iterator
from math import inf
from typing import NamedTuple

SLIPS = {
    "sign": "a wrong sign",
    "tens": "a wrong tens digit",
    "hundreds": "a wrong hundreds digit",
    "thousands": "a wrong thousands digit",
    "swap": "swapped digits",
    "point": "a misplaced decimal point",
    "reversed": "the direction that the wind blows to",
    "fahrenheit": "a reading in °F",
    "kelvin": "a reading in kelvin",
    "knots": "a reading in knots",
    "km_h": "a reading in km/h",
    "mmhg": "a reading in mm of mercury",
    "inhg": "a reading in inches of mercury",
    "pascals": "a reading in pascals",
    "fraction": "a fraction in place of a percentage",
    "kilometres": "a reading in km",
    "inches": "a reading in inches",
}
# unit: the conversions to it from what it is mistaken for
_UNITS: dict[str, dict[str, Callable[[float], float]]] = {
    "°C": {"fahrenheit": lambda f: (f - 32) / 1.8, "kelvin": lambda k: k - 273.15},
    "m/s": {"knots": lambda kt: kt * 1852 / 3600, "km_h": lambda v: v / 3.6},
    "hPa": {
        "mmhg": lambda mm: mm * 1.333224,
        "inhg": lambda inches: inches * 33.86389,
        "pascals": lambda pa: pa / 100,
    },
    "%": {"fraction": lambda share: share * 100},
    "m": {"kilometres": lambda km: km * 1000},
    "mm": {"inches": lambda inches: inches * 25.4},
}
_PLACES = {"tens": 10, "hundreds": 100, "thousands": 1000}
_READ_IN_TENTHS = ("°C", "hPa", "m/s", "mm")
_POSSIBLE = {"%": (0, 100), "m/s": (0, inf), "mm": (0, inf)}
_LARGEST = 10**7


class Slip(NamedTuple):
    kind: str
    meant: float


def likely_slip(value: float, estimate: float, tolerance: float, unit: str) -> Slip | None:
    """The slip whose undoing comes closest to the estimate, if any comes close.

    Close is within half of the tolerance and a quarter of the miss. Digits can be changed in so
    many ways that one often fits by chance, so a sign or a unit that fits is preferred.
    """
    if unit == "°":
        turned = (value + 180) % 360
        return Slip("reversed", turned) if abs((turned - estimate + 180) % 360 - 180) < 30 else None
    if not abs(value) < _LARGEST:
        return None
    near = min(tolerance / 2, abs(value - estimate) / 4)
    least, most = _POSSIBLE.get(unit, (-inf, inf))
    least, most = max(least, estimate - near), min(most, estimate + near)
    for slips in (_of_meaning(value, unit), _of_digits(value, estimate)):
        if fitting := [slip for slip in slips if least <= slip.meant <= most]:
            kind, meant = min(fitting, key=lambda slip: abs(slip.meant - estimate))
            return Slip(kind, round(meant, 1 if kind in _UNITS.get(unit, ()) else 6))
    return None


def _of_meaning(value: float, unit: str) -> Iterator[Slip]:
    yield Slip("sign", -value)
    for kind, convert in _UNITS.get(unit, {}).items():
        yield Slip(kind, convert(value))
    yield Slip("point", value * 10)
    if value == round(value) or unit not in _READ_IN_TENTHS:
        yield Slip("point", value / 10)


def _of_digits(value: float, estimate: float) -> Iterator[Slip]:
    sign, size = (-1 if value < 0 else 1), abs(value)
    for kind, place in _PLACES.items():
        steps = round((estimate - value) / place)
        meant = value + steps * place
        # Some digit always brings it within half of its place, which would prove nothing.
        if 0 < abs(steps) < 10 and meant * sign >= 0 and abs(meant - estimate) <= place / 4:
            yield Slip(kind, meant)
    digits = f"{round(size * 10):03}"
    for at in range(len(digits) - 1):
        swapped = digits[:at] + digits[at + 1] + digits[at] + digits[at + 2 :]
        yield Slip("swap", sign * int(swapped) / 10)
