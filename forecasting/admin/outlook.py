"""The page of the coming days: a row a station, and a column a day."""

from datetime import date, datetime
from typing import Any

import pandas as pd
from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from forecasting.admin.common import SourceForm, download, latest_run, page, records
from forecasting.models import ForecastSeries
from forecasting.outlook import (
    EARLIER,
    EXTREMES,
    MEAN,
    MOST_DAYS,
    USUAL_DAYS,
    outlook,
    with_iso_times,
)
from stations import bulk
from stations.commands import Selection
from stations.models import Station, Variable
from stations.periods import DAILY

_SHOWN = {
    "extremes": (_("Maxima and minima"), EXTREMES),
    "rain": (_("Rain"), ["precipitation"]),
    "all": (_("Maxima, minima and rain"), [*EXTREMES, "precipitation"]),
}
_SHORT = dict(zip(_SHOWN["all"][1], (_("max"), _("min"), _("rain")), strict=True))
_MARKS = {
    "*": _(
        "Not corrected: the model's own value. No filter has yet learnt to correct it, "
        "or the run was replaced after it was corrected."
    ),
    "†": _("The latest run is missing, so this comes from an earlier one."),
    "‡": _("No run covers this day: the mean of the last ten days that were forecast."),
}
_YEARS = range(1900, 2200)


class OutlookForm(SourceForm):
    show = forms.ChoiceField(label=_("Show"), choices=[(k, v[0]) for k, v in _SHOWN.items()])
    days = forms.IntegerField(label=_("Days"), min_value=1, max_value=MOST_DAYS)
    at = forms.DateTimeField(
        label=_("As of (UTC; empty for now)"),
        required=False,
        widget=forms.DateTimeInput({"type": "datetime-local"}),
    )
    field_order = ("show",)

    def clean_at(self) -> datetime:
        at: datetime = self.cleaned_data["at"] or timezone.now()
        if at.year not in _YEARS:
            raise forms.ValidationError(_("Give a year from 1900 to 2199."))
        return at


def outlook_page(request: HttpRequest) -> HttpResponse:
    form = OutlookForm({"show": "extremes", "days": USUAL_DAYS} | request.GET.dict())
    if not form.is_valid():
        return page(request, "outlook", _("Outlook"), form=form)
    given = form.cleaned_data
    (heading, variables), at, model = _SHOWN[given["show"]], given["at"], given["model"]
    selection = Selection(form.station_ids(), variables)
    table = outlook(selection, bulk.to_seconds(at), given["days"], model)
    if "csv" in request.GET:
        return download(with_iso_times(table), f"outlook-{at:%Y-%m-%d}")
    series = ForecastSeries.objects.filter(**selection.conditions("station", "variable"))
    series = series.filter(model__iexact=model) if model else series
    context = {"form": form, "heading": heading, "at": at, "network": given["network"]}
    if (table["source"] == MEAN).all():
        context |= _why_nothing(series, at)
    if len(table):
        absent = Station.objects.filter(pk__in=series.values("station")).order_by("code")
        context |= _grid(table) | {"absent": absent.exclude(code__in=set(table["station"]))}
    return page(request, "outlook", _("Outlook"), **context)


def _why_nothing(series: QuerySet[ForecastSeries], at: datetime) -> dict[str, Any]:
    daily = series.filter(period=DAILY)
    if latest := latest_run(daily, at) or latest_run(daily):
        return {"why": _("No model run covers these days."), "latest": latest}
    if series.exclude(period=DAILY).exists():
        return {"why": _("These forecasts are not for whole days. The outlook needs period 24h.")}
    why = _(
        "No daily forecast of these variables has been loaded for this choice. "
        "Load a model's output with aforo ingest, or upload it."
    )
    return {"why": why}


def _grid(table: pd.DataFrame) -> dict[str, Any]:
    marks = pd.Series("", table.index).mask(table["method"] == "raw", "*")
    marks += table["source"].map({EARLIER: "†", MEAN: "‡"}).fillna("")
    dates, codes = sorted(set(table["date"])), sorted(set(table["variable"]))
    rows: dict[tuple[str, str, str], dict[tuple[str, str], Any]] = {}
    for cell in records(table.assign(marks=marks)):
        cell["issued"] = cell["issued"] and bulk.to_datetime(cell["issued"])
        row = rows.setdefault((cell["station"], cell["name"], cell["model"]), {})
        row[cell["date"], cell["variable"]] = cell
    units = dict(Variable.objects.filter(pk__in=codes).values_list("code", "unit"))
    newest = table.groupby("model")["issued"].max()
    return {
        "dates": [date.fromisoformat(each) for each in dates],
        "columns": [(_SHORT[code], units[code]) for code in codes],
        "rows": [
            (*key, [[row.get((day, code)) for code in codes] for day in dates])
            for key, row in rows.items()
        ],
        "runs": {k: None if pd.isna(v) else bulk.to_datetime(v) for k, v in newest.items()},
        "marks": {mark: said for mark, said in _MARKS.items() if mark in "".join(marks)},
    }
