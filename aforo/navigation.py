"""The admin's sidebar. The settings import this, so it can import no model."""

from typing import Any

from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _


def _item(title: Any, icon: str, app: str, model: str, needs: str = "") -> dict[str, Any]:
    return {
        "title": title,
        "icon": icon,
        "link": reverse_lazy(f"admin:{app}_{model}_changelist"),
        "permission": lambda request: request.user.has_perm(needs or f"{app}.view_{model}"),
    }


SIDEBAR = [
    {
        "items": [
            {"title": _("Overview"), "icon": "home", "link": reverse_lazy("admin:index")},
            _item(_("Review queue"), "flag", "qc", "finding"),
            _item(_("Decisions"), "history", "stations", "review"),
            _item(_("Deliveries"), "inbox", "stations", "delivery"),
            _item(_("Upload a file"), "upload_file", "ingest", "draft", "stations.add_delivery"),
            _item(_("Forecast filters"), "thermostat", "forecasting", "filter"),
        ]
    },
    {
        "title": _("Monitoring"),
        "items": [
            _item(_("Stations' state"), "monitor_heart", "qc", "monitoredstation"),
            _item(_("Drifts and jumps"), "trending_up", "qc", "seriesevent"),
            _item(_("Expectations"), "event_repeat", "qc", "expectation"),
            _item(_("Recipients"), "contact_mail", "qc", "recipient"),
            _item(_("E-mails"), "outbox", "qc", "message"),
        ],
    },
    {
        "title": _("Network"),
        "items": [
            _item(_("Stations"), "location_on", "stations", "station"),
            _item(_("Networks"), "hub", "stations", "network"),
            _item(_("Check profiles"), "tune", "qc", "profile"),
            _item(_("Mappings"), "table_view", "ingest", "mapping"),
            _item(_("Station keys"), "key", "stations", "stationkey"),
            _item(_("Variables"), "straighten", "stations", "variable"),
        ],
    },
    {
        "title": _("Installation"),
        "items": [
            _item(_("Schedule"), "schedule", "django_celery_beat", "periodictask"),
            _item(_("Users"), "person", "auth", "user"),
            _item(_("Groups"), "group", "auth", "group"),
        ],
    },
]
