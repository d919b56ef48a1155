"""How the model, its correction and persistence did."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from django.db.models import QuerySet

from forecasting.models import Filter
from forecasting.science.scores import SCORES, scores, summands
from forecasting.verifying import paired
from stations.commands import Selection
from stations.periods import HOUR

GROUPINGS = ("station", "run", "lead", "month", "year")
FORECASTS = ("raw", "corrected", "persistence")
_ALWAYS = ("model", "variable", "period")
COLUMNS = ("station", *_ALWAYS, "run", "lead", "month", "year", "forecast", *SCORES)


def filters_in(selection: Selection, model: str = "") -> QuerySet[Filter]:
    filters = Filter.objects.filter(**selection.conditions("series__station", "series__variable"))
    filters = filters.filter(series__model__iexact=model) if model else filters
    return filters.select_related("series__station").prefetch_related("series__station__sites")


def verification(
    filters: QuerySet[Filter], selection: Selection, by: Collection[str], live: bool = False
) -> pd.DataFrame:
    """Of the forecasts valid in the selection's times. Columns that it is not `by` are empty.

    The lead is in hours, the run is its time of day, and months and years are of the valid time.
    """
    key = [name for name in COLUMNS if name in (*_ALWAYS, *by)]
    in_time = [name for name in ("month", "year") if name in by]
    chosen, parts = list(filters.order_by("series__station", "pk")), []
    for filter, rows in paired(chosen, selection.first, selection.last):
        rows = rows[rows["observed"].notna() & (rows["live"] | (not live))]
        series = filter.series
        labels: dict[str, Any] = {
            "station": series.station.code,
            "model": series.model,
            "variable": series.variable_id,
            "period": series.period,
            "run": series.timing[:5],
            "lead": series.lead / HOUR,
        }
        parts += [part.assign(**labels) for part in _sums(rows, in_time)] if len(rows) else []
    if not parts:
        return pd.DataFrame(columns=COLUMNS)
    rows = pd.concat(parts, ignore_index=True)
    sums = rows.drop(columns=list(labels.keys() - set(key))).groupby([*key, "forecast"]).sum()
    table = scores(sums[sums["n"] > 0]).round(3).reset_index()
    table["forecast"] = np.take(FORECASTS, table["forecast"])
    return table.reindex(columns=COLUMNS)


def _sums(rows: pd.DataFrame, in_time: list[str]) -> list[pd.DataFrame]:
    inside = (rows["valid"].to_numpy() - 1).astype("M8[s]")  # Midnight ends the day before.
    times = {
        name: np.datetime_as_string(inside.astype(unit))
        for name, unit in (("month", "M8[M]"), ("year", "M8[Y]"))
        if name in in_time
    }
    parts = []
    for number, name in enumerate(FORECASTS):
        band = rows[["low", "high"]].to_numpy().T * (1 if name == "corrected" else np.nan)
        each = summands(rows[name].to_numpy(), rows["observed"].to_numpy(), *band)
        each = each.assign(**times, forecast=number)
        parts.append(each.groupby([*in_time, "forecast"], as_index=False).sum())
    return parts
