"""Latitudes and longitudes written with minutes and seconds, or with a compass letter."""

import re

_SIDES = {
    "latitude": {"n": 1, "north": 1, "norte": 1, "s": -1, "south": -1, "sur": -1},
    "longitude": {"e": 1, "east": 1, "este": 1, "w": -1, "west": -1, "o": -1, "oeste": -1},
}
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([a-z]*) ?([-+]?) ?{_PART}(?:[° :-]+{_PART}(?:[' :-]+{_PART})?)?[°'\" ]*([a-z]*)\.?",
    re.ASCII,
)
_SYMBOLS = str.maketrans("º˚′’‘´`″”“−–", "°°'''''\"\"\"--")


def side(word: str, axis: str) -> int:
    """1 for north or east, -1 for south or west, and 0 for any other word."""
    return _SIDES[axis].get(word.lower().strip("°º ."), 0)


def degrees(cell: str, axis: str, usual_side: int = 0) -> float | None:
    """None if it is no such angle, or contradicts itself. `usual_side` is the header's."""
    found = _ANGLE.fullmatch(cell.lower().translate(_SYMBOLS))
    if not found:
        return None
    before, sign, *written, after = found.groups()
    parts = [float(part.replace(",", ".")) for part in written if part]
    stated = side(before + after, axis) if before or after else usual_side
    if (
        ((before or after) and not stated)
        or any(part % 1 for part in parts[:-1])
        or any(part >= 60 for part in parts[1:])
        or (sign == "-" and (before or after) and stated > 0)
    ):
        return None
    size = round(sum(part / 60**place for place, part in enumerate(parts)), 6)
    return (-size if sign == "-" or stated < 0 else size) + 0.0
