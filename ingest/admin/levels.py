"""The pages of rating curves and reservoirs. They are here since their forms read tables."""

from collections.abc import Callable
from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin

from forecasting.admin.hydrometry_pages import rating_page, reservoir_page
from forecasting.floods import ratings
from forecasting.models import RatingCurve, Reservoir
from ingest.admin.level_forms import SHEET_FIELDS, RatingForm, ReservoirForm


class _WithCharts(ModelAdmin):
    change_form_outer_before_template = "forecasting/hydrometry.html"
    search_fields = ("station__code", "station__name")
    page: Callable[[Any], dict[str, Any]]
    for_viewers: tuple[str, ...]

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        if obj and not self.has_change_permission(request, obj):
            return [(None, {"fields": self.for_viewers})]
        return super().get_fieldsets(request, obj)

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if edited := kwargs.get("obj"):
            stored = self.model.objects.get(pk=edited.pk)  # A refused form has altered the other.
            left_out = getattr(context["adminform"].form, "left_out", ())
            context |= self.page(stored) | {"stored": stored, "left_out": left_out}
        return super().render_change_form(request, context, *args, **kwargs)

    def response_add(self, request: HttpRequest, obj: Any, *args: Any) -> HttpResponse:
        """On to its own page, where the result can be judged."""
        if "_save" in request.POST:
            request.POST = request.POST.copy()  # type: ignore[assignment]
            request.POST["_continue"] = "1"  # type: ignore[misc]
        return super().response_add(request, obj, *args)

    def remark(self, request: HttpRequest, remarks: list[str]) -> None:
        for each in remarks:
            self.message_user(request, each, messages.WARNING)


@admin.register(RatingCurve)
class RatingAdmin(_WithCharts):
    form, page = RatingForm, staticmethod(rating_page)
    list_display = ("station", "valid", "kind_of_curve", "lowest", "highest", "note")
    list_select_related = autocomplete_fields = ("station",)
    for_viewers = ("station", "valid", "note")
    fieldsets = (
        (None, {"fields": ("station", ("start", "end"), "end_previous", "note")}),
        (
            _("Table or gaugings"),
            {
                "description": _(
                    "A table replaces the curve. Gaugings are added to those that it has, and it "
                    "is fitted to them unless it has a table."
                ),
                "fields": ("kind", *SHEET_FIELDS, "date_order"),
            },
        ),
    )

    def save_model(self, request: HttpRequest, obj: RatingCurve, form: Any, change: bool) -> None:
        ratings.save(obj, form.gaugings, form.earlier)
        if form.earlier:
            said = gettext("The previous curve is now valid %s.") % form.earlier.validity
            self.log_change(request, form.earlier, said)
            self.message_user(request, said)
        self.remark(request, form.notices + ratings.remarks_on_curve(obj))

    def construct_change_message(self, request: HttpRequest, form: Any, *args: Any) -> Any:
        said = super().construct_change_message(request, form, *args)
        if form.left_out != form.was_left_out:
            said.append({"changed": {"fields": [gettext_noop("gaugings left out")]}})
        return said

    @admin.display(description=_("valid"), ordering="period")
    def valid(self, curve: RatingCurve) -> str:
        return curve.validity

    @admin.display(description=_("kind"))
    def kind_of_curve(self, curve: RatingCurve) -> str:
        return gettext("table") if curve.table else gettext("fitted")


@admin.register(Reservoir)
class ReservoirAdmin(_WithCharts):
    form, page = ReservoirForm, staticmethod(reservoir_page)
    list_display = ("station", "capacity", "outflow")
    list_select_related = autocomplete_fields = ("station", "outflow_station")
    for_viewers = ("station", "gauge_zero", "outflow_station")
    fieldsets = (
        (None, {"fields": for_viewers}),
        (
            _("Elevation–capacity table"),
            {
                "description": _("Its columns are elevation, storage and, if you wish, outflow."),
                "fields": SHEET_FIELDS,
            },
        ),
    )

    def save_model(self, request: HttpRequest, obj: Reservoir, form: Any, change: bool) -> None:
        obj.save()
        self.remark(request, form.notices + ratings.remarks_on_reservoir(obj))

    @admin.display(description=_("capacity (hm³)"))
    def capacity(self, reservoir: Reservoir) -> str:
        return f"{reservoir.table[-1][1] / 1e6:g}"

    @admin.display(description=_("outflow"))
    def outflow(self, reservoir: Reservoir) -> str:
        return reservoir.outflow_in_words
