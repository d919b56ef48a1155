"""The page of scores."""

from typing import Any

import pandas as pd
from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from forecasting.admin.common import (
    DatesForm,
    SourceForm,
    download,
    error_unit,
    offer,
    page,
    records,
)
from forecasting.models import Filter
from forecasting.verification import FORECASTS, filters_in, scored, summed
from stations.charts import Axis, Chart, Trace
from stations.commands import Selection, stations_named
from stations.models import Variable

_TITLES = {"station": _("Station"), "month": _("Month"), "year": _("Year"), "lead": _("Lead (h)")}
_DETAILS = {
    "station,lead": _("By station and lead"),
    "month": _("By month"),
    "month,lead": _("By month and lead"),
    "year,lead": _("By year and lead"),
}
_MOST_ROWS = 600


class VerificationForm(SourceForm, DatesForm):
    variable = forms.ChoiceField(label=_("Variable"))
    station = forms.CharField(
        label=_("Station"), required=False, widget=forms.TextInput({"size": 10})
    )
    by = forms.ChoiceField(label=_("Table"), choices=list(_DETAILS.items()))
    live = forms.BooleanField(label=_("Only those made live"), required=False)
    field_order = ("variable", "model", "network", "station", "first", "last", "by")

    def clean_station(self) -> int | None:
        if not (name := self.cleaned_data["station"]):
            return None
        if station := stations_named([name]).get(name):
            return station.pk
        raise forms.ValidationError(_("No station has this code. Leave it empty for all."))

    def selection(self) -> Selection:
        ids = self.station_ids()
        if station := self.cleaned_data["station"]:
            ids = [station] if ids is None or station in ids else []
        return Selection(ids, [self.cleaned_data["variable"]], *self.bounds())


def verification_page(request: HttpRequest) -> HttpResponse:
    variables = Variable.objects.filter(pk__in=Filter.objects.values("series__variable")).in_bulk()
    if not variables:
        return page(request, "verification", _("Verification"))
    form = VerificationForm({"variable": min(variables), "by": "station,lead"} | request.GET.dict())
    offer(form, "variable", [(code, str(each)) for code, each in variables.items()])
    if not form.is_valid():
        return page(request, "verification", _("Verification"), form=form)
    given, selection = form.cleaned_data, form.selection()
    filters: QuerySet[Filter] = filters_in(selection, given["model"])
    variable, names = variables[given["variable"]], given["by"].split(",")
    sums = summed(filters, selection, [*names, "lead"], given["live"])
    if wanted := request.GET.get("csv"):
        by = "lead" if wanted == "lead" else given["by"]
        table = scored(sums, by.split(","))
        return download(table, f"verification-{given['variable']}-{by.replace(',', '-')}")
    details, unit = scored(sums, names), error_unit(variable)
    parts = [
        {
            "title": f"{variable}{f' ({period})' if period else ''}, {model}",
            "chart": _chart(table, unit),
            "leads": score_rows(table, ["lead"]),
            "details": score_rows(details.query("model == @model and period == @period"), names),
        }
        for (model, period), table in scored(sums, ["lead"]).groupby(["model", "period"])
    ]
    return page(
        request,
        "verification",
        _("Verification"),
        form=form,
        parts=parts,
        unit=unit,
        detail=_DETAILS[given["by"]],
    )


def score_rows(table: pd.DataFrame, by: list[str]) -> dict[str, Any]:
    """For forecasting/scores.html: a row for each group, with its forecasts side by side."""
    groups: dict[tuple[Any, ...], dict[str, Any]] = {}
    for row in records(table.sort_values(by, kind="stable")):
        key = tuple(f"{row[name]:g}" if name == "lead" else row[name] for name in by)
        groups.setdefault(key, {"key": key, "station": row["station"]})[row["forecast"]] = row
    for group in groups.values():
        raw, corrected = group["raw"]["rmse"], group["corrected"]["rmse"]
        group["change"] = f"{corrected / raw - 1:+.1%}" if raw else ""
        group["is_worse"] = corrected > raw
        group["forecasts"] = [group.get(name) for name in FORECASTS]
        coverage = group["corrected"]["coverage"]
        group["coverage"] = "" if coverage is None else f"{coverage:.0%}"
    rows = list(groups.values())
    titles = [_TITLES[name] for name in by]
    return {"titles": titles, "rows": rows[:_MOST_ROWS], "more": len(rows[_MOST_ROWS:])}


def _chart(table: pd.DataFrame, unit: str) -> Chart:
    rmse = table.pivot(index="lead", columns="forecast", values="rmse").reindex(columns=FORECASTS)
    traces = [
        Trace(str(_("Model")), rmse["raw"], colour="orange", dash="dashed"),
        Trace(str(_("Corrected")), rmse["corrected"], colour="blue", dash="solid"),
        Trace(str(_("Persistence")), rmse["persistence"], colour="grey", dash="dotted"),
    ]
    axis = Axis(f"RMSE ({unit})", from_zero=True, decimals=2)
    return Chart(str(_("RMSE by lead")), rmse.index, str(_TITLES["lead"]), traces, axis, zone=None)
