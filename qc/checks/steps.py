"""Level 2, rules T1 to T4: how far a value may change in 1, 2, 3 and 6 hours."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from qc.checks.arrays import Floats, Integers, Mask, exceeds, find, take
from qc.checks.rules import Rule, declare
from qc.checks.step_causes import (
    CLOCK_SLACK,
    SPANS,
    Steps,
    cooled_by_rain,
    shared_by_neighbours,
    usual,
)
from qc.checks.step_shapes import Shapes
from qc.checks.values import Values
from qc.checks.verdict import Verdict
from stations.catalogue import VARIABLES
from stations.flags import Flag
from stations.periods import HOUR

HIGH_GROUND = 1000  # m
TROPICS = 23.44  # degrees of latitude
_WORTH_THREADS = 100_000  # values
_ = np.nan
Limits = tuple[float, float, float, float]

_CHANGE = "It went from {before:u} at {before_at:t} to {after:u} at {after_at:t}"
_WORDINGS = {
    "step": _CHANGE + ", and the limit for {hours} h is {limit:u}.",
    "tide": _CHANGE + ". The usual change then is {usual:u}, and the limit beyond it {limit:u}.",
    "shared": _CHANGE + ", over the limit of {limit:u}, but its neighbours changed alike.",
    "rain": _CHANGE + ", over the limit of {limit:u}, but it rained.",
    "lasting": _CHANGE + ", over the limit of {limit:u}, but it lasted, as weather does.",
    "smooth": _CHANGE + ", over the limit of {limit:u}, but smoothly, as in a storm.",
    "again": _CHANGE + ", over the limit of {limit:u}. An earlier value is marked for this step.",
}
_FAULTS = ("step", "tide")  # The other wordings are notes.
# K. Rain cools the air to its wet bulb, which is near the nights' lows. A front brings new air.
UNDER_LOW, UNDER_LOW_WITH_FRONTS = 3, 12


@dataclass(frozen=True)
class StepRule:
    rule: Rule
    variables: tuple[str, ...]
    low_ground: Limits
    high_ground: Limits


def _step_rule(
    code: str, what: str, variables: tuple[str, ...], low: Limits, high: Limits | None
) -> StepRule:
    special = {"tide": ["T3"], "rain": ["T1"], "lasting": ["T1", "T2"], "smooth": ["T3"]}
    wordings = {name: text for name, text in _WORDINGS.items() if code in special.get(name, [code])}
    rule = declare(code, 2, f"The {what} changes too fast.", variables, wordings)
    unit = VARIABLES[variables[0]].unit
    for hours in SPANS:
        rule.threshold(f"in_{hours}h", f"the largest change in {hours} h, in {unit}")
    if "lasting" in wordings:
        rule.threshold("under_low", "how far under the recent low a lasting fall may end, in K")
    return StepRule(rule, variables, low, high or low)


STEP_RULES = (
    _step_rule("T1", "temperature", ("air_temperature",), (4, 7, 9, 15), (5, 9, 12, 21)),
    _step_rule("T2", "dew point", ("dew_point",), (4, 6, 8, 12), (5, 8, 11, 18)),
    _step_rule(
        "T3", "pressure", ("station_pressure", "sea_level_pressure"), (_, _, 1.5, 2.5), None
    ),
    _step_rule("T4", "wind speed", ("wind_speed",), (10, _, _, _), None),
)
# T3 in `default`: beyond the tide where that is known, and otherwise or outside the tropics.
BEYOND_TIDE: Limits = (_, _, 3, 5)
WITH_TIDE: Limits = (3, 6, 9, 18)
STEP_VARIABLES = tuple(variable for rule in STEP_RULES for variable in rule.variables)


def has_steps(period: str) -> bool:
    """Means over an hour or less change as the instants do."""
    return period in ("", "1h") or (period.endswith("min") and int(period[:-3]) < 60)


def check_steps(values: Values, usable: Mask, sound: Mask, verdict: Verdict) -> None:
    """Only `sound` values, which level 1 does not doubt, show that a neighbour shared a step."""
    known = usable & ~np.isnan(values.value)
    rule_of = {variable: rule for rule in STEP_RULES for variable in rule.variables}
    measures = [m for m in values.measures() if m[0] in rule_of and has_steps(m[1])]

    def found(measure: tuple[str, str]) -> tuple[Integers, Steps]:
        rows = values.rows(*measure)
        rows = rows[known[rows]]
        return rows, _large_steps(values, rows, rule_of[measure[0]], verdict)

    # Each measure has rows of its own, and on long arrays numpy lets other threads run.
    with ThreadPoolExecutor(2) as threads:
        each = (threads.map if len(values) > _WORTH_THREADS else map)(found, measures)
        for measure, (rows, steps) in zip(measures, each, strict=True):
            if len(steps.after):
                rule = rule_of[measure[0]].rule
                _blame(values, known, sound, measure, rows, steps, rule, verdict)


def _large_steps(values: Values, rows: Integers, rule: StepRule, verdict: Verdict) -> Steps:
    axis, value = values.axis(rows), values.value[rows]
    found = []
    for span, hours in enumerate(SPANS):
        earlier = find(axis, axis - hours * HOUR, CLOCK_SLACK)
        change = value - take(value, earlier)
        limit, tide = _limits(values, rows, change, rule, span)
        limit = values.threshold(rule.rule.thresholds[f"in_{hours}h"], rows, limit)
        compared = ~np.isnan(change + limit)
        verdict.checked(rule.rule, np.concatenate([rows[compared], rows[earlier[compared]]]))
        large = exceeds(abs(change - np.nan_to_num(tide)), limit)
        spans = np.full(large.sum(), hours)
        found.append((rows[earlier[large]], rows[large], spans, limit[large], tide[large]))
    return Steps(*map(np.concatenate, zip(*found, strict=True)))


def _limits(
    values: Values, rows: Integers, change: Floats, rule: StepRule, span: int
) -> tuple[Floats, Floats]:
    """Each row's limit, and the tide to remove first (NaN for none)."""
    tide = np.full(len(rows), np.nan)
    if rule.rule.code != "T3" or values.profile.base == "ideam":
        # An unknown elevation gets the wider limit.
        is_low = values.of_site("elevation", rows) <= HIGH_GROUND
        return np.where(is_low, rule.low_ground[span], rule.high_ground[span]), tide
    tropical = abs(values.of_site("latitude", rows)) <= TROPICS
    if np.isnan(BEYOND_TIDE[span]):
        return np.where(tropical, np.nan, WITH_TIDE[span]), tide
    tide[tropical] = usual(values, rows[tropical], change[tropical])
    return np.where(np.isnan(tide), WITH_TIDE[span], BEYOND_TIDE[span]), tide


