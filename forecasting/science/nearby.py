"""Which stations are a station's neighbours, and when. Times are seconds."""

from bisect import insort
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

NEAREST = 16
_RADIUS_KM, _EARTH_KM = 200, 6371.0
_KM_PER_METRE_OF_HEIGHT = 0.1


class Stay(NamedTuple):
    """A station at one position, from `first` until just before `last`."""

    station: int
    first: int
    last: int
    latitude: float
    longitude: float
    elevation: float  # NaN if unknown, which counts as no difference.


class Candidate(NamedTuple):
    station: int
    first: int
    last: int


class Map:
    """Of stays in an order that settles ties."""

    def __init__(self, stays: Sequence[Stay]) -> None:
        self.stays = stays
        table = np.array(stays, float).reshape(-1, len(Stay._fields))
        north, east = np.radians(table[:, 3:5].T)
        self.stations, self.heights = table[:, 0], table[:, 5] * _KM_PER_METRE_OF_HEIGHT
        self.points = _EARTH_KM * np.column_stack(
            [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
        )

    def candidates(self, station: int) -> list[Candidate]:
        """All that are ever among its NEAREST, the nearest first.

        One that comes later does not push out of this list those that served until then.
        """
        own = np.flatnonzero(self.stations == station).tolist()
        return [each for index in own for each in self._around(index)]

    def _around(self, index: int) -> list[Candidate]:
        own, rise = self.stays[index], np.nan_to_num(self.heights - self.heights[index])
        apart = np.hypot(np.linalg.norm(self.points - self.points[index], axis=1), rise)
        near = np.flatnonzero((apart <= _RADIUS_KM) & (self.stations != own.station))
        found: list[Candidate] = []
        arrivals: list[int] = []  # Of the nearer ones that stay to the end, in order.
        for other in near[np.argsort(apart[near], kind="stable")]:
            stay = self.stays[other]
            full = arrivals[NEAREST - 1] if len(arrivals) >= NEAREST else own.last
            if full <= own.first:
                break
            first, last = max(stay.first, own.first), min(stay.last, own.last)
            if first < min(last, full):
                found.append(Candidate(stay.station, first, last))
                if last == own.last:
                    insort(arrivals, first)
        return found
