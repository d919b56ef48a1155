"""What the page of a station's timeline shows."""

from datetime import datetime
from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from metadata.happenings import in_words, page_of, shown
from metadata.snapshots import existing_at, last_calibration
from metadata.timeline import timeline
from stations.admin_tools import moment_field
from stations.models import Station, Variable


class AsOfForm(forms.Form):
    at = moment_field(_("As of (UTC)"))


def timeline_facts(request: HttpRequest, station: Station) -> dict[str, Any]:
    form, names = AsOfForm(request.GET), Variable.objects.in_bulk()
    events = [
        (event, [names.get(code, code) for code in event.variables], in_words(event.time))
        for event in reversed(timeline(station))
    ]
    if not form.is_valid():
        return {"form": form, "events": events}
    at = form.cleaned_data["at"] or timezone.now()
    existed = existing_at(Station.objects.filter(pk=station.pk), at).exists()
    return {
        "form": form,
        "events": events,
        "at": at,
        "existed": existed,
        "then": _then(station, at),
    }


def _then(station: Station, at: datetime) -> list[tuple[Any, list[Any]]]:
    deployments = station.deployments.filter(period__contains=at).select_related("variable")
    calibrations = dict.fromkeys(last_calibration(each, at) for each in deployments)
    groups: dict[Any, Any] = {
        _("Site"): station.sites.filter(period__contains=at),
        _("Description"): station.states.filter(period__contains=at),
        _("Instruments"): deployments,
        _("Their last calibrations"): filter(None, calibrations),
        _("Observers"): station.observers.filter(period__contains=at),
        _("Obstacles"): station.obstacles.filter(period__contains=at),
    }
    return [
        (heading, [(str(each), page_of(each, station.pk), _known(each)) for each in records])
        for heading, records in groups.items()
    ]


def _known(record: Any) -> list[tuple[str, str]]:
    fields = (f for f in record._meta.concrete_fields if not (f.primary_key or f.is_relation))
    return [(f.verbose_name, fact) for f in fields if (fact := shown(f, record))]
