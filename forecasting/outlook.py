"""The best forecast of each of the coming days, with a fallback where a run is missing."""

from dataclasses import replace
from datetime import time

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from forecasting.models import ForecastSeries
from forecasting.reading import with_corrections
from stations.commands import Selection
from stations.periods import DAILY, DAY, HOUR, dates_of
from stations.spreadsheets import iso_times

COLUMNS = (
    *("station", "name", "model", "variable", "date", "valid", "value", "low", "high", "raw"),
    *("issued", "method", "source"),
)
EXTREMES = ["air_temperature_max", "air_temperature_min"]
LATEST, EARLIER, MEAN = "latest run", "earlier run", "mean of the last ten"
OVERDUE = 8 * HOUR  # A run that has not come by then is missing.
USUAL_DAYS, MOST_DAYS = 5, 16
_MEAN_OF, _MEAN_WITHIN = 10, 60 * DAY
_SAME_WITHIN = 0.1  # K or mm: a run sent again may be rounded or packed another way.
_GROUP = ["station", "model", "variable"]


def outlook(selection: Selection, at: int, days: int = USUAL_DAYS, model: str = "") -> pd.DataFrame:
    """Daily values from each station's today on, as they stood at a time. Times are seconds.

    With no variables selected, the maxima and minima.
    """
    series = _daily_series(replace(selection, variables=selection.variables or EXTREMES), model)
    due = _due(series, at, days)
    if due.empty:
        return pd.DataFrame(columns=COLUMNS)
    spans = due.groupby("series_id")["issued"].agg(["min", "max"])
    series = series[series["series_id"].isin(spans.index)]
    found = due.merge(_forecasts(spans.index, spans["min"], spans["max"]))
    best = found.sort_values("issued").drop_duplicates([*_GROUP, "date"], keep="last")

    overdue = due[due["issued"] <= at - OVERDUE].sort_values("issued")
    expected = overdue.drop_duplicates([*_GROUP, "date"], keep="last")
    wanted = expected[[*_GROUP, "date", "issued"]].rename(columns={"issued": "wanted"})
    best = best.merge(wanted, how="left")
    best["method"] = best["corrected_by"].where(best["is_corrected"], "raw")
    best["source"] = np.where(best["issued"] < best["wanted"], EARLIER, LATEST)
    lacking = expected.merge(best[[*_GROUP, "date", "source"]], how="left")
    lacking = lacking[lacking["source"].isna()].drop(columns="issued")
    means = lacking.merge(_recent_means(series.merge(lacking[_GROUP].drop_duplicates()), at))
    table = pd.concat([best, means.assign(source=MEAN)] if len(means) else [best])
    table = table.sort_values(["station", "model", "date", "variable"], ignore_index=True)
    return table.reindex(columns=COLUMNS).astype({"issued": "Int64"})


def with_iso_times(table: pd.DataFrame) -> pd.DataFrame:
    return iso_times(table, "valid", "issued")


def _daily_series(selection: Selection, model: str) -> pd.DataFrame:
    chosen = ForecastSeries.objects.filter(
        period=DAILY, **selection.conditions("station", "variable")
    )
    fields = {
        "series_id": "pk",
        "station": "station__code",
        "name": "station__name",
        "variable": "variable_id",
        "zone": "station__timezone",
        "day_end": "station__network__day_end",
        "rain_day_end": "station__network__rain_day_end",
        "corrected_by": "filter__learnt_method",
    } | {name: name for name in ("model", "run", "lead")}
    chosen = chosen.filter(model__iexact=model) if model else chosen
    table = pd.DataFrame(list(chosen.values_list(*fields.values())), columns=list(fields))
    day_end = table["rain_day_end"].where(table["variable"] == "precipitation", table["day_end"])
    return table.assign(day_end=day_end.map(lambda each: time(0) if pd.isna(each) else each))


def _due(series: pd.DataFrame, at: int, days: int) -> pd.DataFrame:
    """Each run up to that time that would forecast one of the days, had it come."""
    tables = []
    for _, alike in series.groupby(["zone", "day_end"]):
        day = DAILY, alike["zone"].iloc[0], alike["day_end"].iloc[0]
        rows = alike.merge(pd.DataFrame({"ahead": np.arange(-1, days + 1) * DAY}), how="cross")
        valid = at + (rows["run"] + rows["lead"] - at) % DAY + rows["ahead"]
        dates, today = dates_of(valid.to_numpy(), *day), dates_of(np.array([at + 1]), *day)
        rows = rows.assign(valid=valid, issued=valid - rows["lead"], date=dates.astype(str))
        # A model's first 24 hours of rain are seldom the station's own day.
        is_days_own = pd.Series(dates != dates_of(valid.to_numpy() + 1, *day))
        is_wanted = is_days_own | ~is_days_own.groupby([rows[k] for k in _GROUP]).transform("any")
        tables.append(
            rows[is_wanted & (rows["issued"] <= at) & (today <= dates) & (dates < today + days)]
        )
    return pd.concat(tables) if tables else pd.DataFrame()


def _forecasts(series_ids: ArrayLike, first: ArrayLike, last: ArrayLike) -> pd.DataFrame:
    """A live correction stays on record when its run is replaced, but is no longer the outlook."""
    rows = with_corrections(series_ids, first, last).dropna(subset="value")
    holds = (rows["value"] - rows["raw"]).abs() < _SAME_WITHIN
    return rows.assign(
        value=rows["corrected"].where(holds, rows["value"]),
        raw=rows["raw"].where(holds, rows["value"]),
        low=rows["low"].where(holds),
        high=rows["high"].where(holds),
        is_corrected=rows["is_corrected"] & holds,
    )


def _recent_means(series: pd.DataFrame, at: int) -> pd.DataFrame:
    """Of the last ten days that the model forecast, each from its latest run."""
    rows = _forecasts(series["series_id"], at - _MEAN_WITHIN, at).merge(series)
    rows["day"] = (rows["issued"] + rows["lead"]) // DAY
    days = rows.sort_values(["day", "issued"]).drop_duplicates([*_GROUP, "day"], keep="last")
    means = days.groupby(_GROUP).tail(_MEAN_OF).groupby(_GROUP)[["value", "raw"]].mean()
    return means.round(2).reset_index()
