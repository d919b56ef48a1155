"""Decodes one part of an ascent, letting each garbled group cost only itself."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from math import isnan, nan
from typing import NamedTuple

from ingest.readers.base import Precedence
from ingest.readers.synop.elements import Element, GarbledError, number
from ingest.readers.synop.groups import is_group, is_station
from ingest.readers.synop.tables import KNOT
from ingest.readers.temp.heads import Section
from ingest.readers.temp.placing import Fault, Placed, place
from stations.flags import LevelRole, Qualifier

_MOST_GROUPS = 1500  # several times the longest real report
_GROUPS_A_LINE = 13
_KINDS = {
    Section.SURFACE: (LevelRole.SURFACE, Precedence.MARKED_LEVEL),
    Section.STANDARD: (LevelRole.STANDARD, Precedence.STANDARD_LEVEL),
    Section.TROPOPAUSE: (LevelRole.TROPOPAUSE, Precedence.MARKED_LEVEL),
    Section.MAXIMUM_WIND: (LevelRole.MAXIMUM_WIND, Precedence.MARKED_LEVEL),
    Section.TEMPERATURES: (LevelRole.SIGNIFICANT, Precedence.SIGNIFICANT_LEVEL),
    Section.WINDS: (LevelRole.SIGNIFICANT, Precedence.SIGNIFICANT_LEVEL),
}
# A height is given by its last three figures: of metres up to 700 hPa, of decametres above.
# It is the one nearest to these metres, which are mid-way between the poles' and the tropics'.
_MIDDLE_HEIGHTS = {
    **{925: 500, 850: 1300, 700: 2900, 500: 5400, 400: 7000, 300: 8900, 250: 10_100},
    **{200: 11_500, 150: 13_300, 100: 15_700, 70: 17_800, 50: 19_800, 30: 22_900},
    **{20: 25_400, 10: 29_600, 7: 32_000, 5: 34_500, 3: 38_000, 2: 41_000, 1: 46_500},
}
Decoder = Callable[[str], Iterator[Element]]


class Level(NamedTuple):
    position: int  # of its group, counted from the one after the station number
    pressure: float
    element: Element
    roles: int
    precedence: int


@dataclass
class Decoded:
    levels: list[Level] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    has_more: bool = False  # sections that are not decoded


def decode(groups: tuple[str, ...], part: str, indicator: str, in_knots: bool) -> Decoded:
    """Raises GarbledError when nothing in the report can be trusted."""
    station, groups = groups[0], groups[1:]
    if not is_station(station):
        raise GarbledError(f"{station} is not a station number".strip())
    if not groups:
        raise GarbledError("the report ends after its station number")
    if len(groups) > _MOST_GROUPS:
        raise GarbledError(f"{len(groups):,} groups are too many for one report")
    decoded = Decoded()
    placed = place(groups, part, indicator, decoded.faults)
    if decoded.faults and (repeat := _repeat(groups)):
        once = groups[: repeat.start] + groups[repeat.stop :]
        if _fault_count(once, part, indicator) < len(decoded.faults):
            return _with_repeat(decode((station, *once), part, indicator, in_knots), groups, repeat)
    # Station numbers of blocks 11 and 70 always begin as a first level does.
    is_doubtful = decoded.faults and station[:2] != groups[0][:2]
    if is_doubtful and _fault_count((station, *groups), part, indicator) < len(decoded.faults):
        raise GarbledError(f"{station} reads as the first level, so the station number is lost")
    decoded.has_more = any(each.head.section > Section.WINDS for each in placed)
    figures = {p.head.pressure: groups[p.position][2:] for p in placed if _is_standard(p)}
    for each in placed:
        if each.head.section in _KINDS:
            _take_level(decoded, each, figures, partial(_wind, in_knots=in_knots))
    _drop_underground_gaps(decoded, placed)
    if decoded.faults and not decoded.levels:
        raise GarbledError("; ".join(fault.reason for fault in decoded.faults))
    return decoded


def _repeat(groups: tuple[str, ...]) -> range | None:
    """The longest run of groups, up to a line's length, that is sent twice over."""
    for size in range(_GROUPS_A_LINE, 0, -1):
        for start in range(len(groups) - size):
            run = groups[start : start + size]
            if run == groups[start + size : start + 2 * size] and "".join(run).strip("/"):
                return range(start, start + size)
    return None


