"""The significant levels on either side of each standard level."""

from dataclasses import dataclass

import numpy as np

from qc.checks.aloft.table import Ascents
from qc.checks.arrays import Floats, Integers, Mask, exceeds, take
from qc.checks.physics import share_of_layer
from qc.checks.rules import Rule, Threshold

# From this pressure down to the ground: how many hPa away the significant levels may lie.
GAPS = {700: 150, 300: 100, 100: 75, 30: 20, 0: 10}


def declare_gap(rule: Rule) -> Threshold:
    return rule.threshold("gap", "how far away the significant levels may lie, in hPa")


def widest_gap(pressure: Floats) -> Floats:
    return np.array(list(GAPS.values()), float)[np.searchsorted(-np.array(list(GAPS)), -pressure)]


@dataclass(frozen=True)
class Brackets:
    """Standard levels, the significant levels below and above, and how far up between they lie."""

    level: Integers
    lower: Integers
    upper: Integers
    share: Floats

    def interpolate(self, by_level: Floats) -> Floats:
        """Linearly in ln p."""
        lower, upper = by_level[self.lower].T, by_level[self.upper].T
        return (lower + (upper - lower) * self.share).T


def is_bracketed(ascents: Ascents, significant: Mask, gap: Floats) -> Mask:
    below = take(ascents.pressure, ascents.previous(significant)) - ascents.pressure
    above = ascents.pressure - take(ascents.pressure, ascents.next(significant))
    distance = np.maximum(below, above)
    return ~np.isnan(distance) & ~exceeds(distance, gap)


def brackets(ascents: Ascents, variable: str, usable: Mask, gap: Threshold) -> Brackets:
    """A level that is itself significant is a bend, which the levels beside it do not draw.

    Nor is anything drawn across a significant level whose value is missing or wrong.
    """
    significant = ascents.significant(variable)
    lower, upper = ascents.previous(significant), ascents.next(significant)
    widest = ascents.threshold(gap, ascents.row[variable], widest_gap(ascents.pressure))
    judged = ascents.is_standard & ascents.has(variable) & ~significant
    level = np.flatnonzero(
        judged & is_bracketed(ascents, significant, widest) & usable[lower] & usable[upper]
    )
    lower, upper = lower[level], upper[level]
    return Brackets(level, lower, upper, share_of_layer(*ascents.pressure[[level, lower, upper]]))
