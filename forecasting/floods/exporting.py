"""Forecast flows as tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from django.db.models import Max, Min

from forecasting.floods.tables import read_forecasts
from forecasting.floods.wording import degraded_names
from forecasting.models import FLOOD_MODELS, Basin, FlowForecast
from stations import bulk, values
from stations.commands import Selection

COLUMNS = "basin,model,issued,valid,value,low,high,degraded,live"
_STEPS_AT_ONCE = 2000


def flow_tables(selection: Selection) -> Iterator[pd.DataFrame]:
    """A selected station stands for the basins whose outlet it is. Its times are valid times."""
    for basin in Basin.objects.filter(**selection.conditions("outlet")):
        yield from flows_of(basin, selection)


def flows_of(
    basin: Basin, selection: Selection, since: int = values.EARLIEST
) -> Iterator[pd.DataFrame]:
    """By time of issue, from `since`; then by valid time and model."""
    valid = bulk.to_datetime(selection.first), bulk.to_datetime(selection.last)
    chosen = FlowForecast.objects.filter(basin=basin, valid__range=valid)
    ends = chosen.aggregate(first=Min("issued"), last=Max("issued"))
    if ends["first"] is None:
        return
    span, (first, last) = _STEPS_AT_ONCE * basin.step_seconds, map(bulk.to_seconds, ends.values())
    for start in range(max(first, since), last + 1, span):
        rows = read_forecasts(basin, start, start + span - 1)
        if len(rows := rows[rows["valid"].between(selection.first, selection.last)]):
            yield rows.assign(
                basin=basin.code,
                model=np.take(FLOOD_MODELS, rows["model"]),
                degraded=rows["degraded"].map(
                    {b: degraded_names(b) for b in rows["degraded"].unique()}
                ),
                live=rows["live"].astype(int),
            )
