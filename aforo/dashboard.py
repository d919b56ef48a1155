"""The admin's home page."""

from typing import Any

from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from forecasting.floods.alerts import is_current
from forecasting.floods.watching import blind_basins
from forecasting.floods.wording import headline
from forecasting.models import Basin, Filter, FloodAlert
from qc.models import IS_OPEN, Finding, Message
from qc.monitoring import overview
from stations.models import Delivery, Station

_FEW = 5


def add_overview(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    deliveries = Delivery.objects.exclude(state=Delivery.State.STORED)
    counts = ((state, deliveries.filter(state=state).count()) for state in Delivery.State)
    failed = Filter.objects.exclude(failure="").order_by("pk")
    alerts = FloodAlert.objects.filter(ended_at=None).select_related("basin__outlet")
    alerts = alerts.defer("basin__outline").order_by("basin__code", "-threshold")
    return context | {
        "flood_alerts": [(alert, headline(alert), is_current(alert.basin)) for alert in alerts],
        "failed_basins": Basin.objects.exclude(failure="").only("code", "name", "failure"),
        "blind_basins": blind_basins(),
        "title": _("Overview"),
        "stations": Station.objects.count(),
        "open_findings": Finding.objects.filter(IS_OPEN).count(),
        "unfinished_deliveries": [(state, state.label, count) for state, count in counts if count],
        "states": dict(overview.state_counts()),
        "silent_stations": overview.silent_stations()[:_FEW],
        "events": overview.open_events()[:_FEW],
        "open_events": overview.open_events().count(),
        "failed_filters": failed.select_related("series__station", "series__variable")[:_FEW],
        "failures": failed.count(),
        "unsent": Message.objects.filter(sent_at=None).exclude(error="").count(),
    }
