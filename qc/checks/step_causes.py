"""Why a step may be large: weather that the neighbours had too, or rain."""

from typing import NamedTuple

import numpy as np

from qc.checks.arrays import (
    Floats,
    Integers,
    Mask,
    distinct,
    exceeds,
    find,
    take,
    timeline,
    window,
    window_medians,
)
from qc.checks.geography import NEAREST, NEAREST_KM
from qc.checks.reports import among
from qc.checks.values import Values
from stations.flags import Qualifier
from stations.periods import DAY, HOUR, period_seconds

SPANS = (1, 2, 3, 6)  # hours
CLOCK_SLACK = 300  # seconds by which a logger's stamps may wander
USUAL_REACH, FEWEST_FOR_USUAL = 15 * DAY, 5
FRONT_TRAVELS = 4 * HOUR  # between a station and its neighbours
REBOUND = 2  # times the limit. A sharper return from a rainy low is a spike's.
_LONGEST_TELLING_RAIN = 6 * HOUR  # A day's total does not say when it fell.


class Steps(NamedTuple):
    """Pairs of rows between which the change is over the limit."""

    before: Integers
    after: Integers
    hours: Integers
    limit: Floats
    tide: Floats

    def change(self, values: Values) -> Floats:
        """Beyond the tide, where that is known. It is over the limit, so never zero."""
        return values.value[self.after] - values.value[self.before] - np.nan_to_num(self.tide)


def usual(values: Values, rows: Integers, amount: Floats) -> Floats:
    """The running median of an amount at the same hour of the day. NaN with too few days."""
    day, hour = np.divmod((values.time[rows] + HOUR // 2) // HOUR, 24)
    group = values.track[rows] * 24 + hour
    order = np.argsort(group, kind="stable")  # A track's rows are in order of time already.
    line, amount = timeline(group, values.time[rows])[order], amount[order]
    median = window_medians(amount, *window(line, line, USUAL_REACH), 1)
    # Frequent readings would otherwise be their own history.
    days = timeline(group, day * DAY)[order]
    start, stop = window(distinct(days[~np.isnan(amount)]), days, USUAL_REACH)
    found = np.empty(len(rows))
    found[order] = np.where(stop - start >= FEWEST_FOR_USUAL, median, np.nan)
    return found


def shared_by_neighbours(
    values: Values, sound: Mask, key: tuple[str, str], steps: Steps, held: Mask
) -> Mask:
    """Whether half of the neighbours that reported made at least half of the same step.

    A step that `held` may be a front, which reaches each of them earlier or later.
    """
    measure = values.geography.measure(*key)
    rows = values.rows(*key, neighbours=True)
    rows = rows[sound[rows]]
    axis = timeline(measure.place_of(values.series[rows], values.site[rows]), values.time[rows])
    rows, axis = rows[np.argsort(axis)], np.sort(axis)
    place = measure.place_of(values.series[steps.after], values.site[steps.after])
    neighbours = measure.nearest(place, values.time[steps.after], NEAREST, NEAREST_KM)

    value = values.value[rows]
    tide, mine = np.nan_to_num(steps.tide), steps.change(values)

    def their_share(chosen: Mask, lag: int) -> Floats:
        before, after = (
            take(value, find(axis, timeline(neighbours[chosen], time[:, None] + lag), HOUR // 4))
            for time in (values.time[steps.before[chosen]], values.time[steps.after[chosen]])
        )
        return (after - before - tide[chosen, None]) / mine[chosen, None]

    share = their_share(np.ones(len(held), bool), 0)
    for lag in range(-FRONT_TRAVELS, FRONT_TRAVELS + 1, HOUR // 2):
        share[held] = np.fmax(share[held], their_share(held, lag))
    alike, reported = (share >= 0.5).sum(axis=1), (~np.isnan(share)).sum(axis=1)
    return (alike > 0) & (2 * alike >= reported)


def cooled_by_rain(values: Values, known: Mask, steps: Steps, blamed: Integers) -> Mask:
    """Whether each step is a drop with rain, or only the return from one."""
    change = steps.change(values)
    dropped = (change < 0) & with_rain(values, known, steps.after, values.time[steps.before])
    from_low = (change > 0) & (blamed == steps.before) & np.isin(blamed, steps.after[dropped])
    return dropped | (from_low & ~exceeds(change, REBOUND * steps.limit))


def with_rain(values: Values, known: Mask, until: Integers, since: Integers) -> Mask:
    """Whether the station measured or saw rain or a storm between a time and a row's own."""
    station = values.station[until]
    start, end = timeline(station, since), timeline(station, values.time[until])
    rained = np.zeros(len(station), bool)
    for variable, period in values.measures():
        span = period_seconds(period)
        if variable not in ("precipitation", "present_weather") or span > _LONGEST_TELLING_RAIN:
            continue
        rows = values.rows(variable, period)
        value = values.value[rows]
        if variable == "precipitation":
            wet = (value > 0) | (values.qualifiers[rows] & Qualifier.TRACE.value > 0)
        else:
            wet = among(value, 17, (20, 27), 29, (50, 99))
        rows = rows[wet & known[rows]]
        axis = np.sort(timeline(values.station[rows], values.time[rows]))
        # A total that ends after the step may have begun during it.
        last = end + max(span - 1, 0)
        rained |= np.searchsorted(axis, last, "right") > np.searchsorted(axis, start, "right")
    return rained
