"""Level 3 at the standard levels: S4 first guess, S5 buddies, S6 optimal interpolation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qc.checks.aloft.climate import usual_spread
from qc.checks.aloft.field import Coherence, Estimate, Field, by_buddies, by_interpolation, gather
from qc.checks.aloft.network import Network
from qc.checks.aloft.table import DIRECTION, SPEED, TD, Ascents, T, Z
from qc.checks.arrays import Floats, Integers, Mask, take
from qc.checks.physics import speed_and_direction, wind_vector
from qc.checks.rules import ByProfile, Rule, declare, setting
from qc.checks.values import Values
from qc.checks.verdict import Verdict
from stations.flags import Flag

COHERENCE = {
    T: Coherence(500, 0.35),
    TD: Coherence(200, 0.7),
    Z: Coherence(800, 0.25),
    SPEED: Coherence(300, 0.5),
}
LEAST_TOLERANCES = {
    T: ByProfile(ideam=0, default=5),
    TD: ByProfile(ideam=0, default=15),
    Z: ByProfile(ideam=0, default=50),
    SPEED: ByProfile(ideam=0, default=10),
}
# In `default`, what its own ascent confirms is a note up to this many tolerances.
LEEWAY = 1.5

_NEIGHBOURS = " Neighbours: {neighbours}."


def _declare(code: str, summary: str, **sources: str) -> Rule:
    wordings = {}
    for basis, source in sources.items():
        named = _NEIGHBOURS * (basis != "history")
        wordings[basis] = (
            f"{{value:u}} is {{miss:u}} from the {{expected:u}} that {source}. "
            f"The tolerance is {{tolerance:u}}.{named}"
        )
        wordings[f"{basis} wind"] = (
            "The wind of {speed} m/s from {direction}° is {miss} m/s from the {expected_speed} m/s "
            f"from {{expected_direction}}° that {source}. The tolerance is {{allowed}} m/s.{named}"
        )
    return declare(code, 3, summary, (*COHERENCE, DIRECTION), wordings, aloft=True)


FIRST_GUESS = _declare(
    "S4",
    "A standard level is far from its first guess.",
    history="is usual here at this hour",
    neighbours="is usual among its neighbours",
)
BUDDIES = _declare(
    "S5",
    "A standard level disagrees with most of its buddies.",
    neighbours="its closest neighbours suggest",
)
INTERPOLATION = _declare(
    "S6", "A standard level is far from its interpolation.", neighbours="interpolation gives"
)
GRADES = [
    FIRST_GUESS.threshold(name, f"the miss that is {meaning}, in standard deviations", limit)
    for name, meaning, limit in (
        ("note", "a note", 4),
        ("suspect", "suspect", 6),
        ("wrong", "wrong", 8),
    )
]
for _rule in (BUDDIES, INTERPOLATION):
    _rule.threshold("limit", "the largest miss, in standard deviations", 4)
    _rule.threshold("least", "the least tolerance", in_own_unit=True)


@dataclass(frozen=True)
class _Judged:
    """One site's values of one variable. `value` is [values, components]."""

    values: Values
    variable: str
    rows: Integers
    direction_rows: Integers  # beside those of a wind's speed; −1 where there is none
    value: Floats
    confirmed: Mask
    is_local: Mask  # It is the ground's weather, which neighbours at other heights do not share.
    codes: np.ndarray  # of the neighbours

    def each_component(self, numbers: Floats) -> Floats:
        return np.repeat(numbers, self.value.shape[1])

    def by_value(self, numbers: np.ndarray) -> np.ndarray:
        """From a line for each component, to [values, components, ...]."""
        return numbers.reshape(*self.value.shape, *numbers.shape[1:])

    def used(self, estimate: Estimate) -> Mask:
        return np.asarray(self.by_value(estimate.used).any(axis=1))


def check_neighbours(
    ascents: Ascents, trusted: Mask, confirmed: Mask, wanted: Mask, verdict: Verdict
) -> Mask:
    """Says which values were judged without any neighbour.

    The `confirmed` rows agree with their own significant levels.
    """
    values, network = ascents.values, Network(ascents.values.geography)
    isolated = np.zeros(len(values) + 1, bool)  # The last stands for −1.
    directions = ascents.standard_rows(DIRECTION)
    for variable in COHERENCE:
        field, rows = _field(ascents, variable, trusted), ascents.standard_rows(variable)
        beside = directions if variable == SPEED else np.full(rows.shape, -1)
        due = np.append(wanted, False)[[rows, beside]].any(axis=0) & ~np.isnan(field.value[..., 0])
        ascent, level = np.nonzero(due)
        for site in np.unique(ascents.site[ascent]).tolist():
            here = ascents.site[ascent] == site
            at, ring = (ascent[here], level[here]), network.ring(site)
            judged = _Judged(
                values,
                variable,
                rows[at],
                beside[at],
                field.value[at],
                confirmed[rows[at]],
                ascents.near_ground[ascents.standard[at]] & (variable != Z),
                network.codes[ring],
            )
            alone = _judge(judged, field, at, network, np.append(site, ring), verdict)
            isolated[judged.rows] = isolated[judged.direction_rows] = alone
    return isolated[:-1] & wanted


