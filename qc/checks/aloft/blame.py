"""Which end of a layer is at fault, when its two values cannot both be right."""

from dataclasses import dataclass

import numpy as np

from qc.checks.aloft.table import Ascents, T
from qc.checks.arrays import Floats, Integers, Mask, take
from qc.checks.physics import share_of_layer

_USUAL_SLOPE, _USUAL_TROPOPAUSE = 50, 200  # K for each e-fold of pressure, below so many hPa


@dataclass(frozen=True)
class Evidence:
    """The levels whose value another rule has blamed, and those whose value one has confirmed."""

    blamed: Mask
    confirmed: Mask


def blame_ends(
    ascents: Ascents,
    variable: str,
    among: Mask,
    ends: Integers,
    evidence: Evidence,
) -> tuple[Mask, Floats]:
    """For failed layers' [(lower, upper), layers]: who is blamed, and what it should be.

    The national procedure blames both. `default` goes by the first of these that tells them
    apart: a reviewer's word, another rule's blame, failing on both sides, lying twice as far
    from the profile that the levels around them draw, and another rule's confirmation.
    """
    expected = from_outer_levels(ascents, variable, among, ends)
    blamed = np.ones(ends.shape, bool)
    if ascents.by_default:
        departure = np.abs(ascents.value(variable)[ends] - expected)
        for points_to in (
            ~ascents.accepted(variable)[ends],
            evidence.blamed[ends],
            np.bincount(ends.ravel(), minlength=len(among))[ends] > 1,
            departure > 2 * departure[::-1],
            ~evidence.confirmed[ends],
        ):
            tells = blamed.all(axis=0) & (points_to[0] != points_to[1])
            blamed[:, tells] = points_to[:, tells]
    return blamed, np.where(blamed.all(axis=0), np.nan, expected)


def from_outer_levels(ascents: Ascents, variable: str, among: Mask, ends: Integers) -> Floats:
    """Linear in ln p between the levels beyond the ends, or at the usual slope from only one."""
    outer = np.array([ascents.previous(among)[ends[0]], ascents.next(among)[ends[1]]])
    value, pressure = take(ascents.value(variable), outer), take(ascents.pressure, outer)
    here = ascents.pressure[ends]
    between = value[0] + (value[1] - value[0]) * share_of_layer(here, *pressure)
    slope = _USUAL_SLOPE * (here[0] > _USUAL_TROPOPAUSE) * (variable == T)
    from_one = np.fmax(*value) + slope * np.log(here / np.fmax(*pressure))
    expected: Floats = np.where(np.isnan(between), from_one, between)
    return expected
