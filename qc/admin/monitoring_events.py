"""The list of drifts and jumps, and the page on which one is confirmed or dismissed."""

from typing import Any, cast

from django.contrib import admin, messages
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.template.loader import render_to_string
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin
from unfold.contrib.filters.admin import RelatedDropdownFilter

from qc.admin.forms import DecisionForm
from qc.models import SeriesEvent
from qc.monitoring.changes import changes_near, recorded_changes, recorded_changes_of
from qc.monitoring.chart import chart
from qc.monitoring.events import decide_event
from qc.monitoring.months import later
from qc.monitoring.reports import events_of
from qc.reviewing import DecisionError
from stations.admin_tools import ReadOnly

_MONTHS_AROUND = 12


@admin.register(SeriesEvent)
class EventAdmin(ReadOnly, ModelAdmin):
    list_display = ("station", "measure", "what", "decision", "recorded", "found_at")
    list_display_links = ("station", "measure", "what")
    list_filter = ("state", "kind", ("series__station__network", RelatedDropdownFilter))
    list_filter_submit = True
    list_fullwidth = True
    search_fields = ("series__station__code", "series__station__name")
    ordering = ("-until", "pk")

    def get_queryset(self, request: HttpRequest) -> QuerySet[SeriesEvent]:
        return super().get_queryset(request).select_related("series__station", "series__variable")

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        listing = super().get_changelist_instance(request)
        changes = recorded_changes_of({event.series.station_id for event in listing.result_list})
        for event in listing.result_list:
            event.near = changes_near(event, changes[event.series.station_id])
        return listing

    @admin.display(description=_("station"), ordering="series__station__code")
    def station(self, event: SeriesEvent) -> str:
        return str(event.series.station)

    @admin.display(description=_("variable"), ordering="series__variable")
    def measure(self, event: SeriesEvent) -> str:
        return event.series.measure

    @admin.display(description=_("against its neighbours"), ordering="date")
    def what(self, event: SeriesEvent) -> str:
        return event.message

    @admin.display(description=_("state"), ordering="state")
    def decision(self, event: SeriesEvent) -> str:
        return render_to_string("qc/state.html", {"of": event})

    @admin.display(description=_("recorded near it"))
    def recorded(self, event: Any) -> str:
        return "; ".join(f"{change.date} {change.description}" for change in event.near)

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        user = cast(User, request.user)
        may_decide = user.has_perm("qc.add_eventdecision")
        if not self.has_view_permission(request) or (request.method == "POST" and not may_decide):
            raise PermissionDenied
        if (event := self.get_object(request, object_id)) is None:
            raise Http404
        form = DecisionForm(request.POST or None)
        if form.is_valid():
            try:
                state, reason = request.POST.get("action", ""), form.cleaned_data["reason"]
                decision = decide_event(event, state, reason=reason, user=user)
                messages.success(request, f"{event}: {decision.get_state_display()}.")
                return HttpResponseRedirect(request.get_full_path())
            except DecisionError as error:
                form.add_error(None, str(error))
        station = event.series.station
        changes = recorded_changes(station)
        span = later(event.date, -_MONTHS_AROUND), later(event.until, _MONTHS_AROUND)
        context = {
            "title": str(event.series),
            "opts": self.opts,
            "original": event,
            "event": event,
            "significance": f"{max(event.significance, 1e-12):.0e}",
            "chart": chart(event.series, *span, list(events_of(station)), changes),
            "near": changes_near(event, changes),
            "decisions": event.decisions.select_related("user"),
            "form": form,
            "may_decide": may_decide,
        }
        page = "qc/monitoring_event.html"
        return TemplateResponse(request, page, self.admin_site.each_context(request) | context)