def _with_repeat(decoded: Decoded, groups: tuple[str, ...], repeat: range) -> Decoded:
    """Counts positions in the report as it was sent."""
    sent = [position for position in range(len(groups)) if position not in repeat]
    reason = f"{' '.join(groups[repeat.start : repeat.stop])} is repeated and was read once"
    faults = [Fault(sent[max(position, 0)], reason) for position, reason in decoded.faults]
    levels = [level._replace(position=sent[level.position]) for level in decoded.levels]
    return Decoded(levels, [Fault(repeat.start, reason), *faults], decoded.has_more)


def _fault_count(groups: tuple[str, ...], part: str, indicator: str) -> int:
    faults: list[Fault] = []
    place(groups, part, indicator, faults)
    return len(faults)


def _is_standard(placed: Placed) -> bool:
    return placed.head.section == Section.STANDARD


def _take_level(
    decoded: Decoded, placed: Placed, heights: dict[float | None, str], wind: Decoder
) -> None:
    head, position, body = placed
    if head.pressure is None:
        if any(group.strip("/") for group in body):
            reason = f"{' '.join(body)} had no pressure, and was left out"
            decoded.faults.append(Fault(position, reason))
        return
    roles, precedence = _KINDS[head.section]
    roles |= LevelRole.SURFACE if head.number == 0 else 0
    decoders: list[Decoder] = [wind] if head.has_only_wind else [_temperatures, wind]
    found = []
    if _is_standard(placed):
        try:
            height = _height(head.pressure, heights)
            found.append((position, Element("geopotential_height", height)))
        except GarbledError as error:
            reason = f"the height at {head.pressure:g} hPa {error}, and was left out"
            decoded.faults.append(Fault(position, reason))
    for at, (group, decoder) in enumerate(zip(body, decoders, strict=False), position + 1):
        try:
            if not is_group(group):
                raise GarbledError("is not five figures")
            for element in decoder(group):
                found.append((at, element))
        except GarbledError as error:
            part = "that part" if found and found[-1][0] == at else "it"
            reason = f"{group} at {head.pressure:g} hPa {error}, so {part} was left out"
            decoded.faults.append(Fault(at, reason))
    decoded.levels += [Level(at, head.pressure, e, int(roles), precedence) for at, e in found]


def _drop_underground_gaps(decoded: Decoded, placed: list[Placed]) -> None:
    """Below the ground only a height is worked out. The slashes there are not missing values."""
    if placed and placed[0].head.section == Section.SURFACE and (ground := placed[0].head.pressure):
        decoded.levels = [
            level
            for level in decoded.levels
            if level.pressure <= ground or not isnan(level.element.value)
        ]


def _height(pressure: float, heights: dict[float | None, str]) -> float:
    figures = number(heights[pressure])
    if isnan(figures):
        return nan
    if pressure == 1000:
        return 500 - figures if figures >= 500 else figures
    middle = _MIDDLE_HEIGHTS[int(pressure)]
    # These two span more than 1,000 m over the globe, so a neighbouring level settles them.
    if pressure == 925 and "250" < heights.get(1000, "") < "500":
        middle = 900
    if pressure == 700 and heights.get(500, "").isdigit():
        middle = 3000 if heights[500] > "530" else 2650
    unit = 1 if pressure >= 700 else 10
    return unit * (figures + 1000 * ((middle / unit - figures + 499) // 1000))


def _temperatures(group: str) -> Iterator[Element]:
    """TTTDD. An odd tenth means below zero. The depression is in tenths up to 5 K, then in K."""
    tenths = number(group[:3])
    tenths = -tenths if tenths % 2 else tenths
    yield Element("air_temperature", tenths / 10)
    code = number(group[3:])
    if 50 < code < 56:
        raise GarbledError("has a dew-point depression code that is not in use")
    yield Element("dew_point", (tenths - (code if code <= 50 else 10 * (code - 50))) / 10)


def _wind(group: str, in_knots: bool) -> Iterator[Element]:
    """ddfff. 500 on the speed is 5° on the direction."""
    tens, speed = number(group[:2]), number(group[2:])
    if tens == 99:
        yield Element("wind_direction", nan, qualifiers=Qualifier.VARIABLE_WIND.value)
    else:
        yield Element("wind_direction", 10 * tens + 5 * (speed >= 500))
    yield Element("wind_speed", round(speed % 500 * KNOT, 2) if in_knots else speed % 500)
