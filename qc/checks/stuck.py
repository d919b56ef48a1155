"""Level 2, rule T10: a reading repeats for longer than its own series makes credible."""

from dataclasses import dataclass
from math import inf

import numpy as np

from qc.checks.arrays import Floats, Integers, Mask, take, window, window_sums
from qc.checks.rules import ONLY_BY_DEFAULT, declare
from qc.checks.values import Values
from qc.checks.verdict import Verdict
from stations.periods import DAY, HOUR, period_seconds

STUCK_REACH = 26 * DAY
LONGEST_GAP = DAY + HOUR  # A day, when the clocks change.
FEWEST_REPEATED, FEWEST_CHANGES = 5, 10
CALM, SATURATED, DARK = 1.0, 93.0, 20.0  # m/s, %, and any unit of light
MELTING, COLD = 0.5, 10.0  # °C either side of zero, and the mean of a season that has ice
LONGEST_THAW = 3 * DAY  # in the air. The ground can take months.
LEAST_CHANCE = 0.1  # of a repeat, however lively the series
# A series that is read coarsely, or that often holds for half the time, gets this much longer.
PATIENCE, OFTEN = 4, 8
# A calm or a fog is judged from this many readings, taken by day and by night.
FEWEST_AT_REST, FEWEST_A_DAY = 48, 3
# A series that often has long rests gets this much longer. The longest must fit in the reach.
LONG_REST, OFTEN_RESTS, REST_PATIENCE = 36 * HOUR, 4, 2.5
SUNLIT_LATITUDE, MIDDAY = 50, 2 * HOUR  # There is light every day, this long either side of noon.


@dataclass(frozen=True)
class Kind:
    """Readings from `rests[0]` to `rests[1]` can hold for `rest_days`."""

    hours: float  # the shortest run that can fail
    rests: tuple[float, float] = (inf, inf)
    rest_days: float = inf
    daylight: bool = False  # It rests in the dark.
    coarse: float = 0.5  # A series is coarse when its readings are multiples of this.
    coarse_chance: float = 0.55  # the least chance of a repeat in such a series
    melts: bool = False  # It holds at 0 °C while ice melts or forms.
    sluggish: bool = False  # It can be steady for weeks, so only a lively record accuses it.
    river: bool = False


_GROUPS = {
    ("air_temperature", "air_temperature_max", "air_temperature_min", "dew_point", "wet_bulb"): (
        Kind(6, melts=True)
    ),
    ("soil_temperature", "sea_surface_temperature"): Kind(72, melts=True, sluggish=True),
    ("relative_humidity", "relative_humidity_max", "relative_humidity_min"): (
        Kind(12, (SATURATED, inf), 10, coarse=5)
    ),
    ("station_pressure", "station_pressure_max", "station_pressure_min"): Kind(6),
    ("sea_level_pressure", "altimeter_setting", "vapour_pressure"): Kind(6),
    ("wind_speed",): Kind(6, (-inf, CALM), 8),
    ("wind_gust",): Kind(6, (-inf, CALM)),  # Many stations write 0 for "no gust".
    ("wind_direction",): Kind(12, (0, 0), coarse=2.5, coarse_chance=0.75),
    ("global_radiation", "visible_radiation", "uv_radiation"): Kind(
        6, (-inf, DARK), 2, daylight=True
    ),
    ("precipitation", "evaporation"): Kind(12, (-inf, 1)),
    ("stage", "discharge"): Kind(48, sluggish=True, river=True),
}
KINDS = {variable: kind for names, kind in _GROUPS.items() for variable in names}

STUCK = declare(
    "T10",
    2,
    "The sensor is stuck.",
    KINDS,
    {
        "stuck": "It read {value:u} {count} times in a row, from {first_at:t} to {last_at:t}. "
        "For this series, more than {most} is not credible.",
        "dead": "It read {value:u} {count} times in a row, from {first_at:t} to {last_at:t}. "
        "At this station, weather could explain {days} days.",
    },
    ONLY_BY_DEFAULT,
)
HOURS = STUCK.threshold("hours", "the shortest run that can fail, in hours")
RARITY = STUCK.threshold("rarity", "n, where a run fails if its chance is under 1 in 10ⁿ", 6)
REST_DAYS = STUCK.threshold("rest_days", "the longest calm, saturation or darkness, in days")


