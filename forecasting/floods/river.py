"""The flow past a station: measured where it can be, or else from stage by a rating curve."""

from collections import defaultdict

import numpy as np
import pandas as pd

from forecasting.models import RatingCurve
from stations import bulk, values
from stations.flags import Flag, is_usable
from stations.models import Series, Station
from stations.periods import DAY, period_seconds

COLUMNS = {
    "time": "int64",
    "value": "float64",
    "span": "int64",
    "flag": "int64",
    "extrapolated": "bool",
    "source": "str",
}
LONGEST_SPAN = 2 * DAY


def series_of(station: Station, variable: str) -> list[Series]:
    """Of each period, the finest first: the main sensor's series, or else the only one."""
    by_span = defaultdict(list)
    # Chosen here and not in the database, so that a list of stations can prefetch them.
    stored = (
        each for each in station.series.all() if each.variable_id == variable and not each.aloft
    )
    for series in sorted(stored, key=lambda each: each.sensor):
        by_span[period_seconds(series.period)].append(series)
    return [
        rivals[0]
        for span, rivals in sorted(by_span.items())
        if span <= LONGEST_SPAN and (len(rivals) == 1 or not rivals[0].sensor)
    ]


def sources(station: Station) -> list[Series]:
    is_rated = RatingCurve.objects.filter(station=station).exists()
    return series_of(station, "discharge") + (series_of(station, "stage") if is_rated else [])


def read(station: Station, first: int, last: int) -> pd.DataFrame:
    curves = list(RatingCurve.objects.filter(station=station))
    layers = [
        _layer(series, first, last)
        if series.variable_id == "discharge"
        else _rated(_layer(series, first, last), curves)
        for series in sources(station)
    ]
    return _choose(layers, first)


def read_stage(station: Station, first: int, last: int) -> pd.DataFrame:
    return _choose([_layer(each, first, last) for each in series_of(station, "stage")], first)


def _layer(series: Series, first: int, last: int) -> pd.DataFrame:
    """It starts early, since what lies within a coarser value's span decides whether it is used."""
    rows = values.read([series.pk], first - LONGEST_SPAN, last, ["value", "corrected", "flag"])
    rows = rows.assign(
        value=values.current(rows),
        span=period_seconds(series.period),
        extrapolated=False,
        source="measured",
    )
    return rows.loc[rows["value"].notna() & (rows["flag"] != Flag.MISSING), list(COLUMNS)]


def _rated(stages: pd.DataFrame, curves: list[RatingCurve]) -> pd.DataFrame:
    """A mean belongs to the curve under which its period ends."""
    stage = stages["value"].to_numpy()
    moment = (stages["time"] - (stages["span"] > 0)).to_numpy()
    flow, extrapolated = np.full(len(stage), np.nan), np.zeros(len(stage), bool)
    for each in curves:
        since = bulk.to_seconds(each.period.lower) if each.period.lower else values.EARLIEST
        until = bulk.to_seconds(each.period.upper) if each.period.upper else values.LATEST
        valid, curve = (moment >= since) & (moment < until), each.curve
        flow[valid] = curve.flow(stage[valid])
        extrapolated[valid] = curve.is_extrapolated(stage[valid])
    return stages.assign(value=flow, extrapolated=extrapolated, source="rating")[~np.isnan(flow)]


def _choose(layers: list[pd.DataFrame], first: int) -> pd.DataFrame:
    """A value gives way to a usable one of an earlier layer, at its time or within its span."""
    kept, better = [], np.array([], np.int64)
    for rows in layers:
        time, usable = rows["time"].to_numpy(), is_usable(rows["flag"].to_numpy())
        start = time - np.maximum(rows["span"].to_numpy(), 1)
        is_free = np.searchsorted(better, start, "right") == np.searchsorted(better, time, "right")
        kept.append(rows.assign(unusable=~usable)[is_free & (time >= first)])
        better = np.union1d(better, time[usable])
    if not kept:
        return pd.DataFrame(columns=list(COLUMNS)).astype(COLUMNS)
    chosen = pd.concat(kept).sort_values(["time", "unusable"]).drop_duplicates("time")
    return chosen[list(COLUMNS)].astype(COLUMNS).reset_index(drop=True)
