"""V8: the change of wind speed between adjacent standard levels."""

import numpy as np

from qc.checks.aloft.blame import Evidence, blame_ends
from qc.checks.aloft.table import SPEED, Ascents
from qc.checks.arrays import exceeds
from qc.checks.rules import declare
from qc.checks.verdict import Verdict

SHEAR = declare(
    "V8",
    2,
    "The wind speed changes too much between adjacent standard levels.",
    [SPEED],
    {
        "shear": "The wind goes from {lower:u} at {base} hPa to {upper:u} at {top} hPa. "
        "The most that it may change is {limit:u}."
    },
    aloft=True,
)
CHANGE = SHEAR.threshold("change", "the change that any layer may have, in m/s", 20.6)
SHARE = SHEAR.threshold("share", "the share of the sum of the two speeds that is added", 0.275)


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