def check_stuck(values: Values, usable: Mask, verdict: Verdict) -> None:
    if not verdict.runs(STUCK):
        return
    known = usable & ~np.isnan(values.value)
    for variable, period, every in values.up_to_daily(KINDS, known):
        # A day's maximum or total that is reported every hour holds for hours, and rightly.
        overlaps = np.diff(values.axis(every)) < period_seconds(period) / 2
        rows = every[~(np.append(overlaps, False) | np.append(False, overlaps))[: len(every)]]
        if not len(rows):
            continue
        kind, value = KINDS[variable], values.value[rows]
        rests = (kind.rests[0] <= value) & (value <= kind.rests[1])
        if variable == "wind_direction":
            rests |= _is_calm(values, known, rows, period)
        _check(values, rows, kind, rests, verdict)
        if kind.rest_days < inf:
            _check_rests(values, rows, period, kind, rests, verdict)


def _is_calm(values: Values, known: Mask, rows: Integers, period: str) -> Mask:
    winds = values.rows("wind_speed", period)
    return take(values.value, values.alongside(rows, winds[known[winds]])) <= CALM


class _Runs:
    """Runs of equal readings, as each of the readings `at` sees them within its reach.

    A reading that rests is a run of its own, and is not counted.
    """

    def __init__(self, axis: Integers, value: Floats, rests: Mask) -> None:
        follows = np.append(False, np.diff(axis) <= LONGEST_GAP) & ~rests
        self.repeats = follows & np.append(False, (np.diff(value) == 0) & ~rests[:-1])
        self.changes = follows & ~self.repeats
        starts = np.flatnonzero(~self.repeats)
        sizes = np.diff(starts, append=len(axis))
        start, size = np.repeat(starts, sizes), np.repeat(sizes, sizes)
        self.age = axis - axis[start]
        begins, ends = window(axis, axis, STUCK_REACH)
        self.is_lively = window_sums(self.changes, begins + 1, ends) >= FEWEST_CHANGES
        self.is_short = (size < FEWEST_REPEATED) & ~rests
        self.at = np.flatnonzero(size >= FEWEST_REPEATED)
        self._window = begins[self.at], ends[self.at]
        self.first = np.maximum(start[self.at], self._window[0])
        self.last = np.minimum((start + size)[self.at], self._window[1]) - 1

    def total(self, counts: Mask | Integers, looking_back: int = 0) -> Integers:
        """Over each window, less the first rows if a count looks back from them."""
        start, stop = self._window
        return window_sums(counts, np.minimum(start + looking_back, stop), stop)

    def chance_of_repeat(self) -> Floats:
        """The greater of the shares of other runs that reach two, and from two reach three.

        Counting runs and not readings keeps other stuck spells from excusing this one.
        """
        second = self.repeats & np.roll(self.changes, 1)
        third = self.repeats & np.roll(second, 1)
        is_own = self.changes[self.first] & (self.first > self._window[0])
        counts = self.total(self.changes, 1), self.total(second, 2), self.total(third, 3)
        one, two, three = (count - is_own for count in counts)
        to_two = (two + 1) / (one + 2)
        return np.minimum(np.maximum(to_two, (three + 4 * to_two) / (two + 4)), 0.99)

    def holding_for(self, seconds: float) -> Integers:
        """How many runs last this long."""
        is_old = self.age >= seconds
        return self.total(is_old & ~np.roll(is_old, 1), 1)

    def level(self, value: Floats) -> Floats:
        """The mean of the runs' values."""
        thousandths = np.rint(np.clip(value, -1e7, 1e7) * 1000).astype(np.int64)
        runs = np.maximum(self.total(self.changes, 1), 1)
        return self.total(thousandths * self.changes, 1) / runs / 1000


