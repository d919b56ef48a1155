"""Values at places, from a grid whose points lie in rows of equal latitude, in any order."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_ON_THE_EDGE = 1e-5  # degrees; GRIB2 gives millionths
_HOLE = 1.5  # A gap of this many spacings is outside the grid.


class Stencil(NamedTuple):
    """For each place, the four points around it."""

    corners: NDArray[np.int64]
    weights: Floats  # bilinear
    nearest: NDArray[np.int64]  # on the sphere
    inside: NDArray[np.bool_]

    def sample(self, field: Floats, is_bilinear: bool = False) -> Floats:
        """NaN outside the grid. Beside a missing point, bilinear gives way to the nearest."""
        values = field[self.nearest]
        if is_bilinear:
            blended = (field[self.corners] * self.weights).sum(axis=1)
            values = np.where(np.isnan(blended), values, blended)
        return np.where(self.inside, values, np.nan)


def stencil(grid_lat: Floats, grid_lon: Floats, lat: Floats, lon: Floats) -> Stencil:
    """All in degrees, with longitudes in any range."""
    order = np.argsort(grid_lat, kind="stable")
    rows, starts = np.unique(grid_lat[order], return_index=True)
    members = np.split(order, starts[1:])
    above = np.searchsorted(rows, lat)
    around = np.clip([above - 1, above], 0, len(rows) - 1)
    south, north = rows[around]
    northward = np.divide(lat - south, north - south, np.zeros(len(lat)), where=north > south)

    # A global Gaussian grid stops short of the poles by less than one row.
    reach = np.diff(rows).max(initial=0)
    lowest = -90 if rows[0] - reach < -90 else rows[0]
    highest = 90 if rows[-1] + reach > 90 else rows[-1]
    inside = (lat >= lowest - _ON_THE_EDGE) & (lat <= highest + _ON_THE_EDGE)

    corners, weights = np.zeros((len(lat), 2, 2), np.int64), np.zeros((len(lat), 2, 2))
    for side, share in enumerate((1 - northward, northward)):
        for row in np.unique(around[side]):
            here = around[side] == row
            pairs, eastward, within = _along(grid_lon[members[row]], lon[here])
            corners[here, side] = members[row][pairs]
            weights[here, side] = share[here, None] * np.column_stack([1 - eastward, eastward])
            inside[here] &= within
    four = corners.reshape(-1, 4)
    distances = _haversine(lat[:, None], lon[:, None], grid_lat[four], grid_lon[four])
    nearest = four[np.arange(len(lat)), distances.argmin(axis=1)]
    return Stencil(four, weights.reshape(-1, 4), nearest, inside)


def _along(row: Floats, lon: Floats) -> tuple[NDArray[np.int64], Floats, NDArray[np.bool_]]:
    """The points to the west and east, the way from one to the other, and whether it is inside."""
    circle, points = np.unique(row.round(6) % 360, return_index=True)
    gaps = np.diff(circle, append=circle[0] + 360)
    west = np.searchsorted(circle, lon % 360, side="right") - 1
    past, gap = (lon - circle[west]) % 360, gaps[west]
    is_on_a_point = np.minimum(past, gap - past) <= _ON_THE_EDGE
    spacing = np.sort(gaps)[(len(gaps) - 1) // 2] if len(gaps) > 1 else 0
    pairs = points[np.column_stack([west, (west + 1) % len(circle)])]
    return pairs, np.minimum(past / gap, 1), (gap < _HOLE * spacing) | is_on_a_point


def _haversine(lat: Floats, lon: Floats, other_lat: Floats, other_lon: Floats) -> Floats:
    """sin² of half the angle between two places."""
    first, second, apart = np.radians(lat), np.radians(other_lat), np.radians(other_lon - lon)
    across = np.cos(first) * np.cos(second) * np.sin(apart / 2) ** 2
    return np.sin((second - first) / 2) ** 2 + across