def _blame(
    values: Values,
    known: Mask,
    sound: Mask,
    measure: tuple[str, str],
    rows: Integers,
    steps: Steps,
    rule: Rule,
    verdict: Verdict,
) -> None:
    blamed, estimate = steps.after, np.full(len(steps.after), np.nan)
    wording = np.where(np.isnan(steps.tide), "step", "tide").astype(object)
    if values.profile.base == "default":
        shapes = Shapes(values, rows, steps)
        blamed, estimate, _ = shapes.blame
        if "lasting" in rule.wordings:
            has_fronts = abs(values.of_site("latitude", steps.after)) > TROPICS
            under_low = np.where(has_fronts, UNDER_LOW_WITH_FRONTS, UNDER_LOW)
            under_low = values.threshold(rule.thresholds["under_low"], steps.after, under_low)
            lasting = shapes.lasting(under_low)
            blamed = np.where(lasting, steps.after, blamed)
            wording[lasting], estimate[lasting] = "lasting", np.nan
        if "smooth" in rule.wordings:
            wording[shapes.smooth()] = "smooth"
        wording[shared_by_neighbours(values, known & sound, measure, steps, shapes.held)] = "shared"
        if "rain" in rule.wordings:
            wording[cooled_by_rain(values, known, steps, blamed)] = "rain"
        again = shapes.repeats(np.isin(wording, _FAULTS))
        wording[again], estimate[again] = "again", np.nan
    for name in rule.wordings:
        chosen = wording == name
        before, after = steps.before[chosen], steps.after[chosen]
        verdict.fail(
            rule,
            name,
            blamed[chosen],
            None if name in _FAULTS else Flag.PROBABLY_GOOD,
            estimate[chosen].round(1),
            before=values.value[before],
            before_at=values.time[before],
            after=values.value[after],
            after_at=values.time[after],
            hours=steps.hours[chosen],
            limit=steps.limit[chosen],
            tolerance=steps.limit[chosen],
            usual=steps.tide[chosen].round(1),
        )
