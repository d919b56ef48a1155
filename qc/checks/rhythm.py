"""When a series' values are due, learned from when they came. Times are in seconds."""

from dataclasses import dataclass, replace

import numpy as np

from qc.checks.arrays import Integers, Mask, find
from stations.periods import DAY, HOUR

MONTH = 31 * DAY  # As a step: one value a calendar month.
# A delivery that reaches back this far beyond the allowed delay is an archive, not a late report.
ARCHIVE_AGE = 7 * DAY
_STEPS = np.array(
    [60 * minutes for minutes in (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30)]
    + [HOUR * hours for hours in (1, 2, 3, 4, 6, 8, 12, 24)]
)
_FEWEST_VALUES = _FEWEST_DAYS = 3
_CHANCE = 1e-5  # Of so many being missed in a row by a series that is only patchy.
_SHORTEST_SILENCE, _LONGEST_USUAL_GAP = 3 * HOUR, 7 * DAY


@dataclass(frozen=True)
class Rhythm:
    """Values are due every `step`, counted from `phase` after the start of 1970 or of the month.

    `skipped` are the steps of each day that have none, and `rest_days` the weekdays that have
    none (0 is Monday) on a clock that is `ahead` of UTC.
    """

    step: int
    phase: int = 0
    skipped: tuple[int, ...] = ()
    rest_days: tuple[int, ...] = ()
    ahead: int = 0
    usual_gap: int = 0  # It has often been quiet this long, and come back.
    gappiness: float = 0.0  # The share of its values after which the next was missed.

    def due(self, first: int, last: int) -> Integers:
        if self.step == MONTH:
            ends = np.array([first - MONTH, last + 2 * MONTH], "datetime64[s]").astype("M8[M]")
            times = np.arange(*ends).astype("M8[s]").astype(np.int64) + self.phase
            return times[(first <= times) & (times <= last)]
        count = np.arange(
            -((self.phase - first) // self.step), (last - self.phase) // self.step + 1
        )
        times = self.phase + self.step * count[~np.isin(count % self.steps_a_day, self.skipped)]
        return times[~np.isin(_weekday(times + self.ahead), self.rest_days)]

    @property
    def steps_a_day(self) -> int:
        return max(DAY // self.step, 1)

    @property
    def delay(self) -> int:
        """The delay that is allowed unless a manager states another."""
        return 3 * HOUR if self.step < DAY else DAY if self.step < MONTH else 10 * DAY

    def is_broken(self, missed: Integers, last: int) -> bool:
        """Whether missing these values since the `last` one is more than a passing gap."""
        if len(missed) < (3 if self.step < DAY else 2) or self.gappiness ** len(missed) > _CHANCE:
            return False
        return bool(missed[-1] - last >= max(self.usual_gap + self.step, _SHORTEST_SILENCE))


def at_times_of_day(times: list[int]) -> Rhythm:
    """For times that are seconds after midnight UTC."""
    since_first = (np.array(times) - times[0]) % DAY
    step = int(np.gcd.reduce([*since_first, DAY]))
    skipped = np.setdiff1d(np.arange(DAY // step), since_first // step)
    return Rhythm(step, times[0] % DAY, tuple(skipped.tolist()))


def learn(times: Integers, ahead: int, earlier: Rhythm | None) -> Rhythm | None:
    """From some weeks of sorted times. Too few, or too irregular, leave the `earlier` rhythm."""
    if len(times) < _FEWEST_VALUES:
        return earlier
    gaps, days = np.diff(times), np.unique((times + ahead) // DAY)
    is_brief = times[-1] - times[0] < _FEWEST_DAYS * DAY or len(days) < _FEWEST_DAYS
    if is_brief and earlier:
        return earlier
    usual_gap = min(int(np.sort(gaps)[-3]), _LONGEST_USUAL_GAP) if len(gaps) >= 3 else 0
    if np.median(gaps) > 1.5 * DAY:
        return _less_than_daily(times) or earlier
    # The shorter gaps, since missing values and nights off only lengthen the others.
    short = np.quantile(gaps, 0.25, method="lower")
    step = int(_STEPS[np.argmin(np.abs(np.log(_STEPS / short)))])
    phase = _phase(times, step)
    count = np.unique((times - phase + step // 2) // step)
    reported = np.bincount(count % (DAY // step), minlength=DAY // step)
    skipped = np.flatnonzero(reported < (0 if is_brief else len(days) / 2))
    if len(skipped) == len(reported):
        return earlier
    rhythm = Rhythm(step, phase, tuple(skipped.tolist()), _rest_days(days), ahead, usual_gap)
    came = find(times, rhythm.due(times[0], times[-1]), step // 2) >= 0
    gaps_begun = int(np.count_nonzero(came[:-1] & ~came[1:]))
    return replace(rhythm, gappiness=round(gaps_begun / max(int(came.sum()), 1), 2))


def monthly(time: int) -> Rhythm:
    """The rhythm of monthly values, one of which has this time."""
    start = np.datetime64(time + MONTH // 2, "s").astype("M8[M]").astype("M8[s]")
    return Rhythm(MONTH, time - int(start.astype(np.int64)))


def _less_than_daily(times: Integers) -> Rhythm | None:
    days = np.round(np.diff(times) / DAY)
    usual = int(np.median(days))
    if len(days) < 4 or np.mean(days == usual) < 0.7:
        return None
    return Rhythm(usual * DAY, int(times[-1] % (usual * DAY))) if usual < 28 else None


def _phase(times: Integers, step: int) -> int:
    """The commonest, to the minute."""
    return int(np.argmax(np.bincount((times + 30) % step // 60)) * 60)


def _weekday(times: Integers) -> Integers:
    return (times // DAY + 3) % 7


def _rest_days(days: Integers) -> tuple[int, ...]:
    """Weekdays that never had a value, in weeks enough to tell."""
    counts = np.bincount(_weekday(days * DAY), minlength=7)
    return tuple(np.flatnonzero(counts == 0).tolist()) if np.median(counts) >= 3 else ()


def is_news(time: Integers, arrived: Integers, since: int, delay: int) -> Mask:
    """Values that were reported as they were measured, and not loaded as an archive.

    `since` is when the series' first delivery arrived. Times are sorted.
    """
    _, first, delivery = np.unique(arrived, return_index=True, return_inverse=True)
    return (time >= since) & (arrived - time[first][delivery] <= delay + ARCHIVE_AGE)


def usual_wait(time: Integers, arrived: Integers) -> int | None:
    """How long a delivery's oldest value has usually waited. One backlog is not a habit."""
    arrivals, first = np.unique(arrived, return_index=True)
    if len(arrivals) < 2:
        return None
    return max(int(np.quantile(arrivals - time[first], 0.5, method="lower")), 1)
