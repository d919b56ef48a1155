"""What the values around a large step say of it: one value strayed, or the weather changed."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from qc.checks.arrays import Floats, Integers, Mask, exceeds, find, pairs, running_median, take
from qc.checks.step_causes import CLOCK_SLACK, SPANS, Steps, usual
from qc.checks.values import Values
from stations.periods import DAY, HOUR

SURROUNDINGS = 12 * HOUR
RECENT = 2 * DAY
SPIKE_SHARE = 0.4  # of a step, by which a spike differs from the values on both its sides
SHARPEST_TURN = 3  # times. In smooth weather, no change is more than this of the one beside it.
LONGEST_SPAN = max(SPANS) * HOUR + CLOCK_SLACK


class Blame(NamedTuple):
    """For each step."""

    row: Integers
    estimate: Floats
    is_spike: Mask


class Shapes:
    """The series that have large steps. Positions are among `rows`, and -1 is none."""

    def __init__(self, values: Values, rows: Integers, steps: Steps) -> None:
        self.rows = rows[np.isin(values.track[rows], values.track[steps.after])]
        self.value, self.axis = values.value[self.rows], values.axis(self.rows)
        self.anomaly = self.value - usual(values, self.rows, self.value)
        self.before = np.searchsorted(self.rows, steps.before)
        self.after = np.searchsorted(self.rows, steps.after)
        self.change, self.limit = steps.change(values), steps.limit

    def _beside(self, at: Integers, direction: int) -> Integers:
        """The value that is the shortest span away."""
        found = np.full(len(at), -1)
        for hours in reversed(SPANS):
            nearer = find(self.axis, self.axis[at] + direction * hours * HOUR, CLOCK_SLACK)
            found = np.where((nearer >= 0) & (at >= 0), nearer, found)
        return found

    def _over(self, at: Integers, direction: int) -> Floats:
        """How far each value is above the one beside it, without the daily cycle if it is known."""
        other = self._beside(at, direction)
        over = self.anomaly[at] - take(self.anomaly, other)
        return np.where(np.isnan(over), self.value[at] - take(self.value, other), over)

    def _excursion(self, at: Integers) -> Floats:
        """How far each value is above, or below, the values on both its sides."""
        sides = np.nan_to_num([self._over(at, -1), self._over(at, 1), np.zeros(len(at))])
        return np.asarray(np.median(sides, axis=0))

    def _spike(self, at: Integers) -> Floats:
        """The excursion, unless a greater one beside it is what makes it look like one."""
        own = self._excursion(at)
        beside = [abs(self._excursion(self._beside(at, direction))) for direction in (-1, 1)]
        return np.where(exceeds(np.maximum(*beside), abs(own)), 0, own)

    @cached_property
    def blame(self) -> Blame:
        """A spike at either end, else the end that stands out from its day, else the later."""
        before, after = -self._spike(self.before), self._spike(self.after)
        before, after = (end * np.sign(self.change) for end in (before, after))
        is_spike = np.maximum(before, after) > SPIKE_SHARE * np.minimum(
            abs(self.change), 1.5 * self.limit
        )
        spike = np.where(before > after, self.before, self.after)
        odd, oddness = self._odd_end()
        at = np.where(is_spike, spike, odd)
        error = np.where(is_spike, (self._over(at, -1) + self._over(at, 1)) / 2, oddness)
        return Blame(self.rows[at], self.value[at] - error, is_spike)

    def _odd_end(self) -> tuple[Integers, Floats]:
        """Its oddness is given where that makes most of the step."""
        oddness = self.anomaly - running_median(self.axis, self.anomaly, SURROUNDINGS, 3)
        # Across gaps the usual value is the only witness; with no history, the surroundings are.
        oddness = np.where(np.isnan(oddness), self.anomaly, oddness)
        if np.isnan(oddness).any():
            plain = self.value - running_median(self.axis, self.value, SURROUNDINGS, 1)
            oddness = np.where(np.isnan(oddness), plain, oddness)
        before, after = -oddness[self.before] / self.change, oddness[self.after] / self.change
        earlier = (before > after + 0.01) & (before > 1 / 3)
        at = np.where(earlier, self.before, self.after)
        return at, np.where(np.where(earlier, before, after) > 0.51, oddness[at], np.nan)

    @cached_property
    def held(self) -> Mask:
        """Whether each step leads from one held level to another.

        The newest value has nothing to show that it lasts, so its step never does.
        """
        earlier, later = self._beside(self.before, -1), self._beside(self.after, 1)
        held: Mask = (earlier >= 0) & (later >= 0) & ~self.blame.is_spike
        for sign in (-1, 1):  # A step back within two values makes both part of one excursion.
            back = (np.sign(self.change) == -sign) & ~self.blame.is_spike
            undone = np.isin([self.after, later], self.before[back]).any(axis=0)
            undoes = np.isin([self.before, earlier], self.after[back]).any(axis=0)
            held &= (np.sign(self.change) != sign) | ~(undone | undoes)
        return held

    def lasting(self, under_low: Floats) -> Mask:
        """Whether each step holds, at a level that the station's weather can reach."""
        cooled = ~exceeds(self._recent_low() - self.value[self.after], under_low)
        warmed = self.anomaly[self.after] <= self.limit
        return self.held & np.where(self.change < 0, cooled, warmed)

    def _recent_low(self) -> Floats:
        start = np.searchsorted(self.axis, self.axis[self.before] - RECENT)
        step, recent = pairs(start, self.before + 1)
        low = np.full(len(start), np.inf)
        np.minimum.at(low, step, self.value[recent])
        return low

    def smooth(self) -> Mask:
        """Whether each step is a stretch of a curve, with no jump from one value to the next."""
        jump = np.diff(self.anomaly, prepend=np.nan)
        jump = np.where(np.isnan(jump), np.diff(self.value, prepend=np.nan), jump)
        jump[1:][np.diff(self.axis) > LONGEST_SPAN] = np.nan
        beside = np.sign(jump) * np.array([np.roll(jump, 1), np.roll(jump, -1)])
        borne_out = (SHARPEST_TURN * beside >= abs(jump)).any(axis=0)
        abrupt = np.where(borne_out, 0, np.nan_to_num(abs(jump)))
        # What looks like a spike is the bottom of a low only if its other side is smooth too.
        spike = np.where(self.blame.is_spike, self.blame.row, -1)
        start = self.before + 1 - (spike == self.rows[self.before])
        stop = self.after + 1 + (spike == self.rows[self.after])
        step, within = pairs(start, np.minimum(stop, len(jump)))
        # A spike between the ends has its own steps, and says nothing of this one.
        is_spike = np.isin(self.rows, spike)
        counts = self.blame.is_spike[step] | ~(is_spike | np.roll(is_spike, 1))[within]
        is_broken = counts & (abrupt[within] > self.limit[step] / 2)
        return ~np.isin(np.arange(len(start)), step[is_broken])

    def repeats(self, unexplained: Mask) -> Mask:
        """Whether each of these steps only sees again a shift that an earlier one of them saw.

        With a step back nearby it is an excursion, all of whose values are in doubt.
        """
        start, end = self.axis[self.before], self.axis[self.after]
        is_shift, repeats = ~self.blame.is_spike, np.zeros(len(end), bool)
        for sign in (-1, 1):
            alike = np.sign(self.change) == sign
            at = np.flatnonzero(unexplained & is_shift & alike)
            at = at[np.lexsort((-start[at], end[at]))]
            repeats[at[1:]] = end[at[:-1]] > start[at[1:]]
            back = np.sort(end[is_shift & ~alike])
            first = np.searchsorted(back, start[at] - LONGEST_SPAN)
            repeats[at] &= first == np.searchsorted(back, end[at] + LONGEST_SPAN, "right")
        return repeats & self.held & (self.blame.row == self.rows[self.after])
