"""Finding, or beginning, the series that each value belongs to."""

import numpy as np
import pandas as pd

from ingest.clocks import day_end_of
from stations import signals
from stations.catalogue import Statistic
from stations.models import Series, Station, Variable

_KEY = ["station_id", "variable", "period", "sensor"]


def with_series(
    rows: pd.DataFrame, stations: dict[int, Station], aloft: bool = False
) -> tuple[pd.DataFrame, dict[int, Series]]:
    combined = np.zeros(len(rows), np.int64)
    for name in _KEY:
        codes, distinct = pd.factorize(rows[name])
        combined = combined * len(distinct) + codes
    groups = pd.factorize(combined)[0]  # Numbered as they first come.
    firsts = np.flatnonzero(np.diff(np.maximum.accumulate(groups), prepend=-1))
    wanted = list(rows[_KEY].iloc[firsts].itertuples(index=False, name=None))
    known = {
        (series.station_id, series.variable_id, series.period, series.sensor): series
        for series in Series.objects.filter(station__in=list(stations), aloft=aloft)
    }
    statistics = dict(Variable.objects.values_list("code", "statistic"))
    begun = {
        (station_id, variable, period, sensor): Series(
            station_id=station_id,
            variable_id=variable,
            period=period,
            sensor=sensor,
            aloft=aloft,
            statistic=_statistic(statistics[variable], period),
            timezone=stations[station_id].timezone,
            day_end=day_end_of(stations[station_id], variable),
        )
        for station_id, variable, period, sensor in wanted
        if (station_id, variable, period, sensor) not in known
    }
    Series.objects.bulk_create(begun.values(), batch_size=5000)
    if begun:
        signals.series_begun.send(Series, series=list(begun.values()))
    known |= begun
    ids = np.array([known[key].pk for key in wanted], np.int64)
    return rows.assign(series_id=ids[groups]), {series.pk: series for series in known.values()}


def _statistic(of_variable: str, period: str) -> str:
    return Statistic.MEAN if period and of_variable == Statistic.INSTANT else of_variable
