"""Line up a place's values with those of its neighbours at the same times."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qc.checks.arrays import Floats, Integers, Mask, find, timeline
from qc.checks.spatial.first_guess import from_elevation, steadied
from qc.checks.spatial.interpolation import covariance
from qc.checks.spatial.neighbours import Places, correlation, distance_km
from qc.checks.spatial.settings import SpatialSettings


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


def gather(
    places: Places,
    target: int,
    own: Record,
    others: Integers,
    witnesses: Witnesses,
    settings: SpatialSettings,
) -> Group:
    values, deviations, accepted = _simultaneous(own.time, others, witnesses, settings)
    guess, spread = own.guess.copy(), steadied(own.spread, settings)
    fitted, fitted_to = np.isnan(guess), np.zeros(values.shape, dtype=bool)
    if fitted.any() and len(others):
        rise = places.elevation[others] - places.elevation[target]
        usable = _one_a_station(~np.isnan(values[fitted] + rise), places.station[others])
        guess[fitted], spread[fitted], residuals = from_elevation(
            np.where(usable, values[fitted], np.nan), rise, settings
        )
        deviations[fitted], fitted_to[fitted] = residuals / spread[fitted, None], usable
    judged = ~np.isnan(guess)[:, None]
    present = _one_a_station(~np.isnan(deviations) & judged, places.station[others])
    best = present & (present.cumsum(axis=1) <= settings.neighbours)
    everyone = np.append(target, others)
    return Group(
        guess=guess,
        spread=spread,
        fitted=fitted,
        fitted_to=fitted_to & judged,
        deviations=np.column_stack([(own.value - guess) / spread, deviations]),
        members=np.column_stack([judged, best]),
        accepted=np.column_stack([own.accepted, accepted]),
        covariance=covariance(
            correlation(places, everyone[:, None], everyone, settings), settings.error_ratio
        ),
        distance_km=distance_km(places, target, others),
        latitude=float(places.latitude[target]),
    )


def _simultaneous(
    time: Integers, others: Integers, witnesses: Witnesses, settings: SpatialSettings
) -> tuple[Floats, Floats, Mask]:
    """The neighbours' trusted values closest to these times, their deviations and acceptance."""
    rows = find(witnesses.axis, timeline(others[:, None], time), settings.simultaneous_seconds).T
    return witnesses.value[rows], witnesses.deviation[rows], witnesses.accepted[rows]


def _one_a_station(present: Mask, station: Integers) -> Mask:
    """Keep each station's first place present, so that two sensors do not vote twice."""
    kept = present.copy()
    for first, second in np.argwhere(np.triu(station[:, None] == station, 1)):
        kept[:, second] &= ~present[:, first]
    return kept
