"""The admin's home page. It reads stored summaries, and never the observations."""

from typing import Any

from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from aforo import liveness
from aforo.dashboard.concerns import concerns
from forecasting.floods.alerts import is_current
from forecasting.floods.wording import headline
from forecasting.models import FloodAlert
from qc.models import Watch
from stations.admin_tools import may
from stations.models import Series, Station


def add_overview(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    sees_floods = may(request, "forecasting.view_floodalert") or may(
        request, "forecasting.view_basin"
    )
    pulses = liveness.pulses()
    return context | {
        "title": _("Overview"),
        "has_a_role": bool(request.user.get_all_permissions()),
        "flood_alerts": _flood_alerts() if sees_floods else [],
        "worker": pulses[liveness.WORKER],
        "scheduler": pulses[liveness.SCHEDULER],
        "concerns": concerns(request),
        "stations": Station.objects.count(),
        "has_series": Series.objects.exists(),
        "is_counted": Watch.objects.exists(),
    }


def _flood_alerts() -> list[tuple[FloodAlert, str, bool]]:
    alerts = FloodAlert.objects.filter(ended_at=None).select_related("basin__outlet")
    alerts = alerts.defer("basin__outline").order_by("basin__code", "-threshold")
    return [(alert, headline(alert), is_current(alert.basin)) for alert in alerts]
