"""Level 2, rules I36 and I37: a temperature lies between the extremes whose period covers it."""

import numpy as np

from qc.checks.arrays import Integers, Mask, exceeds, pairs
from qc.checks.rules import ByProfile, Rule, declare
from qc.checks.values import Values
from qc.checks.verdict import Verdict
from stations.periods import DAY, period_seconds

LONGEST_SPAN = 28 * DAY  # Every month has this much, so no reading outside one is blamed.

_SENTENCE = (
    "The temperature of {{temperature}} °C at {{read_at:t}} is {side} of {{extreme}} °C "
    "for the {{period}} up to {{ended_at:t}}."
)


def _declare(code: str, side: str, extreme: str) -> Rule:
    rule = declare(
        code,
        2,
        f"The temperature is {side} the {extreme} whose period covers it.",
        ("air_temperature", f"air_temperature_{extreme[:3]}"),
        {side: _SENTENCE.format(side=f"{side} the {extreme}")},
    )
    rule.threshold("allowance", "by more than this, in K", ByProfile(ideam=0, default=0.5))
    return rule


MINIMUM, MAXIMUM = _declare("I36", "below", "minimum"), _declare("I37", "above", "maximum")
_EXTREMES = {"air_temperature_min": (MINIMUM, -1), "air_temperature_max": (MAXIMUM, 1)}


def check_extremes(values: Values, usable: Mask, verdict: Verdict) -> None:
    known = usable & ~np.isnan(values.value)
    readings = values.rows("air_temperature", "")
    readings = readings[known[readings]]
    readings = readings[np.argsort(values.sensor_axis(readings))]
    for variable, period in values.measures():
        if variable in _EXTREMES and period:
            extremes = values.rows(variable, period)
            rule, sign = _EXTREMES[variable]
            _compare(values, readings, extremes[known[extremes]], period, rule, sign, verdict)


def _compare(
    values: Values,
    readings: Integers,
    extremes: Integers,
    period: str,
    rule: Rule,
    sign: int,
    verdict: Verdict,
) -> None:
    axis, end = values.sensor_axis(readings), values.sensor_axis(extremes)
    start = end - min(period_seconds(period), LONGEST_SPAN)
    which, covered = pairs(
        np.searchsorted(axis, start, "right"), np.searchsorted(axis, end, "right")
    )
    extreme, reading = extremes[which], readings[covered]
    verdict.checked(rule, np.concatenate([extreme, reading]))

    excess = sign * (values.value[reading] - values.value[extreme])
    allowance = values.threshold(rule.thresholds["allowance"], extreme)
    failed = np.flatnonzero(exceeds(excess, allowance))
    failed = failed[np.argsort(-excess[failed], kind="stable")]  # The finding quotes the worst.
    extreme, reading = extreme[failed], reading[failed]
    # Several readings against one extreme outvote it, and need not each be reviewed.
    outvoted = (np.bincount(extreme)[extreme] > 1) & (values.profile.base == "default")
    for blamed, chosen in ((extreme, np.ones_like(outvoted)), (reading, ~outvoted)):
        verdict.fail(
            rule,
            "above" if sign > 0 else "below",
            blamed[chosen],
            temperature=values.value[reading[chosen]],
            read_at=values.time[reading[chosen]],
            extreme=values.value[extreme[chosen]],
            ended_at=values.time[extreme[chosen]],
            period=period,
        )
