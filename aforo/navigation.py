"""The admin's sidebar. The settings import this, so it can import no model."""

from typing import Any

from django.http import HttpRequest
from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _


def _item(title: Any, icon: str, app: str, model: str, needs: str = "") -> dict[str, Any]:
    return {
        "title": title,
        "icon": icon,
        "link": reverse_lazy(f"admin:{app}_{model}_changelist"),
        "permission": lambda request: request.user.has_perm(needs or f"{app}.view_{model}"),
    }


def _forecast_page(title: Any, icon: str, name: str) -> dict[str, Any]:
    link = reverse_lazy(f"admin:forecasting_filter_{name}")
    return _item(title, icon, "forecasting", "filter") | {"link": link}


def _is_at_filters(request: HttpRequest) -> bool:
    """The other forecast pages have their addresses under the filters'."""
    is_another = request.path.endswith(("/outlook/", "/verification/"))
    return "/forecasting/filter/" in request.path and not is_another


def _folded(title: Any, *items: dict[str, Any]) -> dict[str, Any]:
    """It opens by itself on any of its own pages."""
    return {"title": title, "collapsible": True, "items": list(items)}


SIDEBAR = [
    {
        "items": [
            {"title": _("Overview"), "icon": "home", "link": reverse_lazy("admin:index")},
            _item(_("Review queue"), "flag", "qc", "finding"),
            _item(_("Charts"), "monitoring", "stations", "series"),
            _item(_("Stations' state"), "monitor_heart", "qc", "monitoredstation"),
            _item(_("Deliveries"), "inbox", "stations", "delivery"),
            _item(_("Upload a file"), "upload_file", "ingest", "draft", "stations.add_delivery"),
            _forecast_page(_("Outlook"), "partly_cloudy_day", "outlook"),
            _item(_("Basins"), "flood", "forecasting", "basin"),
            _item(_("Inspections"), "assignment", "metadata", "inspection"),
        ]
    },
    _folded(
        _("Quality control"),
        _item(_("Drifts and jumps"), "trending_up", "qc", "seriesevent"),
        _item(_("Queries"), "contact_support", "qc", "query"),
        _item(_("Decisions"), "history", "stations", "review"),
        _item(_("Decisions on periods"), "date_range", "qc", "periodreview"),
        _item(_("Check profiles"), "tune", "qc", "profile"),
        _item(_("Expectations"), "event_repeat", "qc", "expectation"),
        _item(_("Recipients"), "contact_mail", "qc", "recipient"),
        _item(_("E-mails"), "outbox", "qc", "message"),
    ),
    _folded(
        _("Forecasts"),
        _forecast_page(_("Verification"), "fact_check", "verification"),
        _item(_("Forecast filters"), "thermostat", "forecasting", "filter")
        | {"active": _is_at_filters},
        _item(_("GFS downloads"), "cloud_download", "ingest", "gfsdownload"),
        _item(_("GFS runs"), "cloud_sync", "ingest", "gfsrun"),
    ),
    _folded(
        _("Floods"),
        _item(_("Flood alerts"), "notifications_active", "forecasting", "floodalert"),
        _item(_("Rating curves"), "show_chart", "forecasting", "ratingcurve"),
        _item(_("Reservoirs"), "waves", "forecasting", "reservoir"),
    ),
    _folded(
        _("Upkeep"),
        _item(_("Follow-up actions"), "task_alt", "metadata", "action"),
        _item(_("Audit findings"), "rule", "metadata", "auditfinding"),
        _item(_("Maintenance"), "build", "metadata", "maintenance"),
        _item(_("Checklists"), "checklist", "metadata", "checklist"),
        _item(_("Required accuracies"), "target", "metadata", "accuracy"),
    ),
    _folded(
        _("Stations' history"),
        _item(_("Instruments"), "sensors", "metadata", "instrument"),
        _item(_("Deployments"), "pin_drop", "metadata", "deployment"),
        _item(_("Calibrations"), "speed", "metadata", "calibration"),
        _item(_("Parallel runs"), "compare_arrows", "metadata", "parallelrun"),
        _item(_("Descriptions"), "description", "metadata", "stationdetails"),
        _item(_("Observers"), "badge", "metadata", "observer"),
        _item(_("Obstacles"), "park", "metadata", "obstacle"),
        _item(_("Photos and documents"), "photo_library", "metadata", "attachment"),
    ),
    _folded(
        _("Network"),
        _item(_("Stations"), "location_on", "stations", "station"),
        _item(_("Networks"), "hub", "stations", "network"),
        _item(_("Mappings"), "table_view", "ingest", "mapping"),
        _item(_("Station keys"), "key", "stations", "stationkey"),
        _item(_("Variables"), "straighten", "stations", "variable"),
    ),
    _folded(
        _("Installation"),
        _item(_("Users"), "person", "auth", "user"),
        _item(_("Roles"), "group", "auth", "group"),
        _item(_("Schedule"), "schedule", "django_celery_beat", "periodictask"),
    ),
]
