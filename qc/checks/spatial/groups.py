"""Line up a place's values with those of its neighbours at the same times."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from qc.checks.arrays import Floats, Integers, Mask, find, timeline
from qc.checks.spatial.first_guess import from_elevation, steadied
from qc.checks.spatial.interpolation import covariance
from qc.checks.spatial.neighbours import Places, correlation, distance_km
from qc.checks.spatial.settings import SpatialSettings

_FULLEST = 3  # cells of a table of places and times, for each value in it


@dataclass(frozen=True)
class Record:
    """One place's values in time order, with the first guess from its history."""

    row: Integers
    time: Integers
    value: Floats
    trusted: Mask
    accepted: Mask
    guess: Floats
    spread: Floats


@dataclass(frozen=True)
class Group:
    """Tables of [times, 1 + candidates], with the station in column 0.

    `deviations` are (value − first guess) / spread. `fitted` marks the times whose first guess
    is the fit against elevation, and `fitted_to` the candidates behind that fit. `members` are
    the station and the best neighbours that reported.
    """

    guess: Floats
    spread: Floats
    fitted: Mask
    fitted_to: Mask
    deviations: Floats
    members: Mask
    accepted: Mask
    covariance: Floats
    distance_km: Floats
    latitude: float


class Witnesses:
    """Every place's trusted values on one axis. The columns end in a blank, for index −1."""

    def __init__(self, records: dict[int, Record], settings: SpatialSettings) -> None:
        ordered = sorted(records.items())

        def column(of: Callable[[int, Record], np.ndarray], *blank: list[float]) -> np.ndarray:
            return np.concatenate([*(of(place, r)[r.trusted] for place, r in ordered), *blank])

        self.axis = column(lambda place, r: timeline(place, r.time))
        self.value = column(lambda _, r: r.value, [np.nan])
        self.deviation = column(
            lambda _, r: (r.value - r.guess) / steadied(r.spread, settings), [np.nan]
        )
        self.accepted = column(lambda _, r: r.accepted, [False])
        self._tolerance = settings.simultaneous_seconds
        # Where the places keep to one clock, each is matched to it once, and not for every target.
        self._clock = np.sort(pd.unique(np.concatenate([r.time for r in records.values()])))
        self._is_shared = len(self._clock) * len(records) < _FULLEST * len(self.axis)
        self._matched: dict[int, Integers] = {}

    def closest(self, places: Integers, time: Integers) -> Integers:
        """[places, times]: the index of each one's trusted value nearest to each time, or −1."""
        if not (self._is_shared and len(places)):
            return find(self.axis, timeline(places[:, None], time), self._tolerance)
        for place in set(places.tolist()) - self._matched.keys():
            self._matched[place] = find(self.axis, timeline(place, self._clock), self._tolerance)
        rows = np.array([self._matched[place] for place in places.tolist()])
        return (
            rows if len(time) == len(self._clock) else rows[:, np.searchsorted(self._clock, time)]
        )


def gather(
    places: Places,
    target: int,
    own: Record,
    others: Integers,
    witnesses: Witnesses,
    settings: SpatialSettings,
) -> Group:
    rows = witnesses.closest(others, own.time).T
    deviations = witnesses.deviation[rows]
    guess, spread = own.guess.copy(), steadied(own.spread, settings)
    fitted, fitted_to = np.isnan(guess), np.zeros(rows.shape, dtype=bool)
    if fitted.any() and len(others):
        rise = places.elevation[others] - places.elevation[target]
        values = witnesses.value[rows[fitted]]
        usable = _one_a_station(~np.isnan(values + rise), places.station[others])
        guess[fitted], spread[fitted], residuals = from_elevation(
            np.where(usable, values, np.nan), rise, settings
        )
        deviations[fitted], fitted_to[fitted] = residuals / spread[fitted, None], usable
    judged = ~np.isnan(guess)[:, None]
    present = _one_a_station(~np.isnan(deviations) & judged, places.station[others])
    best = present & (present.cumsum(axis=1, dtype=np.int16) <= settings.neighbours)
    everyone = np.append(target, others)
    return Group(
        guess=guess,
        spread=spread,
        fitted=fitted,
        fitted_to=fitted_to & judged,
        deviations=np.column_stack([(own.value - guess) / spread, deviations]),
        members=np.column_stack([judged, best]),
        accepted=np.column_stack([own.accepted, witnesses.accepted[rows]]),
        covariance=covariance(
            correlation(places, everyone[:, None], everyone, settings), settings.error_ratio
        ),
        distance_km=distance_km(places, target, others),
        latitude=float(places.latitude[target]),
    )


def _one_a_station(present: Mask, station: Integers) -> Mask:
    """Keep each station's first place present, so that two sensors do not vote twice."""
    kept = present.copy()
    for first, second in np.argwhere(np.triu(station[:, None] == station, 1)):
        kept[:, second] &= ~present[:, first]
    return kept
