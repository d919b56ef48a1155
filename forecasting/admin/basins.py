"""The list of basins, and a basin's settings."""

from typing import Any

import numpy as np
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import OuterRef, Prefetch, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path, reverse
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin, TabularInline

from forecasting.admin import basin_forms
from forecasting.admin.basin_now import flow_text, state_of
from forecasting.admin.basin_page import basin_page
from forecasting.floods.alerts import is_current, risks
from forecasting.floods.setting_up import note_edit, outline_area, remarks_on_basin
from forecasting.floods.watching import blind_spot, for_listing
from forecasting.floods.weighing import Weigher
from forecasting.floods.wording import chance_text, local_time
from forecasting.models import Basin, BasinGauge, BasinStep, FloodAlert, FloodContact, WarningLevel
from stations.languages import SuggestsOwnLanguage

_GROUPS = {
    None: ("code", "name", "outlet"),
    _("Extent"): ("area", "outline_file", "outline_text", "no_outline"),
    _("Steps"): ("step", "step_end", "leads"),
    _("Models"): ("when_gauge_missing", "process_noise", "phi_a", "phi_b"),
}
_COLUMNS = {field.name for field in Basin._meta.fields}
_SETTINGS = [name for names in _GROUPS.values() for name in names if name in _COLUMNS]
FLAG = '<span class="aforo-flag aforo-flag-{}">{}</span>'


class _Part(TabularInline):
    """Whoever may set up the basin may set up these."""

    extra, hide_title = 0, True

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return True

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm(f"forecasting.{'change' if obj else 'add'}_basin")

    has_add_permission = has_delete_permission = has_change_permission


class Gauges(_Part):
    model, formset = BasinGauge, basin_forms.GaugeFormSet
    autocomplete_fields = ("station",)

    def get_extra(self, request: HttpRequest, obj: Any = None, **kwargs: Any) -> int:
        return 0 if obj else 1


class Levels(_Part):
    model, formset = WarningLevel, basin_forms.LevelFormSet


class Contacts(SuggestsOwnLanguage, _Part):
    model, formset = FloodContact, basin_forms.RowsOfBasin


def link_to(basin: Basin) -> str:
    address = reverse("admin:forecasting_basin_forecast", args=[basin.pk])
    return format_html('<a class="aforo-link" href="{}">{}</a>', address, basin)


@admin.register(Basin)
class BasinAdmin(ModelAdmin):
    list_display = ("basin", "state", "issued", "flow", "chance", "open_alerts", "settings")
    list_display_links = ("settings",)
    search_fields = ("code", "name", "outlet__code", "outlet__name")
    autocomplete_fields = ("outlet",)
    form, inlines = basin_forms.BasinForm, (Gauges, Levels, Contacts)
    change_form_outer_before_template = "forecasting/basin_settings.html"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Basin]:
        step = BasinStep.objects.filter(basin=OuterRef("pk"), time=OuterRef("last_step"))
        latest = {name: Subquery(step.values(name)) for name in ("flow", "degraded")}
        still_open = Prefetch("alerts", FloodAlert.objects.filter(ended_at=None), "open_alerts")
        basins = for_listing(super().get_queryset(request))
        return basins.annotate(**latest).prefetch_related(still_open)

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(self._forecast)
        own = path("<int:pk>/forecast/", view, name="forecasting_basin_forecast")
        return [own, *super().get_urls()]

    def _forecast(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        return basin_page(request, get_object_or_404(self.get_queryset(request), pk=pk))

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        if obj and not self.has_change_permission(request, obj):
            return [(None, {"fields": _SETTINGS})]
        hidden = () if obj and obj.outline else ("no_outline",)
        return [
            (title, {"fields": [name for name in names if name not in hidden]})
            for title, names in _GROUPS.items()
        ]

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> Any:
        # Afresh, since a form with errors has already written on its own copy.
        if stored := context["original"] and Basin.objects.get(pk=context["original"].pk):
            weigher = Weigher(stored)
            present = np.ones(len(weigher.gauges), bool)
            shares = 100 * weigher.weights(present) if weigher.gauges else np.zeros(0)
            context["shares"] = list(zip(weigher.gauges, shares, strict=True))
            context |= {"stored": stored, "outline_area": outline_area(stored)}
        return super().render_change_form(request, context, *args, **kwargs)

    def save_model(self, request: HttpRequest, obj: Basin, form: Any, change: bool) -> None:
        """The other columns are the worker's, which may have written them meanwhile."""
        obj.save(update_fields=[*_SETTINGS, "outline", "origin"] if change else None)
        if change and (obj.outlet_id, obj.step) != (form.initial["outlet"], form.initial["step"]):
            # Until the replay, the old forecast would be read as one of the new outlet or step.
            Basin.objects.filter(pk=obj.pk).update(last_step=None, quantiles={}, learnt={})

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        note_edit(form.instance)
        for said in remarks_on_basin(form.instance):
            messages.warning(request, said)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Django would load and list every forecast."""
        told = gettext("%s, with its settings and all its forecasts. Observations stay.")
        alerts = FloodAlert.objects.filter(basin__in=[basin.pk for basin in objs])
        protected = [
            gettext("The flood alerts of %s, which stay on record") % code
            for code in alerts.values_list("basin__code", flat=True).distinct()
        ]
        return [told % basin for basin in objs], {_("basins"): len(objs)}, set(), protected

    @admin.display(description=_("basin"), ordering="code")
    def basin(self, basin: Basin) -> str:
        return link_to(basin)

    @admin.display(description=_("state"))
    def state(self, basin: Any) -> str:
        flags = [state_of(basin, basin.degraded or 0)]
        if blind_spot(basin):
            flags.append((4, gettext("Cannot alert")))
        return format_html_join(" ", FLAG, flags)

    @admin.display(description=_("latest step (outlet's clock)"), ordering="last_step")
    def issued(self, basin: Basin) -> str | None:
        return local_time(basin, basin.last_step) if basin.last_step else None

    @admin.display(description=_("flow (m³/s)"))
    def flow(self, basin: Any) -> str:
        return flow_text(basin.flow)

    @admin.display(description=_("highest chance"))
    def chance(self, basin: Any) -> str | None:
        """Among the levels that the flow is still below, if there are any."""
        known = [risk for risk in risks(basin) if risk.chances] if is_current(basin) else []
        if not known:
            return None
        ahead = [risk for risk in known if (risk.threshold or 0) > (basin.flow or 0)]
        risk = max(ahead or known[-1:], key=lambda each: each.chance)
        return f"{risk.level}: {chance_text(risk.chance)}"

    @admin.display(description=_("open alerts"))
    def open_alerts(self, basin: Any) -> str:
        alerts = ((4 if alert.passed_at else 3, alert.name) for alert in basin.open_alerts)
        return format_html_join(" ", FLAG, alerts)

    @admin.display(description="")
    def settings(self, basin: Basin) -> str:
        return format_html('<span class="aforo-link">{}</span>', _("Settings"))
