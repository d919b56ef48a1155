"""What a filter's page shows above its settings."""

from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from forecasting import tuning
from forecasting.admin.common import DatesForm, error_unit, latest_run, page, records
from forecasting.admin.verification import score_rows
from forecasting.history import history, vectors
from forecasting.models import Filter, ForecastSeries
from forecasting.templatetags.predictors import predictor_label
from forecasting.verification import filters_in, verification
from stations.charts import Axis, Band, Chart, Threshold, Trace
from stations.commands import Selection
from stations.periods import DAY
from stations.sentences import in_language

_USUAL_DAYS, _RECENT = 90, 30


def filter_context(request: HttpRequest, filter: Filter) -> dict[str, Any]:
    series = filter.series
    run = latest_run(ForecastSeries.objects.filter(pk=filter.pk))
    end = (run + timedelta(seconds=series.lead) if run else timezone.now()).date()
    is_chosen = "first" in request.GET or "last" in request.GET
    dates = DatesForm(request.GET if is_chosen else {"first": _start(end, _USUAL_DAYS)})
    spans = {_("30 days"): 30, _("90 days"): _USUAL_DAYS, _("A year"): 365}
    context = {
        "filter": filter,
        "dates": dates,
        "spans": {label: _start(end, days) for label, days in spans.items()},
        "latest_run": run,
        "unit": error_unit(series.variable),
        "siblings": _siblings(series),
        "adjustments": filter.adjustments.order_by("-since"),
    }
    if not dates.is_valid() or (rows := history(filter, *dates.bounds())).empty:
        return context
    selection = Selection(None, None, *dates.bounds())
    scores = verification(filters_in(selection).filter(pk=filter.pk), selection, ())
    recent = rows.assign(valid=pd.to_datetime(rows["valid"], unit="s", utc=True))[::-1]
    return (
        context
        | {"forecasts": _forecast_chart(filter, rows), "recent": records(recent[:_RECENT])}
        | {"scores": score_rows(scores, [])}
        | _regression(filter, rows)
    )


def ranking_page(request: HttpRequest, filter: Filter) -> HttpResponse:
    try:
        found: dict[str, Any] = {"candidates": tuning.ranking(filter)}
    except (tuning.TuningError, ArithmeticError, ValueError) as error:
        found = {"refusal": in_language(error)}
    return page(request, "ranking", _("Candidate predictors"), filter=filter, **found)


def _start(end: date, days: int) -> str:
    return (end - timedelta(days=days - 1)).isoformat()


def _siblings(series: ForecastSeries) -> dict[str, list[Filter]]:
    filters = Filter.objects.filter(series__station=series.station_id)
    order = (f"series__{name}" for name in ("variable", "period", "model", "run", "lead"))
    groups: dict[str, list[Filter]] = {}
    for each in filters.select_related("series__variable").order_by(*order):
        run = each.series.timing.partition(" +")[0]
        groups.setdefault(f"{each.series.measure}, {each.series.model} {run}", []).append(each)
    return groups


def _chart(title: str, rows: pd.DataFrame, traces: list[Trace], axis: Axis, **more: Any) -> Chart:
    return Chart(title, rows["valid"], _("Valid (UTC)"), traces, axis, step=DAY, group="f", **more)


def _forecast_chart(filter: Filter, rows: pd.DataFrame) -> Chart:
    corrected = rows["corrected"].where(rows["low"].notna())
    traces = [
        Trace(_("Model"), rows["raw"], colour="orange", dash="dashed"),
        Trace(_("Corrected"), corrected, colour="blue", dash="solid"),
        Trace(_("Observed"), rows["observed"], "points", "ink"),
    ]
    if rows["doubted"].notna().any():
        traces.append(Trace(_("Observed, but not used"), rows["doubted"], "crosses", "red"))
    band, axis = Band(_("90% band"), rows["low"], rows["high"]), Axis(filter.series.variable.unit)
    return _chart(_("Forecast and observation"), rows, traces, axis, bands=[band], height=340)


def _regression(filter: Filter, rows: pd.DataFrame) -> dict[str, Any]:
    coefficients, terms = vectors(filter, rows["issued"])
    if coefficients.isna().all(axis=None):
        return {}
    # Other variables are transformed before the regression, so their terms have no unit.
    unit = "K" if filter.series.variable.unit == "°C" else ""
    charts = [
        _chart(
            title,
            rows,
            [Trace(predictor_label(name), table[name]) for name in filter.predictors],
            axis,
            thresholds=[Threshold(0)] if len(filter.predictors) > 1 else [],
        )
        for title, table, axis in (
            (_("Coefficients"), coefficients, Axis(decimals=3)),
            (_("Each predictor's contribution"), terms, Axis(unit, decimals=2)),
        )
        if table.notna().any(axis=None)
    ]
    last, typical = coefficients.last_valid_index(), terms.abs().mean()
    summary = pd.DataFrame(
        {"coefficient": coefficients.loc[last], "term": terms.loc[last], "typical": typical}
    ).assign(share=typical / np.fmax(typical.max(), 1e-9))
    predictors = records(summary.reset_index(names="name"))
    return {"regression": charts, "predictors": predictors, "term_unit": unit}