def _field(ascents: Ascents, variable: str, trusted: Mask) -> Field:
    values, rows = ascents.values, ascents.standard_rows(variable)
    value = take(values.value, rows)[..., None]
    is_trusted, accepted = trusted[rows], values.decision[rows] == Flag.GOOD
    if variable == SPEED:
        directions = ascents.standard_rows(DIRECTION)
        value = wind_vector(value[..., 0], take(values.value, directions))
        is_trusted &= trusted[directions] | (directions < 0)
    usual = usual_spread(variable, values.of_site("latitude", ascents.first_row))
    is_trusted, accepted, usual = (
        np.broadcast_to(table[..., None], value.shape) for table in (is_trusted, accepted, usual)
    )
    return Field(
        ascents.site, ascents.time, value, is_trusted, accepted, usual, COHERENCE[variable]
    )


def _judge(
    judged: _Judged,
    field: Field,
    at: tuple[Integers, Integers],
    network: Network,
    sites: Integers,
    verdict: Verdict,
) -> Mask:
    values, rows, size = judged.values, judged.rows, judged.value.shape[1]
    cells = (*(np.repeat(index, size) for index in at), np.tile(np.arange(size), len(rows)))
    group = gather(field, cells, network.places, sites)

    def limit(rule: Rule) -> Floats:
        return judged.each_component(values.threshold(rule.thresholds["limit"], rows))

    interpolated = by_interpolation(group, limit(INTERPOLATION))
    agreed = by_buddies(group, interpolated.used, limit(BUDDIES))
    by_default = values.profile.base == "default"
    least = setting(LEAST_TOLERANCES[judged.variable], values.profile.base)
    leeway = np.where(judged.confirmed & by_default, LEEWAY, 1)[:, None]
    worst = np.where(judged.is_local & by_default, Flag.PROBABLY_GOOD, Flag.SUSPECT)
    for rule, estimate in ((INTERPOLATION, interpolated), (BUDDIES, agreed)):
        floor = values.threshold(rule.thresholds["least"], rows, least)[:, None]
        tolerance = np.maximum(judged.by_value(estimate.tolerance), floor)
        limits = [tolerance, leeway * tolerance]
        flag = _conclude(judged, rule, "neighbours", estimate, limits, worst, verdict)
        # Buddies on one side of a station mistake a gradient for an error. Interpolation does not.
        if by_default and verdict.runs(INTERPOLATION):
            worst = np.maximum(flag, Flag.PROBABLY_GOOD)

    alone: Mask = judged.used(interpolated).sum(axis=1) == 0
    # Unusual weather is no error where there are neighbours to say whether they share it.
    worst = np.where(alone | (not by_default), Flag.WRONG, Flag.PROBABLY_GOOD)
    limits = [values.threshold(g, rows)[:, None] * judged.by_value(group.spread) for g in GRADES]
    for basis, applies in (("history", ~group.fitted), ("neighbours", group.fitted)):
        guess = np.where(applies, group.guess, np.nan)
        first = Estimate(guess, group.spread, group.members[:, 1:] & group.fitted[:, None])
        _conclude(judged, FIRST_GUESS, basis, first, limits, worst, verdict)
    return alone


def _conclude(
    judged: _Judged,
    rule: Rule,
    basis: str,
    estimate: Estimate,
    limits: list[Floats],
    worst: ArrayLike,
    verdict: Verdict,
) -> Integers:
    """Each limit that is exceeded makes the flag one worse. A wind goes by the mean of u and v."""
    expected = judged.by_value(estimate.value)
    squares = np.mean(((judged.value - expected) / np.maximum(limits, 1e-9)) ** 2, axis=2)
    for rows in (judged.rows, judged.direction_rows):
        verdict.checked(rule, rows[(rows >= 0) & ~np.isnan(squares[0])])
    flags: Integers = np.minimum(Flag.GOOD + (squares > 1).sum(axis=0), worst)
    if (judged.variable, judged.values.profile.base) == (TD, "default"):
        # Sinking air makes a thin layer as dry as any error could.
        flags[(judged.value < expected)[:, 0] & (flags > Flag.GOOD)] = Flag.PROBABLY_GOOD
    if (flags > Flag.GOOD).any():
        _report(judged, rule, basis, estimate, limits[0], flags, verdict)
    return flags


def _report(
    judged: _Judged,
    rule: Rule,
    basis: str,
    estimate: Estimate,
    limit: Floats,
    flags: Integers,
    verdict: Verdict,
) -> None:
    at = np.flatnonzero(flags > Flag.GOOD)
    value, expected, flag = judged.value[at], judged.by_value(estimate.value)[at], flags[at]
    tolerance = np.linalg.norm(limit[at], axis=1).round(1)
    names = [", ".join(judged.codes[used]) for used in judged.used(estimate)[at]]
    shared = {
        "miss": np.linalg.norm(value - expected, axis=1).round(1),
        "neighbours": np.array(names),
    }
    if judged.variable != SPEED:
        right = expected[:, 0].round(0 if judged.variable == Z else 1)
        numbers = {"value": value[:, 0], "expected": right, "tolerance": tolerance}
        verdict.fail(rule, basis, judged.rows[at], flag, right, **shared, **numbers)
        return
    speed, direction = speed_and_direction(expected)
    speed, direction = speed.round(1), direction.round()
    shared |= {
        "speed": judged.values.value[judged.rows[at]],
        "direction": np.nan_to_num(take(judged.values.value, judged.direction_rows[at])),
        "expected_speed": speed,
        "expected_direction": direction,
        "allowed": tolerance,
    }
    degrees = np.degrees(np.arctan2(tolerance, speed)).round()
    for rows, right, allowed in (
        (judged.rows[at], speed, tolerance),
        (judged.direction_rows[at], direction, degrees),
    ):
        there = rows >= 0
        numbers = {name: each[there] for name, each in (shared | {"tolerance": allowed}).items()}
        verdict.fail(rule, f"{basis} wind", rows[there], flag[there], right[there], **numbers)
