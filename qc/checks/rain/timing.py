"""Rules P3 and P4: the rain fell, but not on the day that it was written against."""

import numpy as np

from qc.checks.arrays import Floats, Integers, Mask, take
from qc.checks.rain import rules
from qc.checks.rain.days import MOST_UNREAD, Days
from qc.checks.verdict import Verdict
from stations.flags import Flag

WORTH_MOVING = 5  # mm
LITTLE = 0.15  # of an amount: next to none of it
ALIKE = 3  # times. Two gauges in one widespread rain can differ by this much.
FEWEST_WET, BETTER_FIT = 6, 0.5
_SIDES = {-1: "before", 1: "after"}


def _alike(one: Floats, other: Floats) -> Mask:
    return (one <= ALIKE * other) & (other <= ALIKE * one)


def check_accumulated(days: Days, verdict: Verdict) -> Mask:
    """A total after dry or missing days, on which the neighbours had the rain that it holds.

    Says which days it explained with a finding.
    """
    at = np.flatnonzero((days.value >= WORTH_MOVING) & (days.value >= 2 * days.around.likely))
    at = at[(days.value[at] > days.around.most[at]) & days.is_own_day[at]]
    shape = (MOST_UNREAD, len(at))
    least, likely, unread = np.zeros(shape), np.zeros(shape), np.full(shape, -1)
    is_open = np.ones(len(at), bool)
    for back in range(MOST_UNREAD):
        day = days.later(at, -back - 1)
        is_open &= ~(take(days.value, day) > 0)
        around = days.around_on(at[is_open], -back - 1)
        least[back, is_open], likely[back, is_open] = np.nan_to_num([around.least, around.likely])
        unread[back, is_open] = day[is_open]
    missed, is_wet = likely.sum(axis=0), least >= 1
    failed = np.sqrt(least.sum(axis=0)) > days.margin(at, rules.MISSED_MARGIN, rules.MISSED_PER_KM)
    failed &= _alike(days.value[at], (missed + days.around.likely[at]) * days.wetness[at])
    # One day's rain and nothing else is a reading on the wrong day, if that day has a zero.
    is_one_day = (is_wet.sum(axis=0) == 1) & is_wet[0] & (unread[0] >= 0)
    failed &= ~(is_one_day & (days.around.likely[at] <= LITTLE * days.value[at]))

    first_wet = MOST_UNREAD - np.argmax(is_wet[::-1], axis=0)
    share = days.value[at] / np.maximum(missed + days.around.likely[at], 0.1)
    totals = days.fail(
        verdict,
        rules.ACCUMULATED,
        "total",
        at[failed],
        estimate=(share * days.around.likely[at])[failed].round(1),
        days=first_wet[failed] + 1,
        missed=missed[failed].round(1),
    )
    lag, total = np.nonzero(failed & is_wet & ~np.isnan(take(days.around.likely, unread)))
    zeros = days.fail(
        verdict,
        rules.ACCUMULATED,
        "unread",
        unread[lag, total],
        estimate=(share[total] * likely[lag, total]).round(1),
        total=days.value[at[total]],
        read_at=days.time[at[total]],
    )
    return np.isin(np.arange(len(days.rows)), np.append(totals, zeros))


def check_wrong_day(days: Days, explained: Mask, verdict: Verdict) -> Mask:
    """Rain on a day that was dry all around, beside a day that was wet everywhere but here."""
    around, moved = days.around, np.zeros(len(days.rows), bool)
    wet = np.flatnonzero((days.value >= WORTH_MOVING) & days.is_own_day & ~explained)
    wet = wet[around.likely[wet] <= LITTLE * days.value[wet]]
    wet = wet[around.most[wet] <= days.value[wet] / 2]
    for step, side in _SIDES.items():
        other = days.later(wet, step)
        at, other = wet[other >= 0], other[other >= 0]
        margin = days.margin(other, rules.MOVED_MARGIN, rules.MOVED_PER_KM)
        failed = (np.sqrt(around.least[other]) > margin) & days.is_own_day[other]
        failed &= days.value[other] <= LITTLE * np.minimum(days.value[at], around.likely[other])
        failed &= _alike(days.value[at], around.likely[other] * days.wetness[other])
        at, other = at[failed], other[failed]
        missed = around.likely[other].round(1)
        written = days.fail(verdict, rules.WRONG_DAY, "moved", at, side=side, missed=missed)
        total, read_at = days.value[at], days.time[at]
        left = days.fail(
            verdict, rules.WRONG_DAY, "left", other, estimate=total, total=total, read_at=read_at
        )
        moved[written] = moved[left] = True
        habitual = _by_habit(days, step)
        days.fail(verdict, rules.WRONG_DAY, "habit", habitual, Flag.PROBABLY_GOOD, side=side)
    return moved


def _by_habit(days: Days, step: int) -> Integers:
    """The wet days of a gauge that fits its neighbours far better when moved by a day."""
    everyone = np.arange(len(days.rows))
    own, theirs = np.sqrt(days.value), np.sqrt(days.around.likely)
    shifted = take(theirs, days.later(everyone, step))
    known = ~np.isnan(theirs + shifted)
    as_written, as_moved = (known * (own - each) ** 2 for each in (theirs, shifted))
    is_wet = known & days.is_own_day & (days.value >= WORTH_MOVING)
    has_habit = days.sum_of_others(as_moved) < BETTER_FIT * days.sum_of_others(as_written)
    return np.flatnonzero(
        is_wet & has_habit & (days.sum_of_others(is_wet.astype(float)) >= FEWEST_WET)
    )