def _check(values: Values, rows: Integers, kind: Kind, rests: Mask, verdict: Verdict) -> None:
    value = values.value[rows]
    runs = _Runs(values.axis(rows), value, rests)
    verdict.checked(STUCK, rows[runs.is_short & runs.is_lively])
    if not len(runs.at):
        return
    suspects, held = rows[runs.at], value[runs.at]
    first_at, last_at = values.time[rows[runs.first]], values.time[rows[runs.last]]

    is_fine = value % kind.coarse > 0
    is_coarse = 3 * runs.total(runs.changes & is_fine, 1) <= runs.total(runs.changes & ~is_fine, 1)
    least = np.where(is_coarse, kind.coarse_chance, LEAST_CHANCE)
    chance = np.maximum(runs.chance_of_repeat(), least)
    most = 1 + np.floor(-values.threshold(RARITY, suspects) / np.log10(chance))
    is_slow = is_coarse | (runs.holding_for(kind.hours / 2 * HOUR) >= OFTEN)
    hours = values.threshold(HOURS, suspects, kind.hours * np.where(is_slow, PATIENCE, 1))
    count = runs.last - runs.first + 1
    failed = (count > most) & (last_at - first_at >= hours * HOUR)

    judged = runs.is_lively[runs.at] | (failed & (not kind.sluggish))
    if kind.melts:
        is_brief = last_at - first_at < LONGEST_THAW
        may_melt = (abs(held) <= MELTING) & (runs.level(value) < COLD)
        judged &= ~(may_melt & (kind.sluggish | is_brief))
    if kind.river:  # It can rest at low water, but high water always moves.
        judged &= held > runs.level(value)
    verdict.checked(STUCK, suspects[judged])
    failed &= judged
    verdict.fail(
        STUCK,
        "stuck",
        suspects[failed],
        value=held[failed],
        count=count[failed],
        first_at=first_at[failed],
        last_at=last_at[failed],
        most=most[failed],
    )


def _check_rests(
    values: Values, rows: Integers, period: str, kind: Kind, rests: Mask, verdict: Verdict
) -> None:
    """A dead sensor reads what a live one does at rest, but for longer."""
    runs = _Runs(values.axis(rows), values.value[rows], ~rests)
    suspects, count = rows[runs.at], runs.last - runs.first + 1
    first_at, last_at = values.time[rows[runs.first]], values.time[rows[runs.last]]
    lasted = (last_at - first_at) / DAY
    if kind.daylight:
        is_lit = _should_be_lit(values, rows, period)
        judged = window_sums(is_lit, runs.first, runs.last + 1) >= 2
        patience = np.ones(len(suspects))
    else:
        judged = count >= np.maximum(FEWEST_AT_REST, FEWEST_A_DAY * lasted)
        judged &= period_seconds(period) < DAY
        patience = np.where(runs.holding_for(LONG_REST) >= OFTEN_RESTS, REST_PATIENCE, 1)
    days = values.threshold(REST_DAYS, suspects, kind.rest_days * patience)
    failed = judged & (lasted > days)
    verdict.fail(
        STUCK,
        "dead",
        suspects[failed],
        value=values.value[suspects[failed]],
        count=count[failed],
        first_at=first_at[failed],
        last_at=last_at[failed],
        days=days[failed],
    )


def _should_be_lit(values: Values, rows: Integers, period: str) -> Mask:
    """Whether each reading takes in some of the middle of a day on which the sun rises."""
    solar_time = values.time[rows] + values.of_site("longitude", rows) / 360 * DAY
    since_midday_began = (solar_time - DAY / 2 + MIDDAY) % DAY
    is_midday = since_midday_began <= 2 * MIDDAY + period_seconds(period)
    return is_midday & (abs(values.of_site("latitude", rows)) <= SUNLIT_LATITUDE)
