"""V8: the change of wind speed between adjacent standard levels, and spikes among the rest."""

import numpy as np

from qc.checks.aloft.blame import Evidence, blame_ends
from qc.checks.aloft.table import SPEED, Ascents
from qc.checks.arrays import Mask, exceeds, take
from qc.checks.physics import share_of_layer
from qc.checks.rules import ByProfile, declare
from qc.checks.verdict import Verdict

SHEAR = declare(
    "V8",
    2,
    "The wind speed changes too much between adjacent levels.",
    [SPEED],
    {
        "shear": "The wind goes from {lower:u} at {base} hPa to {upper:u} at {top} hPa. "
        "The most that it may change is {limit:u}.",
        "spike": "{value:u} stands out from the {lower:u} at {base} hPa and the {upper:u} at "
        "{top} hPa by more than {tolerance:u}.",
        "end": "{value:u} exceeds the {beside:u} of the next level, at {other} hPa, by more than "
        "{tolerance:u}.",
    },
    aloft=True,
)
CHANGE = SHEAR.threshold("change", "the change that any layer may have, in m/s", 20.6)
SHARE = SHEAR.threshold("share", "the share of the sum of the two speeds that is added", 0.275)
SPIKE = SHEAR.threshold(
    "spike",
    "how far a significant level may stand out from the levels close beside it, in m/s",
    ByProfile(ideam=np.inf, default=25),
)
SPIKE_SLOPE = 50  # m/s more for each e-fold of pressure between them, which leaves room for a jet


def check_shear(ascents: Ascents, evidence: Evidence, verdict: Verdict) -> None:
    ends = np.array(ascents.adjacent_standard(ascents.has(SPEED)))
    rows, speed = ascents.row[SPEED][ends], ascents.value(SPEED)[ends]
    verdict.checked(SHEAR, rows.ravel())
    limit = ascents.threshold(CHANGE, rows[0]) + ascents.threshold(SHARE, rows[0]) * speed.sum(0)
    failed = np.flatnonzero(exceeds(np.abs(speed[1] - speed[0]), limit))
    among = ascents.has(SPEED) & ascents.is_standard
    blamed, estimate = blame_ends(ascents, SPEED, among, ends[:, failed], evidence)
    end, at = np.nonzero(blamed)
    layer = failed[at]
    verdict.fail(
        SHEAR,
        "shear",
        rows[end, layer],
        estimate=estimate[blamed].round(1),
        lower=speed[0, layer],
        upper=speed[1, layer],
        base=ascents.pressure[ends[0, layer]],
        top=ascents.pressure[ends[1, layer]],
        limit=limit[layer].round(1),
    )


def check_spikes(ascents: Ascents, among: Mask, verdict: Verdict) -> None:
    """A speed far above, or far below, both those beside it. The first and last can only peak."""
    speed, rows = ascents.value(SPEED), ascents.row[SPEED]
    lower, upper = ascents.adjacent(among)
    beside = np.full((2, len(speed)), -1)
    beside[0, upper], beside[1, lower] = lower, upper
    there, other, pressure = beside >= 0, take(speed, beside), take(ascents.pressure, beside)
    depth = np.abs(np.log(pressure / ascents.pressure))
    limit = ascents.threshold(SPIKE, rows) + SPIKE_SLOPE * depth
    above, below = exceeds(speed - other, limit), exceeds(other - speed, limit)
    spike = (above[0] & above[1]) | (below[0] & below[1])
    end = (above & ~there[::-1] & ~spike[beside]).any(axis=0)

    judged = np.isfinite(limit).any(axis=0) & (~ascents.is_standard | ascents.significant(SPEED))
    verdict.checked(SHEAR, rows[judged])
    expected = other[0] + (other[1] - other[0]) * share_of_layer(ascents.pressure, *pressure)
    shared = {"value": speed, "estimate": expected.round(1), "tolerance": np.fmin(*limit).round(1)}
    both = {"lower": other[0], "upper": other[1], "base": pressure[0], "top": pressure[1]}
    one = {"beside": np.fmax(*other), "other": np.fmax(*pressure)}
    for wording, fails, numbers in (("spike", spike, both), ("end", end, one)):
        at = judged & fails
        verdict.fail(SHEAR, wording, rows[at], **{k: v[at] for k, v in (shared | numbers).items()})
