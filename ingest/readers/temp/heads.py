"""The groups that open a level or a section, and the order in which they may come."""

import re
from enum import IntEnum
from typing import NamedTuple

from ingest.readers.synop.groups import is_group


class Section(IntEnum):
    """In the order of the code."""

    START = 0
    SURFACE = 1
    STANDARD = 2
    TROPOPAUSE = 3
    MAXIMUM_WIND = 4
    TEMPERATURES = 5
    WINDS = 6
    SYSTEM = 7
    CLOUDS = 8
    REGIONAL = 9  # and national: all that is left


class Head(NamedTuple):
    section: Section
    sizes: tuple[int, ...]  # how many groups may follow it
    pressure: float | None = None  # hPa
    number: int | None = None  # of a significant level: 0 for the surface, then 1 to 9 over again

    @property
    def has_only_wind(self) -> bool:
        return self.section in (Section.MAXIMUM_WIND, Section.WINDS)


START = Head(Section.START, (0,))
WIND_MARKER = Head(Section.WINDS, (0,))
REGIONAL = Head(Section.REGIONAL, (0,))
_MARKERS = {"31313": Head(Section.SYSTEM, (2, 3)), "41414": Head(Section.CLOUDS, (1,))}
_REGIONAL = re.compile(r"([56])([1-9])\1\2\1")
STANDARD_LEVELS = {
    "A": {
        f"{pressure // 10 % 100:02}": pressure
        for pressure in (1000, 925, 850, 700, 500, 400, 300, 250, 200, 150, 100)
    },
    "C": {f"{pressure:02}": pressure for pressure in (70, 50, 30, 20, 10, 7, 5, 3, 2, 1)},
}
# The indicator Id: the last level that must have a wind group, and the last that may.
_LAST_WIND = {
    "A": {
        **{"0": (1000, 1000), "9": (925, 925), "8": (850, 850), "7": (700, 700)},
        **{"5": (500, 500), "4": (400, 400), "3": (300, 300), "2": (250, 200), "1": (150, 100)},
    },
    "C": {"7": (70, 70), "5": (50, 50), "3": (30, 30), "2": (20, 20), "1": (10, 1)},
}
_NO_WIND, _UNKNOWN_WIND = (2000, 2000), (2000, 1)


def head_of(group: str, part: str, wind_indicator: str, last: Head) -> Head | None:
    """What the group opens, if it can open anything after the last head."""
    if not is_group(group):
        return None
    if group in _MARKERS:
        return _MARKERS[group] if last.section != _MARKERS[group].section else None
    if part in "AC":
        head = _in_standard_part(group, part, wind_indicator, last)
    elif group == "21212":
        head = WIND_MARKER if last.section != Section.WINDS else None
    else:
        head = _significant_level(group, part, last)
    return REGIONAL if head is None and is_regional_marker(group) else head


def is_regional_marker(group: str) -> bool:
    """55555 and 66666 are also levels at 555 and 666 hPa, which `head_of` prefers."""
    return _REGIONAL.fullmatch(group) is not None


def levels_between(last: Head, head: Head) -> int:
    """How many significant levels the numbering says are absent."""
    if not head.number:
        return 0
    return (head.number - 1 - (last.number or 0)) % 9


def _in_standard_part(group: str, part: str, wind_indicator: str, last: Head) -> Head | None:
    indicator, figures = group[:2], group[2:]
    pressure = int(figures) / (10 if part == "C" else 1) if figures.isdigit() else None
    if indicator == "99" and part == "A" and last == START:
        return Head(Section.SURFACE, (2,), _with_thousand(pressure))
    if indicator == "88" and last.section <= Section.TROPOPAUSE:
        if figures == "999":
            return Head(Section.TROPOPAUSE, (0,))
        return Head(Section.TROPOPAUSE, (2,) if pressure else (2, 0), pressure or None)
    if indicator in ("77", "66") and last.section <= Section.MAXIMUM_WIND:
        if figures == "999":
            return Head(Section.MAXIMUM_WIND, (0,))
        return Head(Section.MAXIMUM_WIND, (1, 2) if pressure else (1, 0), pressure or None)
    level = STANDARD_LEVELS[part].get(indicator)
    if level is None or last.section > Section.STANDARD:
        return None
    if last.section == Section.STANDARD and level >= (last.pressure or 0):
        return None
    unlisted = _NO_WIND if wind_indicator == "/" else _UNKNOWN_WIND
    must, may = _LAST_WIND[part].get(wind_indicator, unlisted)
    sizes = (2,) if level >= must else (2, 1) if level >= may else (1,)
    return Head(Section.STANDARD, sizes, float(level))


def _significant_level(group: str, part: str, last: Head) -> Head | None:
    if group[0] != group[1] or group[0] == "/" or last.section > Section.WINDS:
        return None
    number, figures = int(group[0]), group[2:]
    pressure = None
    if figures.isdigit():
        pressure = _with_thousand(int(figures)) if part == "B" else int(figures) / 10 or 100.0
    section = max(last.section, Section.TEMPERATURES)
    falls = pressure is None or last.pressure is None or pressure <= last.pressure
    if falls and (number or last.number is None):
        return Head(section, (1,), pressure, number)
    if number <= 1 and section == Section.TEMPERATURES:  # From the ground again: 21212 is lost.
        return Head(Section.WINDS, (1,), pressure, number)
    return None


def _with_thousand(pressure: float | None) -> float | None:
    return None if pressure is None else float(pressure + 1000 * (pressure < 100))
