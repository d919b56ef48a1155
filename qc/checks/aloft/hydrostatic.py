"""V7: the thickness between adjacent standard levels, against their temperatures.

A height that is e too great adds e to the residual of the layer below, and takes e from the
layer above. A temperature that is d too warm takes d × (R / 2g) ln(p₁ / p₂) from both.
"""

from dataclasses import dataclass

import numpy as np

from qc.checks.aloft.heights import rise_above_surface
from qc.checks.aloft.table import TD, Ascents, T, Z
from qc.checks.arrays import Floats, Integers, Mask, exceeds, take
from qc.checks.physics import along_dry_adiabat, metres_per_kelvin, virtual_temperature
from qc.checks.rules import ByProfile, declare
from qc.checks.verdict import Verdict

MOST_TOLERANCES, UPPER_AIR = (50, 80), 400  # m: for a base below this pressure's level, and above
EXPLAINED = 0.8  # the share of two layers' squared residuals that one error must account for
MOST_CULPRITS = 3  # in a row of layers
# K. A temperature is not blamed if mending it would leave such an inversion or superadiabat.
_WARMING, _COOLING = 20, 3

_DIFFERS = (
    "From {base} to {top} hPa the reported thickness differs by {residual} m from what the "
    "temperatures give"
)
_DISAGREE = _DIFFERS + ", where {allowed} m is allowed. "
HYDROSTATIC = declare(
    "V7",
    2,
    "The thickness between standard levels disagrees with their temperatures.",
    [T, Z],
    {
        "culprit": "The layers below and above differ by {below} m and {above} m from what "
        "their temperatures give. Both would agree with {expected:u} in place of {value:u}.",
        "end": _DISAGREE + "It would agree with {expected:u} in place of {value:u}.",
        "changed": _DIFFERS + ". That, and the change since the last ascent, suggest about "
        "{expected:u} in place of {value:u}.",
        "layer": _DISAGREE + "No single value explains it.",
    },
    aloft=True,
)
SHARE = HYDROSTATIC.threshold(
    "share", "the tolerance, as a share of the spread of dry-adiabatic thicknesses", 0.375
)
LEAST = HYDROSTATIC.threshold("least", "the least tolerance, in m", 20)
MOST = HYDROSTATIC.threshold("most", "the greatest tolerance, in m")
PAIRED = HYDROSTATIC.threshold(
    "temperature",
    "the largest error of temperature that both its layers may imply, in K",
    ByProfile(ideam=np.inf, default=6),
)


@dataclass(frozen=True)
class Layers:
    """`residual` is the reported thickness less the computed one. `lever` is in m/K."""

    lower: Integers
    upper: Integers
    residual: Floats
    tolerance: Floats
    lever: Floats
    around: Integers  # [(below, above), levels]: each level's layers


def layers_of(ascents: Ascents) -> Layers:
    ends = np.array(ascents.adjacent_standard(ascents.has(T) & ascents.has(Z)))
    pressure, temperature = ascents.pressure[ends], ascents.value(T)[ends]
    virtual = virtual_temperature(temperature, ascents.value(TD)[ends], pressure)
    lever = metres_per_kelvin(*pressure) / 2
    height = ascents.value(Z)[ends]
    coldest, warmest = temperature + along_dry_adiabat(temperature, pressure, pressure[::-1])
    rows = ascents.row[Z][ends[0]]
    residual = height[1] - height[0] - lever * virtual.sum(axis=0)
    is_strict = (pressure[0] > UPPER_AIR) | (ascents.by_default & _fails_in_detail(ascents, ends))
    tolerance = np.clip(
        ascents.threshold(SHARE, rows) * lever * np.abs(warmest - coldest),
        ascents.threshold(LEAST, rows),
        ascents.threshold(MOST, rows, np.where(is_strict, *MOST_TOLERANCES)),
    )
    tolerance = np.maximum(tolerance, 0.1)  # Residuals are divided by it, whatever a profile says.
    around = np.full((2, len(ascents.pressure)), -1)
    around[0, ends[1]] = around[1, ends[0]] = np.arange(len(lever))
    return Layers(ends[0], ends[1], residual, tolerance, lever, around)


def _fails_in_detail(ascents: Ascents, ends: Integers) -> Mask:
    """The wider tolerance is for a bend inside the layer. Here its inner levels rule one out."""
    start = ascents.value(Z) - rise_above_surface(ascents, ascents.has(T))
    has_inner_levels: Mask = ascents.next(ascents.has(T))[ends[0]] != ends[1]
    return has_inner_levels & exceeds(np.abs(start[ends[1]] - start[ends[0]]), MOST_TOLERANCES[0])


