"""Jumps, drifts and changes of noise in a station's difference from its neighbours."""

from qc.checks.homogeneity.events import Event, Kind
from qc.checks.homogeneity.network import Comparison, compare, find_events
from qc.checks.homogeneity.quantities import QUANTITIES

__all__ = ["QUANTITIES", "Comparison", "Event", "Kind", "compare", "find_events"]
