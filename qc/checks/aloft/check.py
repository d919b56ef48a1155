"""The three levels in order."""

import numpy as np

from qc.checks.aloft.limits import check_depressions, check_limits
from qc.checks.aloft.table import Ascents
from qc.checks.arrays import Mask
from qc.checks.values import Values
from qc.checks.verdict import Levels, Verdict
from stations.flags import Flag
from stations.periods import DAY

REACH = DAY


def check_aloft(values: Values, wanted: Mask) -> Levels:
    """Right for the `wanted` rows, given the values within REACH of them."""
    limits, consistency, neighbours = Verdict(values), Verdict(values), Verdict(values)
    check_limits(values, limits)
    usable = (values.decision == Flag.GOOD) | (
        (values.decision < Flag.SUSPECT) & (limits.flags < Flag.WRONG)
    )
    check_depressions(Ascents.of(values).keeping(usable), limits)
    return Levels((limits, consistency, neighbours), np.zeros_like(wanted))
