"""A station's page, its timeline, and the guided changes."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin, TabularInline
from unfold.decorators import action

from metadata import models
from metadata.admin.station_changes import ChangeForm, DescribeForm, MendForm, MoveForm, ReplaceForm
from metadata.admin.station_timeline import timeline_facts
from metadata.guards import why_kept
from metadata.moving import grids_to_reread
from metadata.periods import PeriodForm, PeriodFormSet
from stations import signals
from stations.admin_tools import ReadOnly, may, page
from stations.models import Identifier, Series, Site, Station

_RECORDS = (
    *(models.Deployment, models.Maintenance, models.Inspection, models.Action, models.ParallelRun),
    *(
        models.StationDetails,
        models.Observer,
        models.Obstacle,
        models.Attachment,
        models.AuditFinding,
    ),
)
_FACTS = {  # that the readers of catalogues name
    "category": _("category"),
    "technology": _("technology"),
    "status": _("status"),
    "state": _("state"),
    "municipality": _("municipality"),
    "operator": _("operator"),
    "operating_area": _("operating area"),
    "basin": _("basin"),
    "sub_basin": _("sub-basin"),
    "river": _("river"),
    "remarks": _("remarks"),
    "country": _("country"),
    "traditional_station_identifier": _("traditional identifier"),
    "facility_type": _("facility type"),
    "territory_name": _("territory"),
    "wmo_region": _("WMO region"),
}
_CHANGES = {"move": MoveForm, "mend": MendForm, "replace": ReplaceForm, "describe": DescribeForm}


def _needing(form: type[ChangeForm]) -> Any:
    return lambda _admin, request, _object_id=None: may(request, *form.needs)


class GuardedFormSet(forms.BaseInlineFormSet[Any, Any, Any]):
    def clean(self) -> None:
        super().clean()
        doomed = (f.instance for f in self.initial_forms if f.cleaned_data.get("DELETE"))
        stored = self.get_queryset().filter(pk__in=[each.pk for each in doomed])  # not as edited
        if reasons := [reason for each in stored if (reason := why_kept(each))]:
            raise ValidationError(reasons)


class SiteFormSet(GuardedFormSet, PeriodFormSet):
    def overlap_message(self, constraint: Any) -> Any:
        return _("Two sites overlap in time. End the old one when the new one begins.")


class SiteInline(TabularInline):
    model = Site
    form = PeriodForm
    formset = SiteFormSet
    fields = ("latitude", "longitude", "elevation", "barometer_height", "start", "end")
    hide_title = True
    extra = 0


class IdentifierInline(TabularInline):
    model = Identifier
    formset = GuardedFormSet
    extra = 0


class SeriesInline(ReadOnly, TabularInline):
    model = Series
    fields = ("variable", "period", "sensor", "aloft", "statistic", "timezone", "day_end")
    ordering = ("aloft", "variable", "period", "sensor")
    hide_title = True
    tab = True

    def get_queryset(self, request: HttpRequest) -> QuerySet[Series]:
        return super().get_queryset(request).select_related("station", "variable")


@admin.register(Station)
class StationAdmin(ModelAdmin):
    list_display = ("code", "name", "network", "position", "timezone")
    list_filter = ("network",)
    list_select_related = ("network",)
    search_fields = ("code", "name", "identifiers__value")
    readonly_fields = ("from_catalogue",)
    exclude = ("details",)
    inlines = (SiteInline, IdentifierInline, SeriesInline)
    actions_detail = ("timeline", {"title": _("Record a change"), "items": list(_CHANGES)})

    # Methods, since Unfold looks a named permission up in a database that may not exist yet.
    has_move_permission = _needing(MoveForm)
    has_mend_permission = _needing(MendForm)
    has_replace_permission = _needing(ReplaceForm)
    has_describe_permission = _needing(DescribeForm)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Station]:
        return super().get_queryset(request).prefetch_related("sites")

    @admin.display(description=_("position"))
    def position(self, station: Station) -> str:
        site = station.latest_site
        return site.position if site else "–"

    @admin.display(description=_("from its catalogue"))
    def from_catalogue(self, station: Station) -> str:
        facts = (
            (_FACTS.get(name, name.replace("_", " ")), fact)
            for name, fact in station.details.items()
        )
        return format_html_join("", "<p>{}: {}</p>", facts) or "–"

    def save_formset(self, request: HttpRequest, form: Any, formset: Any, change: bool) -> None:
        moves = formset.model is Site and formset.has_changed()
        if moves:
            signals.site_changing.send(Site, station=form.instance)
        super().save_formset(request, form, formset, change)
        if moves:
            signals.site_changed.send(Site, station=form.instance)
            _tell_of_grids(
                request, [*formset.new_objects, *(s for s, _f in formset.changed_objects)]
            )

    @action(description=_("Timeline"), url_path="timeline")
    def timeline(self, request: HttpRequest, object_id: str) -> HttpResponse:
        station = self._station(request, object_id)
        pages = {"change": _("The station's page"), "history": _("Change log")}
        pages |= {name: form.title for name, form in _CHANGES.items() if may(request, *form.needs)}
        links = [
            (label, reverse(f"admin:stations_station_{name}", args=[station.pk]))
            for name, label in pages.items()
        ]
        lists = [
            (opts.verbose_name_plural, reverse(f"admin:metadata_{opts.model_name}_changelist"))
            for opts in (model._meta for model in _RECORDS)
            if may(request, f"metadata.view_{opts.model_name}")
        ]
        facts = timeline_facts(request, station)
        facts |= {"links": links, "lists": lists, "title": _("Timeline")}
        return self._page(request, "metadata/timeline.html", station, facts)

    @action(description=MoveForm.title, url_path="move", permissions=["move"])
    def move(self, request: HttpRequest, object_id: str) -> HttpResponse:
        return self._guided(request, object_id, MoveForm)

    @action(description=MendForm.title, url_path="mend", permissions=["mend"])
    def mend(self, request: HttpRequest, object_id: str) -> HttpResponse:
        return self._guided(request, object_id, MendForm)

    @action(description=ReplaceForm.title, url_path="replace", permissions=["replace"])
    def replace(self, request: HttpRequest, object_id: str) -> HttpResponse:
        return self._guided(request, object_id, ReplaceForm)

    @action(description=DescribeForm.title, url_path="describe", permissions=["describe"])
    def describe(self, request: HttpRequest, object_id: str) -> HttpResponse:
        return self._guided(request, object_id, DescribeForm)

    def _guided(self, request: HttpRequest, object_id: str, kind: type[ChangeForm]) -> HttpResponse:
        station = self._station(request, object_id)
        form = kind(station, request.POST or None, request.GET)
        if form.is_valid():
            try:
                with transaction.atomic():
                    made = form.apply(**form.cleaned_data)
                    self.log_change(request, station, str(form.title))
            except ValidationError as error:
                form.add_error(None, error.messages)
            else:
                messages.success(request, _("The change is on record."))
                _tell_of_grids(request, [made] if isinstance(made, Site) else [])
                return redirect("admin:stations_station_timeline", station.pk)
        facts = {"form": form, "title": form.title}
        return self._page(request, "metadata/station_change.html", station, facts)

    def _station(self, request: HttpRequest, object_id: str) -> Station:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if (station := self.get_object(request, object_id)) is None:
            raise Http404
        return station

    def _page(
        self, request: HttpRequest, template: str, station: Station, facts: dict[str, Any]
    ) -> HttpResponse:
        return page(request, template, opts=self.opts, original=station, **facts)


def _tell_of_grids(request: HttpRequest, sites: list[Site]) -> None:
    if numbers := sorted({number for site in sites for number in grids_to_reread(site)}):
        advice = _(
            "Model values that are already stored were taken at the former position. To take "
            "them again, run aforo reread NUMBER for each of these deliveries: %s."
        )
        messages.warning(request, advice % _runs(numbers))


def _runs(numbers: list[int]) -> str:
    """For example "3, 7–12"."""
    present = set(numbers)
    firsts = [n for n in numbers if n - 1 not in present]
    lasts = [n for n in numbers if n + 1 not in present]
    return ", ".join(f"{a}–{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))
