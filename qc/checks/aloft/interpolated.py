"""V3, V4 and V6: a standard level against the significant levels on either side."""

from dataclasses import dataclass

import numpy as np

from qc.checks.aloft.blame import from_outer_levels
from qc.checks.aloft.brackets import Brackets, brackets, declare_gap
from qc.checks.aloft.table import DIRECTION, SPEED, TD, Ascents, T
from qc.checks.arrays import Floats, Mask, exceeds, take
from qc.checks.physics import angle_between, speed_and_direction, wind_vector
from qc.checks.rules import ByProfile, Rule, declare
from qc.checks.verdict import Verdict
from stations.flags import Flag, LevelRole

UPPER_AIR = 300  # hPa
TOLERANCES = (1.5, 3.0)  # K: below both that and the tropopause, and elsewhere
# Part B ends with a significant level here, which archives list only as a standard one.
END_OF_PART_B = 100  # hPa. In `default` a miss there is a note up to twice the tolerance.
# `default` allows the turn that moves the wind by as much as its speed may differ.
DIRECTION_TOLERANCES = (10, 45)  # degrees, at least and at most
# `default` blames a significant level that lies this many tolerances off the profile around it,
# and this many times as far as the standard level.
OUTLYING = 3

_WORDINGS = {
    "standard": "{value:u} is {miss:u} from the {expected:u} that the significant levels at "
    "{base} and {top} hPa give. The tolerance is {tolerance:u}. One of them may be at fault."
}
_WITH_CULPRIT = _WORDINGS | {
    "significant": "{value:u} disagrees with the standard level at {standard} hPa, and is far from "
    "the {expected:u} that the levels around it give."
}
TEMPERATURE = declare(
    "V3",
    2,
    "A standard level's temperature disagrees with the significant levels.",
    [T],
    _WITH_CULPRIT,
    aloft=True,
)
DEW_POINT = declare(
    "V4",
    2,
    "A standard level's dew point disagrees with the significant levels.",
    [TD],
    _WORDINGS,
    aloft=True,
)
WIND = declare(
    "V6",
    2,
    "A standard level's wind disagrees with the significant levels.",
    [SPEED, DIRECTION],
    _WITH_CULPRIT,
    aloft=True,
)
T_TOLERANCE = TEMPERATURE.threshold("tolerance", "the largest difference, in K")
TD_TOLERANCE = DEW_POINT.threshold(
    "tolerance", "the largest difference, in K", ByProfile(ideam=1.5, default=10)
)
SPEED_TOLERANCE = WIND.threshold(
    "speed", "the largest difference of speeds, in m/s", ByProfile(ideam=5, default=8)
)
DIRECTION_TOLERANCE = WIND.threshold("direction", "the largest difference of directions, in °")
LIGHT_WIND = WIND.threshold(
    "light", "directions are compared in winds above this, in m/s", ByProfile(ideam=0, default=5)
)
_GAPS = {rule.code: declare_gap(rule) for rule in (TEMPERATURE, DEW_POINT, WIND)}


