"""Level 3 for daily rain, rules P1 to P4: a gauge against those around it."""

from qc.checks.rain.check import RAIN_REACH, check_rain
from qc.checks.rain.gauges import RAIN

__all__ = ["RAIN", "RAIN_REACH", "check_rain"]
