"""What history and the neighbours expect of one variable at the standard levels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qc.checks.aloft.table import STANDARD
from qc.checks.arrays import Floats, Integers, Mask, find, timeline
from qc.checks.spatial import SpatialSettings, buddies
from qc.checks.spatial.first_guess import LEAST_FOR_FIT, PRIOR_WEIGHT, from_history
from qc.checks.spatial.interpolation import covariance, interpolate
from qc.checks.spatial.neighbours import Places, distance_km
from qc.checks.spatial.robust import MADS, row_median, shrink
from stations.periods import DAY, HOUR

# Spreads are in units of the usual spread.
SETTINGS = SpatialSettings(
    history_days=15,
    least_history=5,
    typical_spread=1.0,
    least_spread=0.6,
    neighbours=8,
    simultaneous_seconds=3 * HOUR,
    buddy_km=600,
)
REACH = SETTINGS.history_days * DAY + HOUR + SETTINGS.simultaneous_seconds


@dataclass(frozen=True)
class Coherence:
    """Deviations d km apart correlate by (1 + d / L) exp(−d / L), with errors of ε spreads."""

    length_km: float
    error_ratio: float

    def covariance(self, km: Floats) -> Floats:
        scaled = km / self.length_km
        return covariance((1 + scaled) * np.exp(-scaled), self.error_ratio)


@dataclass(frozen=True)
class Field:
    """Tables of [ascents, STANDARD, components]: one component, or a wind's u and v."""

    site: Integers
    time: Integers
    value: Floats
    trusted: Mask
    accepted: Mask
    usual: Floats  # spread
    coherence: Coherence

    @cached_property
    def history(self) -> tuple[Floats, Floats]:
        """The median and spread of the site's values at that hour on nearby days, or NaN."""
        cells = np.nonzero(~np.isnan(self.value))
        ascent, level, component = cells
        track = (self.site[ascent] * len(STANDARD) + level) * self.value.shape[2] + component
        axis = timeline(track, self.time[ascent])
        order = np.argsort(axis, kind="stable")
        at = tuple(index[order] for index in cells)
        scaled, everywhere = (self.value / self.usual)[at], np.ones(len(order), bool)
        guess, spread = np.full((2, *self.value.shape), np.nan)
        guess[at], spread[at] = from_history(
            axis[order], scaled, self.trusted[at], everywhere, SETTINGS
        )
        return guess * self.usual, spread * self.usual

    @cached_property
    def _by_site(self) -> tuple[Integers, Integers]:
        axis = timeline(self.site, self.time)
        order = np.argsort(axis, kind="stable")
        return axis[order], np.append(order, -1)

    def simultaneous(self, ascents: Integers, sites: Integers) -> Integers:
        """[ascents, sites]: each site's ascent at about the same time, or −1."""
        axis, order = self._by_site
        wanted = timeline(sites[None, :], self.time[ascents, None])
        return order[find(axis, wanted, SETTINGS.simultaneous_seconds)]


@dataclass(frozen=True)
class Group:
    """Some values of one site, and its neighbours': tables of [values, 1 + neighbours].

    `deviations` are (value − first guess) / spread. Where `fitted`, the first guess is the
    neighbours' median, for want of a history.
    """

    guess: Floats
    spread: Floats
    fitted: Mask
    deviations: Floats
    members: Mask
    accepted: Mask
    covariance: Floats
    km: Floats


def gather(field: Field, cells: tuple[Integers, ...], places: Places, sites: Integers) -> Group:
    """`cells` index the field's tables at the first of the `sites`. The rest are its neighbours."""
    ascent, level, component = cells
    others = field.simultaneous(ascent, sites[1:])
    theirs = others, level[:, None], component[:, None]
    values = np.where((others >= 0) & field.trusted[theirs], field.value[theirs], np.nan)
    guesses, spreads = field.history
    anomalies = (values - guesses[theirs]) / spreads[theirs]

    nearest = np.where(_nearest(values), values, np.nan)
    count, median = np.count_nonzero(_nearest(values), axis=1), _median(nearest)
    scatter = MADS * _median(np.abs(nearest - median[:, None]))
    fit_spread = shrink(scatter, count, field.usual[cells], PRIOR_WEIGHT)
    is_lone = np.isnan(guesses[cells]) | np.isnan(anomalies).all(axis=1)
    fitted = is_lone & (count >= LEAST_FOR_FIT)
    guess = np.where(fitted, median, guesses[cells])
    spread = np.where(fitted, fit_spread, spreads[cells])
    deviations = np.where(fitted[:, None], (values - guess[:, None]) / spread[:, None], anomalies)

    km = distance_km(places, sites[:, None], sites)
    return Group(
        guess,
        spread,
        fitted,
        np.column_stack([(field.value[cells] - guess) / spread, deviations]),
        np.column_stack([np.ones(len(guess), bool), _nearest(deviations)])
        & ~np.isnan(guess)[:, None],
        np.column_stack([field.accepted[cells], field.accepted[theirs]]),
        field.coherence.covariance(km),
        km[0, 1:],
    )


def _nearest(table: Floats) -> Mask:
    present = ~np.isnan(table)
    return present & (present.cumsum(axis=1) <= SETTINGS.neighbours)


def _median(table: Floats) -> Floats:
    return row_median(table) if table.shape[1] else np.full(len(table), np.nan)


@dataclass(frozen=True)
class Estimate:
    """For each value of a group, or NaN. `used` is [values, neighbours]."""

    value: Floats
    tolerance: Floats
    used: Mask


def by_interpolation(group: Group, limit: Floats) -> Estimate:
    found = interpolate(group.deviations, group.members, group.accepted, group.covariance, SETTINGS)
    value = np.where(found.used.any(axis=1), group.guess + group.spread * found.estimate, np.nan)
    return Estimate(value, limit * group.spread * found.error, found.used)


def by_buddies(group: Group, sound: Mask, limit: Floats) -> Estimate:
    """Among the `sound` neighbours: those that interpolation did not drop."""
    close = sound & (group.km <= SETTINGS.buddy_km)
    centre, allowed = buddies.compare(group.deviations, close, group.covariance[0, 1:], limit)
    return Estimate(group.guess + group.spread * centre, group.spread * allowed, close)
