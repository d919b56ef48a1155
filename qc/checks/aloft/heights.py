"""V5: the heights of the standard levels, summed up from the station."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from qc.checks.aloft.brackets import declare_gap, is_bracketed, widest_gap
from qc.checks.aloft.table import STANDARD, TD, Ascents, T, Z
from qc.checks.arrays import Floats, Integers, Mask, exceeds, take
from qc.checks.physics import metres_per_kelvin, share_of_layer, virtual_temperature
from qc.checks.rules import declare
from qc.checks.verdict import Verdict
from stations.flags import Flag, LevelRole

IDEAM_TOLERANCES, IDEAM_PRESSURE = (15, 30), 400  # m: below this pressure's level, and from it up
DEFAULT_TOLERANCES, DEFAULT_HEIGHTS = (20, 30, 40), (6000, 15_000)  # m: below, between and above

_MISS = (
    "{value:u} is {miss:u} from the {expected:u} that the temperatures below it give. "
    "The tolerance is {tolerance:u}. "
)
_SHARED = "The heights above it share the difference. "
_LEVELS = "The significant levels that may be at fault are at {levels} hPa."
_STATION = "Check the surface pressure, and the station's elevation of {elevation:u}."
HEIGHT = declare(
    "V5",
    2,
    "A standard level's height disagrees with the significant levels.",
    [Z],
    {
        "height": _MISS + _LEVELS,
        "step": _MISS + _SHARED + _LEVELS,
        "offset": _MISS + _SHARED + _STATION,
    },
    aloft=True,
)
TOLERANCE = HEIGHT.threshold("tolerance", "the largest difference, in m")
GAP = declare_gap(HEIGHT)
OFFSET = HEIGHT.threshold(
    "offset", "in `default`, a difference that all heights share is a note up to this, in m", 50
)


def rise_above_surface(ascents: Ascents, known: Mask) -> Floats:
    """Σ (R / g) × mean virtual temperature × ln(pᵢ / pᵢ₊₁), with the `known` temperatures.

    NaN unless the surface is among them, and above the last of them.
    """
    pressure = ascents.pressure
    virtual = virtual_temperature(ascents.value(T), ascents.value(TD), pressure)
    lower, upper = ascents.previous(known), ascents.next(known)
    base, at_base = take(pressure, lower), take(virtual, lower)
    share = share_of_layer(pressure, base, take(pressure, upper))
    here = np.where(known, virtual, at_base + (take(virtual, upper) - at_base) * share)
    layer = metres_per_kelvin(base, pressure) * (at_base + here) / 2
    whole_layers = pd.Series(np.where(known & (lower >= 0), layer, 0))
    rise = take(whole_layers.groupby(ascents.ascent).cumsum(), lower) + layer
    at_surface = known & ascents.plays(LevelRole.SURFACE)
    starts = ascents.lowest(at_surface) >= 0
    return np.where(starts[ascents.ascent], np.where(at_surface & (lower < 0), 0, rise), np.nan)


@dataclass(frozen=True)
class Heights:
    """Tables of [ascents, STANDARD]. `expected` is NaN where a height cannot be judged."""

    elevation: Floats  # for each ascent
    value: Floats
    expected: Floats
    tolerance: Floats
    lasts: Mask  # The next height shares its difference.
    drifts: Mask  # It is close to what the height below gives.

    @property
    def fails(self) -> Mask:
        return exceeds(np.abs(self.value - self.expected), self.tolerance)

    def confirmed(self, ascents: Ascents) -> Mask:
        """For every level."""
        confirmed = np.zeros(len(ascents.pressure), bool)
        confirmed[ascents.standard[~np.isnan(self.expected) & ~self.fails]] = True
        return confirmed


def compare_heights(ascents: Ascents, usable: Mask) -> Heights:
    """`default` adds the standard levels' usable temperatures to the significant ones."""
    known = usable & (ascents.significant(T) | ascents.by_default)
    rows, value = ascents.standard_rows(Z), take(ascents.value(Z), ascents.standard)
    elevation = ascents.elevation
    rise = take(rise_above_surface(ascents, known), ascents.standard)
    rise[~_has_no_gap_below(ascents) | (rows < 0)] = np.nan
    if not ascents.by_default:
        built_in = np.where(STANDARD > IDEAM_PRESSURE, *IDEAM_TOLERANCES)
        tolerance, never = ascents.threshold(TOLERANCE, rows, built_in), np.zeros(rows.shape, bool)
        return Heights(elevation, value, elevation[:, None] + rise, tolerance, never, never)
    built_in = np.array(DEFAULT_TOLERANCES)[
        np.searchsorted(DEFAULT_HEIGHTS, rise + np.nan_to_num(elevation)[:, None])
    ]
    return _climb(elevation, value, rise, ascents.threshold(TOLERANCE, rows, built_in))


