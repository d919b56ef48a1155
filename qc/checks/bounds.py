"""Level 2, rules I39 and I40: a maximum is not below a minimum, nor a gust below the wind."""

from collections.abc import Iterator

import numpy as np

from qc.checks.arrays import Floats, Integers, Mask, exceeds, pairs, running_median
from qc.checks.extremes import LONGEST_SPAN
from qc.checks.rules import ONLY_BY_DEFAULT, Rule, declare
from qc.checks.values import Values
from qc.checks.verdict import Verdict
from stations.catalogue import VARIABLES
from stations.flags import Flag
from stations.periods import DAY, period_seconds

AROUND, ODDER = 2 * DAY, 2.5
MINIMUM_OF = {name: f"{name[:-4]}_min" for name in VARIABLES if name.endswith("_max")}

CROSSED = declare(
    "I39",
    2,
    "The maximum is below a minimum whose period overlaps its own.",
    (*MINIMUM_OF, *MINIMUM_OF.values()),
    {
        "below": "The maximum of {high:u} up to {high_at:t} is below the minimum of {low:u} "
        "up to {low_at:t}."
    },
    ONLY_BY_DEFAULT,
)
CROSSED_BY = CROSSED.threshold(
    "allowance", "by more than this, unless the two share one period", 0.5, in_own_unit=True
)
WEAK_GUST = declare(
    "I40",
    2,
    "The gust is below a wind speed within its period.",
    ("wind_gust", "wind_speed"),
    {"below": "The gust of {high:u} up to {high_at:t} is below the wind of {low:u} at {low_at:t}."},
    ONLY_BY_DEFAULT,
)
WEAK_BY = WEAK_GUST.threshold("allowance", "by more than this, in m/s", 0.5)


def check_bounds(values: Values, usable: Mask, verdict: Verdict) -> None:
    known = usable & ~np.isnan(values.value)
    if verdict.runs(CROSSED):
        for maximum, minimum in MINIMUM_OF.items():
            for highs, span, lows, low_span in _periods(values, known, maximum, minimum):
                high, low = _ending(values, highs, lows, max(span - 1, 0), max(low_span - 1, 0))
                is_same = (span == low_span) & (values.time[high] == values.time[low])
                allowance = np.where(is_same, 0, values.threshold(CROSSED_BY, high))
                _compare(values, known, CROSSED, high, low, allowance, verdict)
    if verdict.runs(WEAK_GUST):
        for gusts, span, winds, wind_span in _periods(values, known, "wind_gust", "wind_speed"):
            if wind_span <= span:
                gusts = gusts[values.value[gusts] > 0]  # Many sources write 0 for "no gust".
                gust, wind = _ending(values, gusts, winds, max(span - max(wind_span, 1), 0), 0)
                _compare(
                    values, known, WEAK_GUST, gust, wind, values.threshold(WEAK_BY, gust), verdict
                )


def _periods(
    values: Values, known: Mask, upper: str, lower: str
) -> Iterator[tuple[Integers, int, Integers, int]]:
    """The rows and span of each variable, for every pair of their periods."""

    def of(variable: str) -> list[tuple[Integers, int]]:
        found = [(values.rows(*key), key[1]) for key in values.measures() if key[0] == variable]
        return [(rows[known[rows]], min(period_seconds(p), LONGEST_SPAN)) for rows, p in found]

    for highs in of(upper):
        for lows in of(lower):
            yield (*highs, *lows)


def _ending(
    values: Values, highs: Integers, lows: Integers, before: int, after: int
) -> tuple[Integers, Integers]:
    """Pairs of rows of one sensor, in which the low ends within these seconds of the high."""
    lows = lows[np.argsort(values.sensor_axis(lows))]
    axis, end = values.sensor_axis(lows), values.sensor_axis(highs)
    high, low = pairs(
        np.searchsorted(axis, end - before), np.searchsorted(axis, end + after, "right")
    )
    return highs[high], lows[low]


def _oddness(values: Values, known: Mask, rows: Integers) -> Floats:
    """Each value less the median of the days around it."""
    record = np.flatnonzero(known & np.isin(values.series, values.series[rows]))
    usual = running_median(values.axis(record), values.value[record], AROUND, 4)
    return values.value[rows] - usual[np.searchsorted(record, rows)]


def _compare(
    values: Values,
    known: Mask,
    rule: Rule,
    high: Integers,
    low: Integers,
    allowance: Floats,
    verdict: Verdict,
) -> None:
    verdict.checked(rule, np.concatenate([high, low]))
    excess = values.value[low] - values.value[high]
    failed = np.flatnonzero(exceeds(excess, allowance))
    failed = failed[np.argsort(-excess[failed], kind="stable")]  # The finding quotes the worst.
    if not len(failed):
        return
    high, low = high[failed], low[failed]
    against_high, against_low = np.bincount(high)[high], np.bincount(low)[low]
    fall, rise = -_oddness(values, known, high), _oddness(values, known, low)
    sides = (
        (high, against_high, against_low, rise > ODDER * abs(fall)),
        (low, against_low, against_high, fall > ODDER * abs(rise)),
    )
    # One value that several others contradict is blamed alone, and so is one that stands out.
    for blamed, own, others, other_stands_out in sides:
        chosen = (own > 1) | (others == 1)
        is_cleared = (other_stands_out & (own == 1))[chosen]
        verdict.fail(
            rule,
            "below",
            blamed[chosen],
            np.where(is_cleared, Flag.PROBABLY_GOOD, Flag.SUSPECT),
            high=values.value[high[chosen]],
            high_at=values.time[high[chosen]],
            low=values.value[low[chosen]],
            low_at=values.time[low[chosen]],
        )
