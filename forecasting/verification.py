"""How the model, its correction and persistence did."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import time

import numpy as np
import pandas as pd
from django.db.models import QuerySet

from forecasting.models import Filter
from forecasting.science import rain
from forecasting.science.scores import SCORES, scores, summands
from forecasting.verifying import paired_in_batches
from stations.commands import Selection
from stations.periods import DAILY, HOUR, dates_of

GROUPINGS = ("station", "run", "lead", "month", "year")
FORECASTS = ("raw", "corrected", "persistence")
_ALWAYS = ("model", "variable", "period")
COLUMNS = ("station", *_ALWAYS, "run", "lead", "month", "year", "forecast", *SCORES)


def filters_in(selection: Selection, model: str = "") -> QuerySet[Filter]:
    filters = Filter.objects.filter(**selection.conditions("series__station", "series__variable"))
    filters = filters.filter(series__model__iexact=model) if model else filters
    filters = filters.select_related("series__station__network")
    return filters.prefetch_related("series__station__sites")


def verification(
    filters: QuerySet[Filter], selection: Selection, by: Collection[str], live: bool = False
) -> pd.DataFrame:
    """Of the forecasts valid in the selection's times. Columns that it is not `by` are empty.

    The lead is in hours, and the run is its time of day.
    """
    return scored(summed(filters, selection, by, live), by)


def summed(
    filters: QuerySet[Filter], selection: Selection, by: Collection[str], live: bool = False
) -> pd.DataFrame:
    """Sums that can be `scored` by these groupings or by fewer, with no more reading."""
    chosen = list(filters.order_by("series__station", "pk"))
    parts: list[pd.DataFrame] = []
    for some, rows in paired_in_batches(chosen, selection.first, selection.last):
        rows = rows[rows["observed"].notna() & (rows["live"] | (not live))]
        if len(rows):
            parts += _sums(rows, _labels(some, rows, by))
    return pd.concat(parts) if parts else pd.DataFrame()


def scored(sums: pd.DataFrame, by: Collection[str]) -> pd.DataFrame:
    if sums.empty:
        return pd.DataFrame(columns=COLUMNS)
    sums = sums.groupby([*_key(by), "forecast"]).sum()
    table = scores(sums[sums["n"] > 0]).round(3).reset_index()
    table["forecast"] = np.take(FORECASTS, table["forecast"])
    return table.reindex(columns=COLUMNS)


def _key(by: Collection[str]) -> list[str]:
    return [name for name in COLUMNS if name in (*_ALWAYS, *by)]


def _labels(filters: Sequence[Filter], rows: pd.DataFrame, by: Collection[str]) -> pd.DataFrame:
    of_filters = pd.DataFrame(
        [
            (s.station.code, s.model, s.variable_id, s.period, s.timing[:5], s.lead / HOUR)
            for s in (filter.series for filter in filters)
        ],
        index=[filter.pk for filter in filters],
        columns=["station", *_ALWAYS, "run", "lead"],
    )
    labels = of_filters.loc[rows["series_id"]].reset_index(drop=True)
    for name, unit in (("month", "M8[M]"), ("year", "M8[Y]")):
        if name in by:
            labels[name] = np.datetime_as_string(_dates(filters, rows).astype(unit))
    return labels[_key(by)]


def _dates(filters: Sequence[Filter], rows: pd.DataFrame) -> np.ndarray:
    """A daily value has its station's date, as in the outlook. Others have that of UTC."""
    series_ids, valid = rows["series_id"].to_numpy(), rows["valid"].to_numpy()
    dates = (valid - 1).astype("M8[s]").astype("M8[D]")  # Midnight ends the day before.
    alike = defaultdict(list)
    for series in (filter.series for filter in filters if filter.series.period == DAILY):
        network, end = series.station.network, time(0)
        if network:
            end = network.rain_day_end if series.variable_id == rain.VARIABLE else network.day_end
        alike[series.station.timezone, end].append(series.pk)
    for day, ids in alike.items():
        own = np.isin(series_ids, ids)
        dates[own] = dates_of(valid[own], DAILY, *day)
    return dates


def _sums(rows: pd.DataFrame, labels: pd.DataFrame) -> Iterator[pd.DataFrame]:
    for number, name in enumerate(FORECASTS):
        band = rows[["low", "high"]].to_numpy().T * (1 if name == "corrected" else np.nan)
        each = summands(rows[name].to_numpy(), rows["observed"].to_numpy(), *band)
        yield each.join(labels).assign(forecast=number).groupby([*labels, "forecast"]).sum()