@dataclass(frozen=True)
class Comparison:
    """One variable at the levels of `between`. The miss is NaN where it cannot be judged."""

    rule: Rule
    variable: str
    between: Brackets
    expected: Floats
    miss: Floats
    tolerance: Floats

    def confirmed(self, ascents: Ascents) -> Mask:
        return self._by_level(ascents, ~np.isnan(self.miss)) & ~self.failed(ascents)

    def failed(self, ascents: Ascents) -> Mask:
        return self._by_level(ascents, exceeds(self.miss, self.tolerance))

    def _by_level(self, ascents: Ascents, chosen: Mask) -> Mask:
        levels = np.zeros(len(ascents.pressure), bool)
        levels[self.between.level] = chosen
        return levels

    def blame_significant(self, ascents: Ascents, blamed: Mask, verdict: Verdict) -> None:
        """Where the fault is theirs, and not that of a standard level that is `blamed` already."""
        variable, between = self.variable, self.between
        at = np.flatnonzero(exceeds(self.miss, self.tolerance) & ~blamed[between.level])
        level, value = between.level[at], ascents.value(variable)
        there = ascents.has(variable)
        # Too little is known of the profile around its first or last level, the surface apart.
        is_drawn = (ascents.next(there) >= 0) & (
            (ascents.previous(there) >= 0) | ascents.plays(LevelRole.SURFACE)
        )
        for side, other in enumerate((between.lower[at], between.upper[at])):
            ends = np.array([level, level])
            ends[side] = other
            expected = from_outer_levels(ascents, variable, there, ends)
            departure = np.abs(value[ends] - expected)
            limit = OUTLYING * np.maximum(self.tolerance[at], departure[1 - side])
            guilty = (
                (departure[side] > limit) & is_drawn[other] & ~ascents.accepted(variable)[other]
            )
            verdict.fail(
                self.rule,
                "significant",
                ascents.row[variable][other[guilty]],
                estimate=expected[side, guilty].round(1),
                value=value[other[guilty]],
                expected=expected[side, guilty].round(1),
                standard=ascents.pressure[level[guilty]],
                tolerance=self.tolerance[at[guilty]],
            )

    def conclude(self, ascents: Ascents, verdict: Verdict) -> None:
        rows = ascents.row[self.variable][self.between.level]
        verdict.checked(self.rule, rows[~np.isnan(self.miss)])
        fails = exceeds(self.miss, self.tolerance)
        expected = self.expected[fails].round(0 if self.variable == DIRECTION else 1)
        may_bend = ascents.by_default & (ascents.pressure[self.between.level] == END_OF_PART_B)
        excused = may_bend & ~exceeds(self.miss, 2 * self.tolerance)
        verdict.fail(
            self.rule,
            "standard",
            rows[fails],
            np.where(excused[fails], Flag.PROBABLY_GOOD, Flag.SUSPECT),
            expected,
            value=ascents.values.value[rows[fails]],
            expected=expected,
            miss=self.miss[fails].round(2),
            tolerance=self.tolerance[fails].round(1),
            base=ascents.pressure[self.between.lower[fails]],
            top=ascents.pressure[self.between.upper[fails]],
        )


def compare_temperatures(ascents: Ascents, usable: Mask) -> Comparison:
    between = brackets(ascents, T, usable, _GAPS["V3"])
    tropopause = take(ascents.pressure, ascents.lowest(ascents.plays(LevelRole.TROPOPAUSE)))
    is_low = ascents.pressure > np.fmax(tropopause, UPPER_AIR)[ascents.ascent]
    built_in = np.where(is_low[between.level], *TOLERANCES)
    tolerance = ascents.threshold(T_TOLERANCE, ascents.row[T][between.level], built_in)
    return _compare(ascents, TEMPERATURE, T, between, tolerance)


def compare_dew_points(ascents: Ascents, usable: Mask) -> Comparison:
    between = brackets(ascents, TD, usable, _GAPS["V4"])
    tolerance = ascents.threshold(TD_TOLERANCE, ascents.row[TD][between.level])
    return _compare(ascents, DEW_POINT, TD, between, tolerance)


def _compare(
    ascents: Ascents, rule: Rule, variable: str, between: Brackets, tolerance: Floats
) -> Comparison:
    value = ascents.value(variable)
    expected = between.interpolate(value)
    miss = np.abs(value[between.level] - expected)
    return Comparison(rule, variable, between, expected, miss, tolerance)


def compare_winds(ascents: Ascents, usable: Mask) -> tuple[Comparison, Comparison]:
    """Speeds and directions, interpolated as u and v."""
    vector = wind_vector(ascents.value(SPEED), ascents.value(DIRECTION))
    between = brackets(ascents, SPEED, usable & ~np.isnan(vector[:, 0]), _GAPS["V6"])
    speed, direction = speed_and_direction(between.interpolate(vector))
    level = between.level
    reported, rows = ascents.value(SPEED)[level], ascents.row[DIRECTION][level]
    blows = exceeds(np.minimum(speed, reported), ascents.threshold(LIGHT_WIND, rows))
    turn = np.where(blows, angle_between(ascents.value(DIRECTION)[level], direction), np.nan)
    in_speed = ascents.threshold(SPEED_TOLERANCE, ascents.row[SPEED][level])
    least, most = DIRECTION_TOLERANCES
    equivalent = np.clip(np.degrees(np.arctan2(in_speed, speed)).round(), least, most)
    in_direction = ascents.threshold(
        DIRECTION_TOLERANCE, rows, equivalent if ascents.by_default else least
    )
    return (
        Comparison(WIND, SPEED, between, speed, np.abs(reported - speed), in_speed),
        Comparison(WIND, DIRECTION, between, direction, turn, in_direction),
    )
