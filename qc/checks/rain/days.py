"""The days that are judged, each with its neighbours' rain and its gauge's recent habits."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qc.checks.arrays import Floats, Integers, Mask, find, take, window, window_sums
from qc.checks.rain.gauges import CANDIDATES, RAIN, SAME_DAY, Around, Gauges
from qc.checks.rules import Rule, Threshold
from qc.checks.spatial.timeline import pieces
from qc.checks.values import Values
from qc.checks.verdict import Verdict
from stations.flags import Flag, Qualifier
from stations.periods import DAY

HABIT_REACH = 20 * DAY
MOST_UNREAD = 6  # days
PRIOR_RAIN = 30  # mm. Habits are drawn towards "like the neighbours" by this much.
WETNESS = (0.5, 3)


class Days:
    """Arrays have an entry for each of `rows`. `at` is always positions among them."""

    def __init__(self, values: Values, rows: Integers, reliable: Mask, gauges: Gauges) -> None:
        self.values, self.rows, self.gauges = values, rows, gauges
        self.measure = values.geography.measure(*RAIN)
        self.place = self.measure.place_of(values.series[rows], values.site[rows])
        self.time, self.axis, self.value = values.time[rows], values.axis(rows), values.value[rows]
        self.reliable = reliable[rows]
        self.is_own_day = self._is_own_day()
        self.around = self.around_on(np.arange(len(rows)), 0)
        self._window = window(self.axis, self.axis, HABIT_REACH)
        self.wetness = self._wetness()

    def _is_own_day(self) -> Mask:
        """False for a total that its source marked as accumulated, and the zeros before it."""
        marked = self.values.qualifiers[self.rows] & Qualifier.ACCUMULATED.value > 0
        at = np.flatnonzero(marked)
        for back in range(1, MOST_UNREAD + 1):
            day = self.later(at, -back)
            amount = take(self.value, day)
            marked[day[amount == 0]] = True
            at = at[~(amount > 0)]
        return ~marked

    def around_on(self, at: Integers, days: int) -> Around:
        """The neighbours' rain so many days later."""
        place, time = self.place[at], self.time[at] + days * DAY
        parts = [self.gauges.around(place[p], time[p]) for p in pieces(len(at) or 1, CANDIDATES)]
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return Around(*map(np.concatenate, columns))

    def later(self, at: Integers, days: int) -> Integers:
        """The same gauge's day, so many days later, or -1."""
        return find(self.axis, self.axis[at] + days * DAY, SAME_DAY)

    def sum_of_others(self, amount: Floats) -> Floats:
        """Over the gauge's other reliable days within reach. NaN counts as nothing."""
        tenths = np.rint(np.nan_to_num(amount) * self.reliable * 10).astype(np.int64)
        return (window_sums(tenths, *self._window) - tenths) / 10

    def _wetness(self) -> Floats:
        """How much more it rains here than around, as on a windward slope."""
        known = ~np.isnan(self.around.likely)
        own, theirs = self.sum_of_others(self.value * known), self.sum_of_others(self.around.likely)
        return np.clip((own + PRIOR_RAIN) / (theirs + PRIOR_RAIN), *WETNESS)

    def margin(
        self, at: Integers, margin: Threshold, per_10km: Threshold, up_to_km: float = np.inf
    ) -> Floats:
        """In √mm. The further the neighbours, the more a shower can differ."""
        least, growth = (self.values.threshold(t, self.rows[at]) for t in (margin, per_10km))
        return least + growth * np.minimum(self.around.km[at], up_to_km) / 10

    def fail(
        self,
        verdict: Verdict,
        rule: Rule,
        wording: str,
        at: Integers,
        flag: Flag | None = None,
        estimate: Floats | None = None,
        **numbers: ArrayLike,
    ) -> Integers:
        """Gives the days whose failure was recorded.

        The estimate is the neighbours' median, unless the rule knows better.
        """
        codes = self.values.geography.series["code"].to_numpy()[self.measure.series]
        neighbours = self.gauges.neighbours(self.place[at], self.time[at])
        lines = zip(neighbours, self.around.used[at], strict=True)
        expected = self.around.likely[at].round(1)
        common: dict[str, Any] = {
            "value": self.value[at],
            "expected": expected,
            "neighbours": [", ".join(codes[places[used]]) for places, used in lines],
        }
        estimate = expected if estimate is None else estimate
        return at[verdict.fail(rule, wording, self.rows[at], flag, estimate, **common, **numbers)]
