"""The three levels for soundings."""

from qc.checks.aloft.check import REACH, check_aloft
from qc.checks.aloft.limits import is_possible

__all__ = ["REACH", "check_aloft", "is_possible"]