def check_hydrostatic(ascents: Ascents, confirmed: dict[str, Mask], verdict: Verdict) -> None:
    """`confirmed` temperatures and heights are not blamed."""
    layers = layers_of(ascents)
    in_layer = (layers.around >= 0).any(axis=0)
    for variable in (T, Z):
        verdict.checked(HYDROSTATIC, ascents.row[variable][in_layer])
    residual = layers.residual.copy()
    for _ in range(MOST_CULPRITS):
        culprits = _culprits(ascents, layers, residual, confirmed)
        for variable, (levels, error, doubt) in culprits.items():
            _blame(ascents, layers, variable, levels, error, doubt, verdict)
            explained = layers.around[:, levels]
            residual[explained[explained >= 0]] = np.nan
    failed = np.flatnonzero(exceeds(np.abs(residual), layers.tolerance))
    for variable in (T, Z):
        for end in (layers.lower, layers.upper):
            at = failed[~confirmed[variable][end[failed]]]
            rows = ascents.row[variable][end[at]]
            verdict.fail(HYDROSTATIC, "layer", rows, **_numbers(ascents, layers, at))


def _culprits(
    ascents: Ascents, layers: Layers, residual: Floats, confirmed: dict[str, Mask]
) -> dict[str, tuple[Integers, Floats, Floats]]:
    """The values that explain their layers' failure better than any value beside them.

    Each comes with its error and that error's tolerance. At the end of a row of layers, a height
    and a temperature explain the one residual equally well, and both are given.
    """
    residual, tolerance, lever = (
        take(column, layers.around) for column in (residual, layers.tolerance, layers.lever)
    )
    there = ~np.isnan(residual)
    failed = exceeds(np.abs(residual), tolerance).any(axis=0)
    implied = -residual / lever
    implied = np.where(there, implied, np.where(there[::-1], _warming(ascents), np.nan))
    agreed = np.where(implied[0] * implied[1] > 0, np.abs(implied).min(axis=0), 0)
    paired = exceeds(agreed, ascents.threshold(PAIRED, ascents.row[T]))

    scaled = np.where(there, residual / tolerance, 0)
    errors, doubts, gains = {}, {}, {}
    for variable, effect, is_due in ((T, -lever, failed | paired), (Z, [[1], [-1]], failed)):
        response = np.where(there, effect / tolerance, 0)
        weight = np.where(is_due, (response**2).sum(axis=0), np.nan)
        errors[variable] = (response * scaled).sum(axis=0) / weight
        doubts[variable] = weight**-0.5
        gain = errors[variable] ** 2 * weight
        explains = (gain >= EXPLAINED * (scaled**2).sum(axis=0)) & ~confirmed[variable]
        gains[variable] = np.where(explains, gain, 0)
    beside = np.array([np.append(layers.lower, -1), np.append(layers.upper, -1)])
    beside = np.take_along_axis(beside, layers.around, axis=1)
    gains[T] *= _is_plausible(ascents, ascents.value(T) - errors[T], beside)

    best = np.maximum(gains[T], gains[Z])
    rival = np.nan_to_num(take(best, beside)).max(axis=0)
    culprits = {}
    for variable, gain in gains.items():
        levels = np.flatnonzero((gain > 0) & ~exceeds(np.maximum(best, rival), gain))
        culprits[variable] = levels, errors[variable][levels], doubts[variable][levels]
    return culprits


def _warming(ascents: Ascents) -> Floats:
    """Since the last ascent: the second witness for a level that has only one layer."""
    temperature, warming = (
        take(ascents.value(T), ascents.standard),
        np.full(len(ascents.pressure) + 1, np.nan),
    )
    warming[ascents.standard] = temperature - ascents.at_last(temperature)
    return warming[:-1]


def _is_plausible(ascents: Ascents, mended: Floats, beside: Integers) -> Mask:
    (below, above), (base, top) = take(ascents.value(T), beside), take(ascents.pressure, beside)
    least = np.fmax(along_dry_adiabat(below, base, ascents.pressure) - _COOLING, above - _WARMING)
    most = np.fmin(along_dry_adiabat(above, top, ascents.pressure) + _COOLING, below + _WARMING)
    return (least <= mended) & (mended <= most)


def _blame(
    ascents: Ascents,
    layers: Layers,
    variable: str,
    levels: Integers,
    error: Floats,
    doubt: Floats,
    verdict: Verdict,
) -> None:
    rows, (below, above) = ascents.row[variable][levels], layers.around[:, levels]
    value, digits = ascents.values.value[rows], int(variable == T)
    expected = (value - error).round(digits)
    shared = {"value": value, "expected": expected, "tolerance": doubt.round(digits)}
    pair = {"below": layers.residual[below].round(), "above": layers.residual[above].round()}
    inner = (below >= 0) & (above >= 0)
    only = np.maximum(below, above)
    failed = exceeds(np.abs(layers.residual[only]), layers.tolerance[only])
    for wording, at, numbers in (
        ("culprit", inner, pair),
        ("end", ~inner & failed, _numbers(ascents, layers, only)),
        ("changed", ~inner & ~failed, _numbers(ascents, layers, only)),
    ):
        chosen = {name: column[at] for name, column in (shared | numbers).items()}
        verdict.fail(HYDROSTATIC, wording, rows[at], estimate=expected[at], **chosen)


def _numbers(ascents: Ascents, layers: Layers, at: Integers) -> dict[str, Floats]:
    return {
        "base": ascents.pressure[layers.lower[at]],
        "top": ascents.pressure[layers.upper[at]],
        "residual": layers.residual[at].round(1),
        "allowed": layers.tolerance[at].round(1),
    }
