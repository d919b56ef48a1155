from metadata.models.audits import Audit, AuditFinding
from metadata.models.inspections import (
    Accuracy,
    Action,
    Amendment,
    Answer,
    Attachment,
    Checklist,
    ChecklistItem,
    Comparison,
    Inspection,
)
from metadata.models.instruments import (
    Calibration,
    Deployment,
    Instrument,
    Maintenance,
    ParallelRun,
)
from metadata.models.places import NetworkDetails, Observer, Obstacle, StationDetails

__all__ = [
    "Accuracy",
    "Action",
    "Amendment",
    "Answer",
    "Attachment",
    "Audit",
    "AuditFinding",
    "Calibration",
    "Checklist",
    "ChecklistItem",
    "Comparison",
    "Deployment",
    "Inspection",
    "Instrument",
    "Maintenance",
    "NetworkDetails",
    "Observer",
    "Obstacle",
    "ParallelRun",
    "StationDetails",
]
