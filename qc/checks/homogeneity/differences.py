"""A station minus its neighbours, against a reference that does not follow the station."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qc.checks.arrays import Floats, Integers
from qc.checks.spatial.robust import MADS, row_median

FEWEST_NEIGHBOURS, FEWEST_DAYS = 3, 14
_NEIGHBOURS = 12
_FEWEST_AT_AN_HOUR = 5


@dataclass(frozen=True)
class Differences:
    """Each has had its usual value taken off. NaN is absent.

    `pairs` is [days, neighbours], `hourly` is [days, times of day] against all the neighbours
    together, and `daily` its mean. `scatter` is how much the neighbours differ among themselves.
    """

    neighbours: Integers
    pairs: Floats
    hourly: Floats
    daily: Floats
    scatter: Floats


def median(table: Floats, axis: int = 0) -> Floats:
    moved = np.moveaxis(table, axis, -1)
    return row_median(moved.reshape(-1, moved.shape[-1])).reshape(moved.shape[:-1])


def spread(table: Floats, axis: int = 0) -> Floats:
    """A standard deviation about zero that ignores outliers."""
    return MADS * median(np.abs(table), axis)


def mean(table: Floats, axis: int = 0, weights: Floats | float = 1.0) -> Floats:
    """np.nanmean with weights, and silent where all are absent."""
    present = ~np.isnan(table)
    total = (present * weights).sum(axis)
    return (np.where(present, table, 0) * weights).sum(axis) / np.where(total > 0, total, np.nan)


def running_median(table: Floats, days: int) -> Floats:
    """Along the first axis, over an odd number of days."""
    padding = np.full((days // 2, *table.shape[1:]), np.nan)
    return median(sliding_window_view(np.concatenate([padding, table, padding]), days, axis=0), -1)


def differences(own: Floats, others: Floats, least: float) -> Differences | None:
    """From tables of [days, times of day] and [days, times of day, candidates].

    None when too few candidates reported together with the station for long enough.
    """
    pairs = own[:, :, None] - others
    shared = np.count_nonzero(~np.isnan(pairs), axis=0) >= _FEWEST_AT_AN_HOUR
    hours = shared.any(axis=1)
    if not hours.any() or len(own) < FEWEST_DAYS:
        return None
    pairs = np.where(shared, pairs, np.nan)[:, hours]
    pairs -= median(pairs)
    daily = _daily_mean(pairs, least)
    chosen = _steadiest(daily, least)
    if len(chosen) < FEWEST_NEIGHBOURS:
        return None
    pairs, daily = pairs[:, :, chosen], daily[:, chosen]
    weights = _least_noise_weights(daily, least)
    # A neighbour that saw only part of the record has taken that part's level as usual.
    for _ in range(3):
        offset = np.nan_to_num(median(daily - median(daily, 1)[:, None]))
        pairs, daily = pairs - offset, daily - offset
    apart = pairs - median(pairs, 2)[:, :, None]
    # A neighbour with a fault of its own strays from the majority: it loses weight, and is clipped.
    strays = np.fmax(np.sqrt(mean(mean(apart, 1) ** 2)), least / 10)
    weights = weights * np.minimum(1.5 * median(strays) / strays, 1) ** 4
    bound = 3 * np.fmax(median(spread(apart.reshape(-1, len(chosen)))), least / 10)
    hourly = mean(pairs - apart + np.clip(apart, -bound, bound), 2, weights)
    hourly[np.count_nonzero(~np.isnan(pairs), axis=2) < 2] = np.nan
    scatter = np.where(np.isnan(hourly), np.nan, mean(np.abs(apart), 2))
    by_hour = _least_noise_weights(hourly, least)[:, None]
    level = _daily_mean(hourly[:, :, None], least, by_hour)[:, 0]
    daily = _daily_mean(pairs, least, by_hour)
    return Differences(chosen, daily, hourly, level, mean(scatter, 1))


def _daily_mean(table: Floats, least: float, weights: Floats | float = 1.0) -> Floats:
    """Over axis 1, with wild values drawn in to the level of the days around them."""
    level = running_median(median(table, 1), 9)[:, None, :]
    deviation = table - level
    bound = 3 * np.fmax(spread(deviation.reshape(-1, table.shape[2])), least / 10)
    return mean(level + np.clip(deviation, -bound, bound), 1, weights)


def _steadiest(daily: Floats, least: float) -> Integers:
    """The neighbours whose difference changes least from day to day, which no jump affects.

    More are taken where those leave days with too few.
    """
    present = ~np.isnan(daily)
    latest = np.maximum.accumulate(present * np.arange(len(daily))[:, None])
    changes = daily[1:] - np.take_along_axis(daily, latest[:-1], axis=0)
    noise = np.fmax(mean(np.abs(changes)), least / 20)
    chosen: list[int] = []
    reporting = np.zeros(len(daily), int)
    for candidate in np.argsort(noise, kind="stable").tolist():
        is_needed = present[:, candidate] & (reporting < _NEIGHBOURS)
        if is_needed.sum() >= max(FEWEST_DAYS, present.any(axis=1).sum() // 8):
            chosen.append(candidate)
            reporting += present[:, candidate]
    return np.array(chosen, int)


def _least_noise_weights(table: Floats, least: float) -> Floats:
    """Positive weights w for the columns of [days, columns] that make wᵀ C w small.

    C is the covariance of changes over a few days, so a fault plays almost no part in it. Calm
    nights outweigh showery afternoons, and two neighbours that say the same share one vote.
    """
    changes = np.concatenate([table[lag:] - table[:-lag] for lag in (1, 2, 4, 8)])
    bound = 4 * np.fmax(mean(np.abs(changes)), least / 20)
    seen, changes = (~np.isnan(changes)).astype(float), np.nan_to_num(changes.clip(-bound, bound))
    count = seen.sum(axis=0)
    # A column that was seldom seen is taken for noisy, and unrelated to the rest.
    variance = ((changes**2).sum(axis=0) + bound.max() ** 2 / 4) / (count + 4)
    covariance = changes.T @ changes / np.maximum(seen.T @ seen, 30)
    np.fill_diagonal(covariance, 1.3 * variance)  # Spreads the weight, since C is only an estimate.
    weights = 1 / variance
    for _ in range(20):  # At the least, C w is equal in every column that has a weight.
        weights /= np.maximum(covariance @ weights, variance * weights)
    return np.maximum(weights, 0.05 * weights.max())
