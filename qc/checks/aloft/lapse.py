"""V1 and V2: inversions that are too strong, and layers that cool faster than dry air can."""

import numpy as np

from qc.checks.aloft.blame import Evidence, blame_ends
from qc.checks.aloft.table import Ascents, T
from qc.checks.arrays import Floats, Integers, exceeds
from qc.checks.physics import along_dry_adiabat
from qc.checks.rules import Threshold, declare
from qc.checks.verdict import Verdict
from stations.flags import Flag

# For a base above this pressure: a layer is thin under so many hPa; K/hPa if thin; K if not.
INVERSIONS = {850: (20, 1.0, 20), 200: (10, 0.8, 8), 70: (10, 2.0, 25), 0: (10, 2.5, 25)}
# For a base above this pressure: K beyond the dry adiabat that `default` allows.
ALLOWANCES = {1000: 4.5, 850: 3.5, 700: 2.5, 500: 1.5, 400: 1.0, 0: 0.5}
# Waves and the ground break those limits in real air. In `default` these are only notes:
WAVES = {70: 8, 0: 15}  # For a base above this pressure: K of warming, however thin the layer.
GROUND_INVERSION, GROUND_ALLOWANCE = 30, 4.5  # K of warming, and K beyond the dry adiabat

_LAYER = "from {lower:u} at {base} hPa to {upper:u} at {top} hPa"
INVERSION = declare(
    "V1",
    2,
    "An inversion is too strong.",
    [T],
    {"layer": f"The temperature rises {_LAYER}. The most for this layer is {{limit:u}}."},
    aloft=True,
)
RISE = INVERSION.threshold("rise", "the most that a layer may warm upwards, in K")
REAL_RISE = INVERSION.threshold("note", "a rise up to this is only a note, in K")
SUPERADIABATIC = declare(
    "V2",
    2,
    "A layer is superadiabatic.",
    [T],
    {"layer": f"The temperature falls {_LAYER}. The most for this layer is {{limit:u}}."},
    aloft=True,
)
ALLOWANCE = SUPERADIABATIC.threshold(
    "allowance", "how far a layer may cool beyond the dry adiabat, in K"
)
REAL_ALLOWANCE = SUPERADIABATIC.threshold("note", "cooling up to this far is only a note, in K")
_RULES = (INVERSION, SUPERADIABATIC)


def check_lapse_rates(ascents: Ascents, evidence: Evidence, verdict: Verdict) -> None:
    """A threshold for one pressure applies to the layer whose base is there."""
    ends = np.array(ascents.adjacent(ascents.has(T)))
    rows, (lower, upper) = ascents.row[T][ends], ascents.value(T)[ends]
    base, top = ascents.pressure[ends]
    near_ground = ascents.near_ground[ends[0]]

    def by_default(threshold: Threshold, built_in: Floats) -> Floats:
        return ascents.threshold(threshold, rows[0], built_in * ascents.by_default)

    thin, rate, most = _by_base(INVERSIONS, base).T
    rise = ascents.threshold(RISE, rows[0], np.where(base - top < thin, rate * (base - top), most))
    real_rise = by_default(
        REAL_RISE, np.where(near_ground, GROUND_INVERSION, _by_base(WAVES, base))
    )
    adiabatic = lower - along_dry_adiabat(lower, base, top)
    fall = adiabatic + by_default(ALLOWANCE, _by_base(ALLOWANCES, base))
    real_fall = adiabatic + by_default(REAL_ALLOWANCE, GROUND_ALLOWANCE * near_ground)

    change = np.array([upper - lower, lower - upper])
    fails = exceeds(change, [rise, fall]) & [[verdict.runs(rule)] for rule in _RULES]
    too_warm, too_cold = fails & exceeds(change, [real_rise, real_fall])
    is_serious = too_warm | too_cold
    blamed, estimate = np.zeros(ends.shape, bool), np.full(ends.shape, np.nan)
    for failed in (is_serious, fails.any(axis=0) & ~is_serious):
        blamed[:, failed], estimate[:, failed] = blame_ends(
            ascents, T, ascents.has(T), ends[:, failed], evidence
        )
    for rule, failed, limit in zip(_RULES, fails, (rise, fall), strict=True):
        verdict.checked(rule, rows.ravel())
        end, at = np.nonzero(blamed & failed)
        verdict.fail(
            rule,
            "layer",
            rows[end, at],
            np.where(is_serious[at], Flag.SUSPECT, Flag.PROBABLY_GOOD),
            estimate[end, at].round(1),
            lower=lower[at],
            upper=upper[at],
            base=base[at],
            top=top[at],
            limit=limit[at].round(1),
        )


def _by_base(table: dict, base: Floats) -> Floats:
    line: Integers = np.searchsorted(-np.array(list(table)), -base, "right")
    return np.array(list(table.values()), float)[line]
