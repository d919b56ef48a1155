"""V9: which surface level to believe. A wrong one would bury the sound levels under it.

Only surface and standard levels are consulted, since no more is loaded of a neighbour.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from qc.checks.aloft.surface import PRESSURE, SURFACE, TOLERANCES
from qc.checks.aloft.table import DIRECTION, LONGEST_GAP, SPEED, Ascents, T, Z
from qc.checks.arrays import Floats, Integers, Mask, exceeds, take
from qc.checks.physics import standard_pressure
from qc.checks.verdict import Verdict
from stations.flags import Flag, LevelRole

REACH = LONGEST_GAP
STEADY = 20  # hPa, within which an adjacent ascent's surface pressure bears this one's out
_NEAR, _SCALE_HEIGHT = 1500, 8400  # m: heights this near the station give its pressure

_FAULT = "This level's pressure of {pressure} hPa is probably wrong: it is given as the surface, "
SURFACE.variables.update((Z, DIRECTION))
SURFACE.wordings.update(
    below=_FAULT + "but the ascent has a temperature or wind at {other} hPa.",
    elevation=_FAULT + "but the station's elevation, if right, calls for about {other} hPa.",
    second=_FAULT + "but so is {other} hPa, which is more likely.",
)
BELOW = SURFACE.threshold(
    "below", "how far below the surface a temperature or wind may lie, in hPa", 25
)
ELEVATION = SURFACE.threshold(
    "elevation", "how far the surface may lie from the pressure at its elevation, in hPa", 100
)


def find_ground(ascents: Ascents, verdict: Verdict) -> Ascents:
    """With at most one surface in each ascent, and without the values of a misplaced one."""
    values, pressure = ascents.values, ascents.pressure
    assert values.roles is not None
    evidence = ascents.keeping(values.decision < Flag.SUSPECT)
    claims = ascents.plays(LevelRole.SURFACE)
    row = np.where(ascents.has(T), ascents.row[T], np.maximum.reduce([*ascents.reported.values()]))
    row = np.where(claims, row, -1)
    # A standard height is that of its pressure, and would bear out any surface that falls there.
    elevation = evidence.keeping(values.roles & LevelRole.STANDARD.value == 0).elevation
    expected = _pressure_at_station(evidence, elevation)[ascents.ascent]
    miss = np.abs(pressure - expected)
    is_steady = _is_steady(ascents)

    def lowest(variable: str) -> Floats:
        levels = evidence.lowest(evidence.has(variable) & ascents.is_standard & ~claims)
        return take(pressure, levels)[ascents.ascent]

    # Some services extrapolate temperatures below the ground, day after day.
    deepest = np.fmax(lowest(SPEED), np.where(is_steady, np.nan, lowest(T)))
    undercut = exceeds(deepest - pressure, ascents.threshold(BELOW, row))
    undercut &= ~(expected < (pressure + deepest) / 2)
    # Where it recurs the elevation is at fault, which V5 says.
    misplaced = exceeds(miss, ascents.threshold(ELEVATION, row)) & ~is_steady
    accepted = ascents.accepted(T)
    believable = claims & (accepted | ~(undercut | misplaced))
    ground = _best(ascents, believable, np.where(accepted, -1, miss))[ascents.ascent]
    deposed = claims & (ground != np.arange(len(pressure)))
    chosen = take(pressure, ground)
    apart = exceeds(np.abs(pressure - chosen), ascents.threshold(TOLERANCES[PRESSURE], row))

    # A standard level at the same pressure has won the merge, and its values are in their place.
    roles = values.roles & (LevelRole.SURFACE | LevelRole.STANDARD).value
    astray = np.zeros(len(values), bool)
    for wording, fails, other in (
        ("below", undercut, deepest),
        ("elevation", misplaced, expected.round()),
        ("second", apart, chosen),
    ):
        for rows in ascents.row.values():
            at = np.flatnonzero(deposed & fails & (rows >= 0))
            at = at[roles[rows[at]] == LevelRole.SURFACE.value]
            astray[rows[at]] = True
            at = at[values.own[rows[at]]]
            verdict.fail(SURFACE, wording, rows[at], pressure=pressure[at], other=other[at])
    return replace(
        ascents.keeping(~astray),
        roles=np.where(deposed, ascents.roles & ~LevelRole.SURFACE.value, ascents.roles),
        reported={k: np.where(astray[r], -1, r) for k, r in ascents.reported.items()},
    )


def _pressure_at_station(ascents: Ascents, elevation: Floats) -> Floats:
    """For each ascent: from its heights near the ground, or else in the standard atmosphere."""
    above = take(ascents.value(Z), ascents.standard) - elevation[:, None]
    above[np.abs(above) > _NEAR] = np.nan
    implied = take(ascents.pressure, ascents.standard) * np.exp(above / _SCALE_HEIGHT)
    median = pd.DataFrame(implied).median(axis=1).to_numpy()
    return np.where(np.isnan(median), standard_pressure(elevation), median)


def _is_steady(ascents: Ascents) -> Mask:
    """The levels at about the surface pressure of the last or the next ascent."""
    surface = take(ascents.pressure, ascents.surface)
    adjacent = np.array([ascents.at_last(surface), ascents.at_next(surface)])[:, ascents.ascent]
    return np.asarray((np.abs(ascents.pressure - adjacent) <= STEADY).any(axis=0))


def _best(ascents: Ascents, among: Mask, miss: Floats) -> Integers:
    """For each ascent, the level with the least miss, or else the lowest."""
    miss = np.where(among, miss, np.nan)
    least = pd.Series(miss).groupby(ascents.ascent).transform("min").to_numpy()
    return ascents.lowest(among & ((miss == least) | np.isnan(least)))
