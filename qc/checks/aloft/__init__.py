"""The three levels for soundings."""

import numpy as np

from qc.checks.arrays import Mask
from qc.checks.values import Values
from qc.checks.verdict import Levels, Verdict
from stations.periods import DAY

REACH = DAY


def check_aloft(values: Values, wanted: Mask) -> Levels:
    """No rule is declared yet, so every value is "not checked"."""
    return Levels((Verdict(values), Verdict(values), Verdict(values)), np.zeros_like(wanted))
