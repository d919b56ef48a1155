"""The rain rules in order, and the two that judge a day's amount: P1 and P2."""

import numpy as np

from qc.checks.arrays import Integers, Mask, take
from qc.checks.rain import rules
from qc.checks.rain.days import HABIT_REACH, MOST_UNREAD, Days
from qc.checks.rain.gauges import RADIUS_KM, RAIN, REGION_KM, Gauges
from qc.checks.rain.timing import check_accumulated, check_wrong_day
from qc.checks.values import Values
from qc.checks.verdict import Verdict
from stations.flags import Qualifier
from stations.periods import DAY

RAIN_REACH = HABIT_REACH + (MOST_UNREAD + 4) * DAY
EVEN_RAIN = 0.4  # of the margin, which perfectly even rain takes away
SHOWER_KM = 40  # Beyond this, no neighbour shares a shower, however much further it is.
_RULES = (rules.EXCESS, rules.FALSE_ZERO, rules.ACCUMULATED, rules.WRONG_DAY)


def check_rain(values: Values, usable: Mask, trusted: Mask, wanted: Mask, verdict: Verdict) -> Mask:
    """Says which totals had too few neighbours to be judged."""
    isolated = np.zeros(len(values), bool)
    rows = values.rows(*RAIN, neighbours=True)
    rows = rows[usable[rows] & (values.value[rows] >= 0)]
    own = rows[np.isin(values.track[rows], values.track[rows[wanted[rows]]])]
    if not len(own) or not any(map(verdict.runs, _RULES)):
        return isolated
    is_one_day = values.qualifiers & Qualifier.ACCUMULATED.value == 0
    reliable = trusted & is_one_day

    def days_within(radius_km: float, judged: Integers) -> Days:
        gauges = Gauges(values, rows[reliable[rows]], radius_km)
        return Days(values, judged, reliable, gauges)

    days = days_within(RADIUS_KM, own)
    has_neighbours = ~np.isnan(days.around.likely)
    isolated[own] = ~has_neighbours & wanted[own]
    for rule in _RULES:
        verdict.checked(rule, own[has_neighbours & days.is_own_day])
    explained = check_accumulated(days, verdict)
    explained |= check_wrong_day(days, explained, verdict)
    _check_excess(days, has_neighbours & days.is_own_day & ~explained, verdict)
    _check_zeros(days, has_neighbours & days.is_own_day & ~explained, verdict)

    if isolated.any():
        remote = own[np.isin(values.track[own], values.track[isolated])]
        days = days_within(REGION_KM, remote)
        in_region = isolated[remote] & ~np.isnan(days.around.likely)
        isolated[remote[in_region]] = False
        verdict.checked(rules.EXCESS, remote[in_region & days.is_own_day])
        _check_excess(days, in_region & days.is_own_day, verdict)
    return isolated


def _check_excess(days: Days, open_: Mask, verdict: Verdict) -> None:
    at = np.flatnonzero(open_ & (days.value > days.around.most))
    margin = days.margin(at, rules.EXCESS_MARGIN, rules.EXCESS_PER_KM, SHOWER_KM)
    # Rain that fell evenly all around leaves less room for a shower than patchy rain, or none.
    evenness = np.sqrt(days.around.least[at] / (days.around.most[at] + 1))
    margin *= 1 - EVEN_RAIN * evenness
    is_far = np.sqrt(days.value[at]) > np.sqrt(days.around.most[at]) + margin
    at, margin = at[is_far], margin[is_far]
    most = days.around.most[at]
    # A storm at the turn of the day can fall on either date, unless the gauge had it then too.
    for step in (-1, 1):
        own = np.nan_to_num(take(days.value, days.later(at, step)))
        most = np.fmax(most, days.around_on(at, step).most - own)
    limit = (np.sqrt(most * np.maximum(days.wetness[at], 1)) + margin) ** 2
    failed = days.value[at] > limit
    at, most, limit = at[failed], most[failed].round(1), limit[failed].round(1)
    # A right amount would lie about as far from the estimate as the neighbours do from each other.
    # No slip turns a dry day into a wet one, so there the finding offers none.
    spread = (1 + days.around.most[at] - days.around.least[at]).round(1)
    tolerance = np.where(days.around.likely[at] > 0, spread, np.nan)
    days.fail(verdict, rules.EXCESS, "excess", at, most=most, limit=limit, tolerance=tolerance)


def _check_zeros(days: Days, open_: Mask, verdict: Verdict) -> None:
    is_trace = days.values.qualifiers[days.rows] & Qualifier.TRACE.value > 0
    at = np.flatnonzero(open_ & (days.value == 0) & ~is_trace & (days.around.least > 0))
    least = days.around.least[at]
    margin = days.margin(at, rules.ZERO_MARGIN, rules.ZERO_PER_KM)
    failed = np.sqrt(least * np.minimum(days.wetness[at], 1)) > margin
    # The same storm may have reached this gauge just before its day began, or after it ended.
    for step in (-1, 1):
        beside = days.later(at, step)
        surplus = take(days.value - days.around.most, beside)
        failed &= ~(surplus > least / 2)
    days.fail(verdict, rules.FALSE_ZERO, "zero", at[failed], least=least[failed].round(1))
