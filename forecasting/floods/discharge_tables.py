"""Stations' flows as tables, a piece at a time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from django.db.models import QuerySet
from django.db.models.functions import Collate

from forecasting.floods.discharge import flow_series, read_flow
from stations import values
from stations.commands import Selection
from stations.models import Series, Station
from stations.periods import DAY

COLUMNS = "station,time,value,unsmoothed,span,source,extrapolated,flag"
_AT_ONCE = 1000 * DAY


def discharge_tables(selection: Selection) -> Iterator[pd.DataFrame]:
    for station in stations_with_flow(selection).order_by(Collate("code", "C")):
        yield from tables_of(station, selection)


def stations_with_flow(selection: Selection) -> QuerySet[Station]:
    if selection.variables and "discharge" not in selection.variables:
        return Station.objects.none()
    series = Series.objects.filter(variable__in=("discharge", "stage"))
    return Station.objects.filter(**selection.conditions("pk")).filter(
        pk__in=series.values("station")
    )


def tables_of(station: Station, selection: Selection) -> Iterator[pd.DataFrame]:
    extents = values.extents(series.pk for series in flow_series(station))
    if extents.empty:
        return
    first = max(selection.first, int(extents["first"].min()))
    last = min(selection.last, int(extents["last"].max()))
    for start in range(first, last + 1, _AT_ONCE):
        rows = read_flow(station, start, min(start + _AT_ONCE - 1, last))
        if selection.flags is not None:
            rows = rows[rows["flag"].isin(selection.flags)]
        yield rows.assign(
            station=station.code,
            value=rows["value"].where(rows["source"] == "measured", rows["value"].round(6)),
            unsmoothed=np.round(rows.get("unsmoothed", np.nan), 6),
            extrapolated=rows["extrapolated"].astype(int),
        )[COLUMNS.split(",")]
