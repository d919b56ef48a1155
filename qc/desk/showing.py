"""Values and times as the desk writes them."""

from datetime import datetime
from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from qc.wording import quantity
from stations import bulk
from stations.flags import Qualifier, qualifier_names
from stations.models import Series, Variable


def shown(value: float | None, qualifiers: int, variable: Variable) -> str:
    if value is None:
        stated = {Qualifier.NOT_OBSERVABLE.value: "/", Qualifier.VARIABLE_WIND.value: _("variable")}
        return stated.get(qualifiers, "–")
    number = quantity(value, variable.unit, variable.code)
    said = ", ".join(_(name.replace("_", " ")) for name in qualifier_names(qualifiers).split())
    return f"{number} ({said})" if said else number


def current(value: Any, variable: Variable) -> str:
    """Qualifiers describe what was reported, and do not pass to a correction."""
    return shown(value.current, value.qualifiers if value.corrected is None else 0, variable)


def zone_asked(request: HttpRequest, series: Series) -> str:
    return "UTC" if request.GET.get("zone") == "utc" else series.station.timezone


def value_url(series_id: int, time: datetime, pressure: float | None = None, **more: Any) -> str:
    query = urlencode(({"pressure": repr(pressure)} if pressure else {}) | more)
    url = reverse("admin:stations_series_value", args=[series_id, bulk.to_seconds(time)])
    return f"{url}?{query}" if query else url


def row(value: Any, variable: Variable) -> dict[str, Any]:
    """For a table: an Observation or a SoundingLevel, in words and with its page."""
    url = value_url(value.series_id, value.time, getattr(value, "pressure", None))
    return {"value": value, "text": current(value, variable), "url": url}
