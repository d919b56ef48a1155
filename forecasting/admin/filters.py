"""The list of filters, and the addresses of the forecast pages."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import path
from django.utils.html import format_html
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin

from forecasting.admin import actions
from forecasting.admin.common import error_unit
from forecasting.admin.filter_page import filter_context, ranking_page
from forecasting.admin.outlook import outlook_page
from forecasting.admin.settings import SettingsForm
from forecasting.admin.verification import verification_page
from forecasting.models import Filter, ForecastSeries
from stations.admin_tools import EditOnly
from stations.periods import HOUR

_WORKS, _IS_STALE = Q(failure=""), Q(version=0) | ~Q(method=F("learnt_method"))
_STATES = {
    "failed": (_("Failed"), ~_WORKS),
    "stale": (_("Waiting to be replayed"), _WORKS & _IS_STALE),
    "waiting": (_("Waiting for observations"), _WORKS & ~_IS_STALE & Q(verified=0)),
    "correcting": (_("Correcting"), _WORKS & ~_IS_STALE & Q(verified__gt=0)),
    "worse": (_("Worse than the model"), Q(rmse_corrected__gt=F("rmse_raw"))),
}


class ByState(admin.SimpleListFilter):
    title, parameter_name = _("state"), "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [(name, label) for name, (label, _condition) in _STATES.items()]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Filter]) -> QuerySet[Filter]:
        state = _STATES.get(self.value() or "")
        return queryset.filter(state[1]) if state else queryset


class ByLead(admin.SimpleListFilter):
    title, parameter_name = _("lead"), "lead"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        series = ForecastSeries.objects.filter(filter__isnull=False).order_by("lead")
        leads = series.values_list("lead", flat=True).distinct()
        return [(str(lead), f"{lead / HOUR:g} h") for lead in leads]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Filter]) -> QuerySet[Filter]:
        lead = self.value() or ""
        return queryset.filter(series__lead=int(lead)) if lead.isdecimal() else queryset


@admin.register(Filter)
class FilterAdmin(EditOnly, ModelAdmin):
    list_display = (
        *("station", "measure", "model_name", "timing"),
        *("error_before", "error_after", "state", "verified"),
    )
    list_fullwidth = True
    list_filter = (
        ByState,
        ("series__variable", admin.RelatedOnlyFieldListFilter),
        ByLead,
        "series__model",
        "method",
        "auto_tune",
    )
    search_fields = ("series__station__code", "series__station__name")
    ordering = ("-failure", "series__station__code", "series__variable", "series__lead")
    actions = (actions.change_settings, actions.reset, actions.retune)
    form = SettingsForm
    fieldsets = ((_("Settings"), {"fields": Filter.SETTINGS}),)
    change_form_outer_before_template = "forecasting/filter.html"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Filter]:
        return super().get_queryset(request).select_related("series__station", "series__variable")

    def get_urls(self) -> list[Any]:
        views: dict[str, Callable[..., HttpResponse]] = {
            "outlook/": outlook_page,
            "verification/": verification_page,
            "<int:pk>/ranking/": self._ranking,
            "<int:pk>/reset/": partial(self._adjust, actions.reset),
            "<int:pk>/retune/": partial(self._adjust, actions.retune),
        }
        own = [
            path(route, self._guarded(view), name=f"forecasting_filter_{route.split('/')[-2]}")
            for route, view in views.items()
        ]
        return [*own, *super().get_urls()]

    def _guarded(self, view: Callable[..., HttpResponse]) -> Any:
        def for_viewers(request: HttpRequest, **route: int) -> HttpResponse:
            if not self.has_view_permission(request):
                raise PermissionDenied
            return view(request, **route)

        return self.admin_site.admin_view(for_viewers)

    def _ranking(self, request: HttpRequest, pk: int) -> HttpResponse:
        return ranking_page(request, get_object_or_404(self.get_queryset(request), pk=pk))

    def _adjust(self, action: Any, request: HttpRequest, pk: int) -> HttpResponse:
        if not self.has_change_permission(request):
            raise PermissionDenied
        chosen = self.get_queryset(request).filter(pk=pk)
        get_object_or_404(chosen)
        return action(self, request, chosen) or redirect("admin:forecasting_filter_change", pk)

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> Any:
        # Afresh, since a form with errors has already written on its own copy.
        filters = self.get_queryset(request).prefetch_related("series__station__sites")
        filter = filters.get(pk=context["original"].pk)
        context |= filter_context(request, filter) | {"state": self.state(filter)}
        return super().render_change_form(request, context, *args, **kwargs)

    def save_model(self, request: HttpRequest, obj: Filter, form: Any, change: bool) -> None:
        if form.has_changed():
            obj.save_settings()

    @admin.display(description=_("station"), ordering="series__station__code")
    def station(self, filter: Filter) -> str:
        return str(filter.series.station)

    @admin.display(description=_("variable"), ordering="series__variable")
    def measure(self, filter: Filter) -> str:
        return filter.series.measure

    @admin.display(description=_("model"), ordering="series__model")
    def model_name(self, filter: Filter) -> str:
        return filter.series.model

    @admin.display(description=_("run and lead"), ordering="series__lead")
    def timing(self, filter: Filter) -> str:
        return filter.series.timing

    @admin.display(description=_("RMSE before"), ordering="rmse_raw")
    def error_before(self, filter: Filter) -> str | None:
        return _with_unit(filter.rmse_raw, filter)

    @admin.display(description=_("RMSE after"), ordering="rmse_corrected")
    def error_after(self, filter: Filter) -> str | None:
        return _with_unit(filter.rmse_corrected, filter)

    @admin.display(description=_("state"), ordering="failure")
    def state(self, filter: Filter) -> str:
        if filter.failure:
            said = _("Failed: %(failure)s") % {"failure": Truncator(filter.failure).chars(50)}
            return format_html('<span class="aforo-flag aforo-flag-4">{}</span>', said)
        if not filter.version or filter.method != filter.learnt_method:
            return str(_STATES["stale"][0])
        return str(_STATES["correcting" if filter.verified else "waiting"][0])


def _with_unit(rmse: float | None, filter: Filter) -> str | None:
    return None if rmse is None else f"{rmse:.2f} {error_unit(filter.series.variable)}"
