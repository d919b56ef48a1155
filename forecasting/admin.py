from typing import Any

import numpy as np
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin

from forecasting.history import recent_forecasts
from forecasting.models import Correction, Filter
from stations.admin_tools import EditOnly

_ERRORS = ("verified", "error_before", "error_after")


@admin.register(Filter)
class FilterAdmin(EditOnly, ModelAdmin):
    list_display = ("station", "measure", "model_name", "timing", *_ERRORS, "state")
    list_fullwidth = True
    list_filter = (
        ("failure", admin.EmptyFieldListFilter),
        ("series__variable", admin.RelatedOnlyFieldListFilter),
        "series__model",
        "method",
    )
    search_fields = ("series__station__code", "series__station__name")
    ordering = ("-failure", "series__station__code", "series__variable", "series__lead")
    readonly_fields = ("observed", "state", "updated_at", *_ERRORS, "coefficients", "forecasts")
    fields = ("method", *readonly_fields)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Filter]:
        return super().get_queryset(request).select_related("series__station", "series__variable")

    def save_model(self, request: HttpRequest, obj: Filter, form: Any, change: bool) -> None:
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
        return _kelvin(filter.rmse_raw)

    @admin.display(description=_("RMSE after"), ordering="rmse_corrected")
    def error_after(self, filter: Filter) -> str | None:
        return _kelvin(filter.rmse_corrected)

    @admin.display(description=_("state"), ordering="failure")
    def state(self, filter: Filter) -> str:
        if filter.failure:
            return _("Failed: %(failure)s") % {"failure": filter.failure}
        if filter.method != filter.learnt_method:
            return str(_("Waiting to be replayed"))
        return str(_("Correcting") if filter.verified else _("Waiting for observations"))

    @admin.display(description=_("latest coefficients"))
    def coefficients(self, filter: Filter) -> str:
        corrections = Correction.objects.filter(series=filter.pk, method=filter.learnt_method)
        latest = corrections.order_by("issued").last()
        numbers = np.frombuffer(latest.coefficients, "<f4").tolist() if latest else []
        # A forecast issued live can be older than the last predictors.
        rows = list(zip(filter.predictors, numbers, strict=False))
        return render_to_string("forecasting/coefficients.html", {"rows": rows})

    @admin.display(description=_("recent forecasts"))
    def forecasts(self, filter: Filter) -> str:
        return render_to_string("forecasting/forecasts.html", {"rows": recent_forecasts(filter)})


def _kelvin(rmse: float | None) -> str | None:
    return None if rmse is None else f"{rmse:.2f} K"
