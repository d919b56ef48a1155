"""Instruments, their deployments and calibrations, maintenance, and parallel runs."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Prefetch, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold.admin import TabularInline
from unfold.widgets import UnfoldAdminTextareaWidget

from metadata.admin.records import AT_STATION, PeriodAdmin, RecordAdmin
from metadata.happenings import period_in_words
from metadata.models import Calibration, Deployment, Instrument, Maintenance, ParallelRun
from metadata.parallel import Difference, difference
from stations.admin_tools import NumberField, ReadOnly
from stations.charts import Axis, Chart, Threshold, Trace

_OF_INSTRUMENT = ("instrument__maker", "instrument__model", "instrument__serial_number")


class _Listed(ReadOnly, TabularInline):
    show_change_link = True


class DeploymentInline(_Listed):
    model = Deployment
    fields = readonly_fields = ("station", "variable", "sensor", "when")
    ordering = ("period",)

    @admin.display(description=_("period (UTC)"))
    def when(self, deployment: Deployment) -> str:
        return period_in_words(deployment.period)


class CalibrationInline(_Listed):
    model = Calibration
    fields = ("date", "standard", "correction", "next_due")


@admin.register(Instrument)
class InstrumentAdmin(RecordAdmin):
    list_display = ("model", "maker", "serial_number", "where", "next_calibration")
    search_fields = ("maker", "model", "serial_number")
    inlines = (DeploymentInline, CalibrationInline)

    def get_inlines(self, request: HttpRequest, obj: Instrument | None) -> Any:
        return self.inlines if obj else ()

    def get_queryset(self, request: HttpRequest) -> QuerySet[Instrument]:
        now = Deployment.objects.filter(period__contains=timezone.now()).select_related("station")
        instruments = super().get_queryset(request)
        return instruments.prefetch_related("calibrations", Prefetch("deployments", now, "now"))

    @admin.display(description=_("now at"))
    def where(self, instrument: Any) -> str:
        return str(instrument.now[0].station) if instrument.now else "–"

    @admin.display(description=_("calibration due"))
    def next_calibration(self, instrument: Instrument) -> Any:
        calibrations = list(instrument.calibrations.all())
        return calibrations[-1].next_due if calibrations else None


@admin.register(Deployment)
class DeploymentAdmin(PeriodAdmin):
    list_display = ("station", "variable", "sensor", "instrument", "when", "height")
    list_select_related = ("station", "variable", "instrument")
    search_fields = (*AT_STATION, *_OF_INSTRUMENT)


class ReadingsField(forms.CharField):
    """Pairs of numbers, a pair on each line."""

    widget = UnfoldAdminTextareaWidget({"rows": 4})

    def prepare_value(self, value: Any) -> str:
        if isinstance(value, list):
            return "\n".join(" ".join(map(str, pair)) for pair in value)
        return str(value or "")

    def clean(self, value: Any) -> list[list[float]]:
        lines = (line.replace(";", " ").split() for line in super().clean(value).splitlines())
        pairs = [[NumberField().clean(n.rstrip(",")) for n in line] for line in lines if line]
        if any(len(pair) != 2 for pair in pairs):
            raise forms.ValidationError(_("Write two numbers on each line, with a space between."))
        return pairs


class CalibrationForm(forms.ModelForm[Calibration]):
    readings = ReadingsField(
        label=_("Readings"),
        required=False,
        help_text=_("On each line the standard's reading, then the instrument's."),
    )


@admin.register(Calibration)
class CalibrationAdmin(RecordAdmin):
    form = CalibrationForm
    list_display = ("instrument", "date", "standard", "correction", "next_due")
    list_select_related = ("instrument",)
    search_fields = (*_OF_INSTRUMENT, "standard")
    ordering = ("-date", "-pk")


@admin.register(Maintenance)
class MaintenanceAdmin(RecordAdmin):
    list_display = ("station", "date", "kind", "description", "done_by")
    list_filter = ("kind",)
    list_select_related = ("station",)
    search_fields = (*AT_STATION, "description")
    ordering = ("-date", "-pk")


@admin.register(ParallelRun)
class ParallelRunAdmin(PeriodAdmin):
    list_display = ("station", "variable", "when", "old_sensor", "new_sensor", "new_station")
    list_select_related = ("station", "variable", "new_station")
    search_fields = AT_STATION
    change_form_before_template = "metadata/parallel_run.html"

    def render_change_form(self, request: HttpRequest, context: Any, **kwargs: Any) -> Any:
        if edited := kwargs.get("obj"):
            found = difference(ParallelRun.objects.get(pk=edited.pk))  # Not as it is being edited.
            context["measured"] = [
                (d.series, d.summary(), _chart(d)) for d in found if len(d.pairs)
            ]
        return super().render_change_form(request, context, **kwargs)


def _chart(found: Difference) -> Chart:
    return Chart(
        gettext("%s: the new less the old") % found.series.measure,
        found.pairs.index,
        gettext("time (UTC)"),
        [Trace(gettext("difference"), found.pairs["difference"], "points")],
        Axis(found.series.variable.unit.replace("°C", "K"), decimals=2),
        thresholds=[Threshold(0)],
        height=200,
        stretches=600,
    )