def _has_no_gap_below(ascents: Ascents) -> Mask:
    significant = ascents.significant(T)
    built_in = widest_gap(ascents.pressure)
    gap = ascents.threshold(GAP, ascents.reported[Z], built_in)
    drawn = significant | is_bracketed(ascents, significant, np.where(np.isnan(gap), built_in, gap))
    buried = ascents.previous(significant) < 0
    return np.logical_and.accumulate(np.append(drawn | buried, True)[ascents.standard], axis=1)


def _climb(elevation: Floats, value: Floats, rise: Floats, tolerance: Floats) -> Heights:
    """Go on from a height whose difference the next one shares, so that it is reported once.

    With no elevation, the first such height is the start.
    """
    starts = value - rise  # the elevation that each height implies
    following = pd.DataFrame(starts).shift(-1, axis=1).bfill(axis=1).to_numpy()
    start, last = elevation.copy(), elevation.copy()
    expected, lasts, drifts = np.empty(rise.shape), *np.empty((2, *rise.shape), bool)
    for k, (here, then, allowed) in enumerate(zip(starts.T, following.T, tolerance.T, strict=True)):
        expected[:, k] = start + rise[:, k]
        fails = exceeds(np.abs(here - start), allowed)
        drifts[:, k] = np.abs(here - last) < allowed / 2
        lasts[:, k] = np.abs(then - here) < np.where(np.isnan(start), allowed, np.abs(then - last))
        start = np.where((fails | np.isnan(start)) & (lasts[:, k] | drifts[:, k]), here, start)
        last = np.where(np.isnan(here) | (fails & (start != here)), last, here)
    return Heights(elevation, value, expected, tolerance, lasts, drifts)


def conclude_heights(ascents: Ascents, heights: Heights, verdict: Verdict) -> None:
    rows, judged = ascents.standard_rows(Z), ~np.isnan(heights.expected)
    verdict.checked(HEIGHT, rows[judged])
    miss = np.abs(heights.value - heights.expected)
    is_first = (judged.cumsum(axis=1) == 1) & ~np.isnan(heights.elevation)[:, None]
    offset = is_first & heights.lasts
    is_small = ~exceeds(miss, ascents.threshold(OFFSET, rows))
    excused = heights.drifts | (offset & (is_small | _is_standing(ascents, heights, offset)))
    agreed = np.where(judged & ~heights.fails, STANDARD, np.inf)
    last_agreed = np.minimum.accumulate(agreed, axis=1)
    for wording, chosen in (
        ("offset", offset),
        ("step", heights.lasts & ~offset),
        ("height", ~heights.lasts),
    ):
        at = np.nonzero(heights.fails & chosen)
        expected = heights.expected[at].round()
        where = (
            {"elevation": heights.elevation[at[0]]}
            if wording == "offset"
            else {"levels": _significant_levels(ascents, ascents.standard[at], last_agreed[at])}
        )
        verdict.fail(
            HEIGHT,
            wording,
            rows[at],
            np.where(excused[at], Flag.PROBABLY_GOOD, Flag.SUSPECT),
            np.nan if wording == "offset" else expected,
            value=heights.value[at],
            expected=expected,
            miss=miss[at].round(1),
            tolerance=heights.tolerance[at],
            **where,
        )


def _is_standing(ascents: Ascents, heights: Heights, offset: Mask) -> Mask:
    """An offset that the last or the next ascent has too is the station's, not the ascent's."""
    difference = heights.value - heights.expected
    size = np.fmax.reduce(np.where(offset, difference, np.nan), axis=1, keepdims=True)
    apart = np.fmin(np.abs(size - ascents.at_last(size)), np.abs(size - ascents.at_next(size)))
    return apart <= heights.tolerance


def _significant_levels(ascents: Ascents, levels: Integers, bases: Floats) -> list[str]:
    """Those that draw the profile from the last height that agreed up to each level."""
    significant = ascents.significant(T)
    listed = np.flatnonzero(significant)
    tops = np.searchsorted(listed, levels)
    firsts = np.searchsorted(ascents.ascent[listed], ascents.ascent[levels])
    names = []
    for first, top, base in zip(firsts, tops, bases, strict=True):
        pressures = ascents.pressure[listed[first : top + 1]]
        pressures = pressures[max(np.count_nonzero(pressures >= base) - 1, 0) :]
        names.append(", ".join(f"{pressure:g}" for pressure in pressures))
    return names
