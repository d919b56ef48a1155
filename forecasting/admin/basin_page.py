"""A basin's page: the latest forecast, then how past ones did, then what the models learnt."""

from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd
from django import forms
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from forecasting.admin import basin_charts
from forecasting.admin.basin_now import flow_text, now_context, state_of
from forecasting.admin.common import DatesForm, download, offer, page, records
from forecasting.floods import alerts, wording
from forecasting.floods.verifying import PERSISTENCE, Record
from forecasting.floods.watching import blind_spot
from forecasting.models import FLOOD_MODELS, Basin
from stations import bulk, values
from stations.periods import HOUR
from stations.spreadsheets import iso_times

_USUAL_DAYS = 365
_SPANS = {_("30 days"): 30, _("90 days"): 90, _("A year"): _USUAL_DAYS}


class PastForm(DatesForm):
    lead = forms.TypedChoiceField(label=_("Lead"), coerce=int)
    model = forms.ChoiceField(
        label=_("Model"), choices=[(name, name) for name in (*FLOOD_MODELS, PERSISTENCE)]
    )
    updated = forms.BooleanField(label=_("Updated flows too"), required=False)

    def __init__(self, basin: Basin, given: dict[str, Any]) -> None:
        super().__init__({"lead": basin.leads[0], "model": FLOOD_MODELS[0]} | given)
        self.zone, self.fields["first"].label = ZoneInfo(basin.outlet.timezone), _("From")
        offer(self, "lead", [(str(n), f"{n * basin.step_seconds // HOUR} h") for n in basin.leads])

    def bounds(self) -> tuple[int, int]:
        """By the outlet's clock."""
        first, last = (min(max(each, values.EARLIEST), values.LATEST) for each in super().bounds())
        return self._from_local(first), self._from_local(last)

    def _from_local(self, seconds: int) -> int:
        return bulk.to_seconds(bulk.to_datetime(seconds).replace(tzinfo=self.zone))


def basin_page(request: HttpRequest, basin: Any) -> HttpResponse:
    """The basin is one of BasinAdmin's, which has its open alerts and its last step's marks."""
    context = {
        "basin": basin,
        "state": state_of(basin, basin.degraded or 0),
        "blind_spot": blind_spot(basin),
        "alerts": [(alert, wording.headline(alert)) for alert in basin.open_alerts],
    }
    if not basin.last_step:
        return page(request, "basin", str(basin), **context)
    end = basin.last_step.astimezone(ZoneInfo(basin.outlet.timezone))
    form = PastForm(basin, {"first": _start(end, _USUAL_DAYS)} | request.GET.dict())
    risks = alerts.risks(basin)
    if form.is_valid():
        record = Record(basin, *form.bounds())
        if wanted := request.GET.get("csv"):
            return _csv(record, wanted)
        context |= _past(record, form.cleaned_data, request.GET.get("flood"), risks)
    context |= now_context(basin, risks) | {
        "form": form,
        "spans": {label: _start(end, days) for label, days in _SPANS.items()},
        "unit_hydrograph": basin_charts.unit_hydrograph(basin),
        "phi_curve": basin_charts.phi_curve(basin.learnt),
    }
    return page(request, "basin", str(basin), **context)


def _start(end: datetime, days: int) -> str:
    return (end.date() - timedelta(days=days - 1)).isoformat()


def _csv(record: Record, wanted: str) -> HttpResponse:
    if wanted == "floods":
        floods = iso_times(record.floods(), "start", "peak_time", "end")
        return download(floods, f"{record.basin.code}-floods")
    return download(record.scores(), f"{record.basin.code}-scores")


def _past(
    record: Record, given: dict[str, Any], peak: str | None, risks: list[alerts.Risk]
) -> dict[str, Any]:
    """`peak` is the time of a flood's, to which the charts then keep."""
    if record.steps.empty:
        return {}
    basin, model, lead = record.basin, given["model"], given["lead"]
    value, low, high = record.forecast(model, lead)
    rows = record.steps.assign(value=value, low=low, high=high)
    if given["updated"] and model != PERSISTENCE:
        rows["updated"] = rows[f"updated_{model}"]
    floods = _floods(basin, record.floods(), model, lead)
    chosen = next((flood for flood in floods if str(flood["peak_time"]) == peak), None)
    if chosen:
        margin = (lead + 6) * basin.step_seconds
        rows = rows.loc[chosen["start"] - margin : chosen["end"] + margin]
    told = {"model": model, "hours": lead * basin.step_seconds // HOUR}
    title = gettext("Past forecasts of %(model)s, %(hours)s h ahead") % told
    return {
        "past_chart": basin_charts.past_chart(title, basin, rows, risks),
        "scatter": basin_charts.scatter(rows),
        "period": [_local(basin, time) for time in record.steps.index[[0, -1]]],
        "choice": told,
        "floods": floods,
        "chosen": chosen,
        **_scores(basin, record.scores(), model, lead),
    }


def _scores(basin: Basin, table: pd.DataFrame, model: str, lead: int) -> dict[str, Any]:
    table = table.assign(
        hours=table["lead"] * (basin.step_seconds // HOUR),
        is_chosen=(table["model"] == model) & (table["lead"] == lead),
        coverage=100 * table["coverage"],
        top_coverage=100 * table["top_coverage"],
    )
    return {"scores": records(table.sort_values("flow", kind="stable"))}  # Updated flows last.


def _floods(basin: Basin, table: pd.DataFrame, model: str, lead: int) -> list[dict[str, Any]]:
    """The latest first, each with the model's errors and then those of persistence."""
    table = table[table["lead"] == lead]
    plain = {row["start"]: row for row in records(table[table["model"] == PERSISTENCE])}
    return [
        row
        | {"when": _local(basin, row["peak_time"]), "flow": flow_text(row["peak"])}
        | {"errors": [row, plain.get(row["start"])]}
        for row in records(table[table["model"] == model][::-1])
    ]


def _local(basin: Basin, seconds: int) -> str:
    return wording.local_time(basin, bulk.to_datetime(int(seconds)))
