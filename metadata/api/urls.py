"""A station's code ends its address, since a code can contain a slash."""

from django.urls import path
from rest_framework.serializers import ListField

from metadata import models
from metadata.api import attachments, audits, history, inspections
from metadata.api.records import records_of
from metadata.api.shapes import Number, shape_of

_READINGS = ListField(
    child=ListField(child=Number(), min_length=2, max_length=2),
    required=False,
    help_text="Each: the standard's reading, then the instrument's.",
)
_RECORDS = (
    records_of(
        models.Instrument,
        "instruments",
        "Instruments. A station's are all that were ever deployed there.",
        station_field="deployments__station",
    ),
    records_of(
        models.Deployment,
        "deployments",
        "Which instrument measured what, where and when.",
        row=history.DeploymentSerializer,
    ),
    records_of(
        models.Calibration,
        "calibrations",
        "Calibrations. A station's are those of its instruments.",
        station_field="instrument__deployments__station",
        row=shape_of(models.Calibration, readings=_READINGS),
    ),
    records_of(models.Maintenance, "maintenance", "Work done at stations, and faults reported."),
    records_of(models.Observer, "observers", "Each person's service at a station."),
    records_of(models.Obstacle, "obstacles", "What stood near each rain gauge."),
    records_of(models.StationDetails, "station-descriptions", "What each station was like."),
    records_of(
        models.NetworkDetails,
        "network-descriptions",
        "Who runs each network, and what for.",
        station_field="network__stations",
    ),
    records_of(models.ParallelRun, "parallel-runs", "Old and new instruments, side by side."),
    records_of(models.Action, "actions", "Follow-up actions.", fixed=("station",)),
    records_of(models.Checklist, "checklists", "What inspections start from."),
    records_of(models.ChecklistItem, "checklist-items", "The questions of the checklists."),
    records_of(models.Accuracy, "accuracies", "What a comparison may be off by."),
    *(history.Sites, inspections.Inspections, attachments.Attachments, audits.AuditFindings),
)
_TABLES = inspections.VisitsDue, audits.Audits, audits.Completeness, audits.NetworkCompleteness

urlpatterns = [
    *(route for records in _RECORDS for route in records.routes()),
    *(path(f"{table.name}/", table.as_list(), name=f"{table.name}-list") for table in _TABLES),
    path("as-of/<path:code>/", history.Snapshot.as_view(), name="station-as-of"),
    path("timeline/<path:code>/", history.Timeline.as_list(), name="station-timeline"),
    path("changes/<path:code>/", history.ChangeLog.as_list(), name="station-changes"),
    path("moves/", history.Move.as_view(), name="station-move"),
    path("replacements/", history.Replace.as_view(), name="instrument-replace"),
    path("sites/<int:id>/mend/", history.Mend.as_view(), name="site-mend"),
    path("parallel-runs/<int:id>/difference/", history.Difference.as_view(), name="run-difference"),
    path("inspections/<int:id>/answers/", inspections.Answers.as_view(), name="inspection-answer"),
    path("inspections/<int:id>/comparisons/", inspections.Compare.as_view(), name="compare"),
    path("inspections/<int:id>/sign/", inspections.Sign.as_view(), name="inspection-sign"),
    path("inspections/<int:id>/amendments/", inspections.Amend.as_view(), name="inspection-amend"),
    path("comparisons/<int:id>/", inspections.OneComparison.as_view(), name="comparison-detail"),
    path("attachments/<int:id>/file/", attachments.Download.as_view(), name="attachment-file"),
    path("audit-findings/<int:id>/waive/", audits.Waive.as_view(), name="audit-finding-waive"),
]
