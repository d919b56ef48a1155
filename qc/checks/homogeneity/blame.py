"""Which shifts in a difference are the station's own, and not weather or a neighbour's."""

from dataclasses import replace

import numpy as np

from qc.checks.arrays import Floats
from qc.checks.homogeneity.differences import (
    FEWEST_NEIGHBOURS,
    Differences,
    mean,
    median,
    running_median,
    spread,
)
from qc.checks.homogeneity.seasons import evidence_against_seasons, seasonal_cycle
from qc.checks.homogeneity.shifts import Shift, find_shifts

# A shift must be this many times the spread of the neighbours' own shifts over the same days.
_JUMP_STANDS_OUT, _DRIFT_STANDS_OUT = 1.5, 2.5
_SHARE_AT_EVERY_HOUR = 0.25
# Until the seasons are known: a drift's size over the least, and the evidence against them.
_UNSEASONED_DRIFT, _AGAINST_SEASONS = 2.0, 11.0
_LEAST_NOISE_RATIO, _NOISY_DAYS, _NOISY_VALUES = 1.6, 10, 35


def level_shifts(found: Differences, least: float, lasting: int) -> list[Shift]:
    table = np.column_stack([found.daily, found.pairs, found.hourly])
    cycle = seasonal_cycle(table)
    if cycle is not None:
        table = table - cycle
    days = np.arange(len(table))[:, None]
    if found.hourly.shape[1] == 1:  # Day cannot be set against night, so time must tell.
        lasting *= 2

    def is_sound(shift: Shift, earlier: list[Shift]) -> bool:
        is_drift, size = shift.end > shift.start, abs(shift.size) / least
        if size < 1 or size * shift.shorter_side < lasting:
            return False
        rest = table - sum(each.size * each.shape(days) for each in earlier)
        if cycle is None and (
            (is_drift and size < _UNSEASONED_DRIFT)
            or evidence_against_seasons(shift, rest[:, 0]) < _AGAINST_SEASONS
        ):
            return False
        pairs, hours = np.split(shift.size_in(rest)[1:] / shift.size, [len(found.neighbours)])
        # An instrument is off by day and by night. Cloud and wind change the daily range.
        if (hours < _SHARE_AT_EVERY_HOUR).any():
            return False
        return _stands_out(pairs, _DRIFT_STANDS_OUT if is_drift else _JUMP_STANDS_OUT)

    return find_shifts(table[:, 0], is_sound)


def _stands_out(shares: Floats, times: float) -> bool:
    """`shares` are the shift against each neighbour, over the shift against them all."""
    shares = shares[~np.isnan(shares)]
    if len(shares) < FEWEST_NEIGHBOURS:
        return False
    middle = float(median(shares))
    agreeing = np.count_nonzero(shares > 0.5)
    is_shared = agreeing >= max(FEWEST_NEIGHBOURS, 2 / 3 * len(shares))
    return bool(is_shared) and middle > times * float(spread(shares - middle))


def noise_shifts(found: Differences, levels: list[Shift], least: float) -> list[Shift]:
    """Sizes are logarithms of the ratio of the noise after to the noise before."""
    days = np.arange(len(found.daily))[:, None]
    rest = found.hourly - sum(shift.size * shift.shape(days) for shift in levels)
    noise = mean(np.abs(rest - running_median(rest, 21)), 1)
    if np.isnan(noise).all():
        return []
    floor = max(float(median(noise)) / 4, least / 20)  # Else a lucky day would be an outlier.
    own, around = np.log(noise + floor), np.log(found.scatter + floor)
    table = np.column_stack([own, around])
    cycle = seasonal_cycle(table)
    if cycle is not None:
        table = table - cycle

    a_day = np.count_nonzero(~np.isnan(rest)) / np.count_nonzero(~np.isnan(noise))

    def ratio(shift: Shift) -> float:
        after = shift.days >= shift.start
        before, since = (max(noise[shift.days[side]].mean(), 1e-9) for side in (~after, after))
        return float(np.log(since / before))

    def is_sound(shift: Shift, earlier: list[Shift]) -> bool:
        # Unsettled weather makes the neighbours differ among themselves too.
        shared = max(shift.size_in(table)[1] / shift.size, 0)
        is_large = ratio(shift) * np.sign(shift.size) * (1 - shared) > np.log(_LEAST_NOISE_RATIO)
        return bool(is_large) and shift.shorter_side >= max(_NOISY_DAYS, _NOISY_VALUES / a_day)

    shifts = find_shifts(table[:, 0], is_sound, gradual=False)
    return [replace(shift, size=ratio(shift)) for shift in shifts]
