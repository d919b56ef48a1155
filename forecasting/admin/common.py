"""What the forecast pages share."""

from datetime import UTC, date, datetime, time
from typing import Any

import pandas as pd
from django import forms
from django.contrib import admin
from django.db.models import Max, OuterRef, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _

from forecasting.models import Forecast, ForecastSeries
from stations import bulk, values
from stations.models import Network, Station, Variable
from stations.periods import DAY
from stations.spreadsheets import csv_text

DATE = forms.DateInput({"type": "date"}, "%Y-%m-%d")


class DatesForm(forms.Form):
    first = forms.DateField(label=_("From (UTC)"), required=False, widget=DATE)
    last = forms.DateField(label=_("Through"), required=False, widget=DATE)

    def clean(self) -> None:
        if self.bounds()[0] > self.bounds()[1]:
            raise forms.ValidationError(_("The first date is after the last. Swap them."))

    def bounds(self) -> tuple[int, int]:
        """In seconds, both included."""
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        return (
            _midnight(first) if first else values.EARLIEST,
            _midnight(last) + DAY - 1 if last else values.LATEST,
        )


class SourceForm(forms.Form):
    """Whose forecasts, and for which stations."""

    model = forms.ChoiceField(label=_("Model"), required=False)
    network = forms.ModelChoiceField(
        Network.objects.order_by("code"),
        label=_("Network"),
        required=False,
        to_field_name="code",
        empty_label=_("All"),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        names = ForecastSeries.objects.order_by("model").values_list("model", flat=True).distinct()
        offer(self, "model", [("", _("All")), *((name, name) for name in names)])

    def station_ids(self) -> list[int] | None:
        if network := self.cleaned_data["network"]:
            return list(Station.objects.filter(network=network).values_list("pk", flat=True))
        return None


def offer(form: forms.BaseForm, name: str, choices: list[tuple[str, Any]]) -> None:
    field = form.fields[name]
    assert isinstance(field, forms.ChoiceField)
    field.choices = choices


def error_unit(variable: Variable) -> str:
    """Of a difference between two values."""
    return variable.unit.replace("°C", "K")


def latest_run(series: QuerySet[ForecastSeries], until: datetime | None = None) -> datetime | None:
    runs = Forecast.objects.filter(series=OuterRef("pk"), value__isnull=False).order_by("-issued")
    runs = runs.filter(issued__lte=until) if until else runs
    latest: datetime | None = series.aggregate(at=Max(Subquery(runs.values("issued")[:1])))["at"]
    return latest


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """For a template: what is missing is None."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def page(request: HttpRequest, name: str, title: Any, **context: Any) -> TemplateResponse:
    context |= admin.site.each_context(request) | {"title": title}
    return TemplateResponse(request, f"forecasting/{name}.html", context)


def download(table: pd.DataFrame, name: str) -> HttpResponse:
    """The mark at its start tells a spreadsheet that names with accents are in UTF-8."""
    return HttpResponse(
        "\ufeff" + csv_text(table, header=True),
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": f'attachment; filename="{name}.csv"'},
    )


def _midnight(day: date) -> int:
    return bulk.to_seconds(datetime.combine(day, time(), UTC))
