"""Level 3: each value against its station's history and its neighbours."""

from qc.checks.spatial.check import check_spatial
from qc.checks.spatial.neighbours import Places, nearest
from qc.checks.spatial.results import SpatialFailure, SpatialResult
from qc.checks.spatial.settings import (
    DEFAULT_TEMPERATURE,
    IDEAM_TEMPERATURE,
    Limits,
    SpatialSettings,
)

__all__ = [
    "DEFAULT_TEMPERATURE",
    "IDEAM_TEMPERATURE",
    "Limits",
    "Places",
    "SpatialFailure",
    "SpatialResult",
    "SpatialSettings",
    "check_spatial",
    "nearest",
]
