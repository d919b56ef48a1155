"""Roughly where the stations of each block of WMO index numbers are."""

from bisect import bisect_right

from metadata.science.positions import Point, mendings

_MARGIN = 3  # degrees
# From this number on: south, north, west, east. East passes 180 across the date line.
_BOXES = {
    0: (14, 90, -75, 45),  # Europe, Greenland, Turkey and the Atlantic islands
    20000: (35, 90, 19, 192),  # the former Soviet Union
    40000: (-2, 56, 25, 155),  # the rest of Asia
    50000: (3, 54, 73, 136),  # China
    60000: (18, 38, -19, 12),  # north-west Africa
    61000: (4, 28, -18, 16),  # the western Sahel
    61900: (-55, 5, -20, 80),  # islands on both sides of Africa
    62000: (3, 34, 9, 39),  # north-east Africa
    63000: (-12, 18, 29, 57),  # east Africa
    64000: (-14, 24, 5, 32),  # central Africa
    65000: (4, 15, -12, 15),  # the Gulf of Guinea
    66000: (-55, -4, -13, 51),  # southern Africa
    69000: None,
    70000: (24, 84, 172, 310),  # the United States and Canada
    75000: None,
    76000: (14, 33, -119, -86),  # Mexico
    77000: None,
    78000: (5, 33, -110, -59),  # Central America and the Caribbean
    79000: None,
    80000: (-70, 16, -110, -26),  # South America
    89000: (-90, -53, -180, 180),  # Antarctica
    90000: None,
    91000: (-30, 30, 130, 236),  # the Pacific islands
    92000: (-56, 0, 72, 185),  # Australasia
    96000: (-13, 22, 94, 142),  # maritime south-east Asia
    99000: None,
}
_FIRSTS = list(_BOXES)


def against_block(point: Point, number: int) -> str:
    """The one slip that would put it in its block, or "elsewhere". Nothing if it is there."""
    box = _BOXES[_FIRSTS[bisect_right(_FIRSTS, number) - 1]]
    if box is None or _is_inside(point, *box):
        return ""
    slips = [slip for slip, mended in mendings(point).items() if _is_inside(mended, *box)]
    return slips[0] if len(slips) == 1 else "elsewhere"


def _is_inside(point: Point, south: int, north: int, west: int, east: int) -> bool:
    eastward = (point[1] - west + _MARGIN) % 360
    return south - _MARGIN <= point[0] <= north + _MARGIN and eastward <= east - west + 2 * _MARGIN
