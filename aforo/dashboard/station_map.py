"""The stations on the home page's map, which asks for them once the page is shown."""

from collections import defaultdict
from typing import Any

from django.db.models import Exists, OuterRef
from django.http import HttpRequest, JsonResponse
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

from qc.models import State, Watch
from stations.admin_tools import may, require
from stations.models import Site, Station


@gzip_page
@require_safe
def stations_on_map(request: HttpRequest) -> JsonResponse:
    """By state, the worst first. A station is [id, code, name, latitude, longitude]."""
    require(request, "stations.view_station")
    sees_states = may(request, "qc.view_monitoredstation")
    states = dict(Watch.objects.values_list("station", "state")) if sees_states else {}
    later = Site.objects.filter(station=OuterRef("station"), period__gt=OuterRef("period"))
    sites = Site.objects.filter(~Exists(later)).exclude(latitude=None).exclude(longitude=None)
    columns = ("station", "station__code", "station__name", "latitude", "longitude")
    placed: defaultdict[str, list[Any]] = defaultdict(list)
    for row in sites.order_by().values_list(*columns):
        placed[states.get(row[0], "")].append(row)
    labels = [*State.choices, ("", _("not counted yet") if sees_states else _("station"))]
    # Earlier groups are drawn on top, and a catalogue must not bury the stations that have data.
    labels.sort(key=lambda choice: choice[0] in (State.NEVER_HEARD, State.CLOSED, ""))
    page = "qc_monitoredstation" if sees_states else "stations_station"
    return JsonResponse(
        {
            "link": reverse(f"admin:{page}_change", args=["ID"]),
            "unplaced": Station.objects.count() - sum(map(len, placed.values())),
            "groups": [
                {"state": state, "label": label, "stations": placed[state]}
                for state, label in labels
                if state in placed
            ],
        }
    )
