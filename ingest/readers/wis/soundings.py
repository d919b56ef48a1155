"""One ascent in BUFR, with the roles and precedence that TEMP gives its levels."""

from collections.abc import Iterator
from functools import cache
from math import isnan
from typing import NamedTuple

from ingest.readers.base import Precedence
from ingest.readers.descriptors import Subset
from ingest.readers.wis.quantities import QUANTITIES
from stations.flags import LevelRole

_PRESSURE, _FLAGS, _EXTENDED_FLAGS = 7004, 8001, 8042
_REPLICATIONS = (31001, 31002)
_WIND = ("wind_direction", "wind_speed")
_THERMAL = ("air_temperature", "dew_point", "relative_humidity")
_ALL = ("geopotential_height", *_THERMAL, *_WIND)
_MEASURED = {code: quantity for code, quantity in QUANTITIES.items() if quantity.variable in _ALL}
# A role, its bits in 0 08 001 and in 0 08 042, and the variables that it is for
_ROLES = (
    (LevelRole.SURFACE, 64, 1 << 17, _ALL),
    (LevelRole.STANDARD, 32, 1 << 16, _ALL),
    (LevelRole.TROPOPAUSE, 16, 1 << 15, _ALL),
    (LevelRole.MAXIMUM_WIND, 8, 1 << 14, _WIND),
    (LevelRole.SIGNIFICANT, 4, 1 << 13 | 1 << 12, _THERMAL),
    (LevelRole.SIGNIFICANT, 2, 1 << 11, _WIND),
)


class Level(NamedTuple):
    pressure: float
    variable: str
    value: float
    roles: int
    precedence: int


def decode(subset: Subset) -> tuple[list[Level], int]:
    """The values, and how many levels had no pressure."""
    values, unplaced = [], 0
    for level in _levels(subset):
        given = {
            _MEASURED[code].variable: _MEASURED[code].convert(value)
            for code, value in level.items()
            if code in _MEASURED
        }
        pressure = round(level.get(_PRESSURE, 0) / 100, 3)
        if pressure <= 0:
            unplaced += bool(given)
            continue
        if given.get("wind_direction") == 0 and given.get("wind_speed"):
            given["wind_direction"] = 360  # as in TEMP, where 0° is calm
        flags = int(level.get(_FLAGS, 0)), int(level.get(_EXTENDED_FLAGS, 0))
        values += [Level(pressure, *pair, *_rank(pair[0], *flags)) for pair in given.items()]
    return values, unplaced


def thinned(values: list[Level]) -> list[Level]:
    """High up, several seconds of flight share a pressure. One with a role, or the first, stays."""
    kept = [value for value in values if value.roles]
    taken = {value[:2] for value in kept}
    for value in values:
        if value[:2] not in taken:
            taken.add(value[:2])
            kept.append(value)
    return kept


def _levels(subset: Subset) -> Iterator[dict[int, float]]:
    """Templates differ in what a level begins with, so it ends where a descriptor comes again."""
    level: dict[int, float] = {}
    for code, value in (*subset, (_REPLICATIONS[0], 0)):
        if code in level or code in _REPLICATIONS:
            if _FLAGS in level or _EXTENDED_FLAGS in level or _PRESSURE in level:
                yield {code: value for code, value in level.items() if not isnan(value)}
            level = {}
        if code in _MEASURED or code in (_PRESSURE, _FLAGS, _EXTENDED_FLAGS):
            level[code] = value


@cache
def _rank(variable: str, flags: int, extended_flags: int) -> tuple[int, int]:
    roles = 0
    for role, bits, extended_bits, variables in _ROLES:
        if variable in variables and (flags & bits or extended_flags & extended_bits):
            roles |= role.value
    if roles & LevelRole.STANDARD:
        return roles, Precedence.STANDARD_LEVEL
    is_marked = roles & ~LevelRole.SIGNIFICANT.value
    return roles, Precedence.MARKED_LEVEL if is_marked else Precedence.SIGNIFICANT_LEVEL
