from metadata.models.instruments import (
    Calibration,
    Deployment,
    Instrument,
    Maintenance,
    ParallelRun,
)
from metadata.models.places import NetworkDetails, Observer, Obstacle, StationDetails

__all__ = [
    "Calibration",
    "Deployment",
    "Instrument",
    "Maintenance",
    "NetworkDetails",
    "Observer",
    "Obstacle",
    "ParallelRun",
    "StationDetails",
]
