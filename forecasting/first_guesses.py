"""Corrected forecasts as first guesses for quality control."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from forecasting.changes import TEMPERATURES
from forecasting.models import Correction, Filter, ForecastSeries
from stations import bulk

_COLUMNS = {
    "series_id": "int4",
    "time": "timestamptz",
    "forecast": "float8",
    "forecast_spread": "float8",
}
_BAND = 2 * 1.645  # standard deviations from `low` to `high`


def live_forecasts(series_ids: ArrayLike, first: ArrayLike, last: ArrayLike) -> pd.DataFrame:
    """For each time of these observed series, the forecast of the shortest lead, and its spread.

    Replayed forecasts are left out: they learnt from the flags that they would help to set. So is
    rain, which no forecast knows well enough to doubt a gauge.
    """
    wanted = [np.asarray(column, np.int64).tolist() for column in (series_ids, first, last)]
    return bulk.unpack(
        _COLUMNS,
        f"""SELECT string_agg({bulk.packed(_COLUMNS)}, '') FROM (
                SELECT DISTINCT ON (1, 2) wanted.id AS series_id, issued + ahead AS time,
                       corrected AS forecast, (high - low) / {_BAND} AS forecast_spread
                FROM unnest(%s::int4[], %s::int8[], %s::int8[]) AS wanted (id, first, last)
                JOIN {Filter._meta.db_table} AS filter ON observed_id = wanted.id
                JOIN {ForecastSeries._meta.db_table} AS series ON series.id = filter.series_id
                CROSS JOIN make_interval(secs => lead) AS ahead
                JOIN {Correction._meta.db_table} AS correction ON correction.series_id = series.id
                AND issued BETWEEN to_timestamp(first) - ahead AND to_timestamp(last) - ahead
                WHERE live AND high > low AND variable_id = ANY(%s)
                ORDER BY 1, 2, lead, model COLLATE "C"
            ) AS best""",
        [*wanted, list(TEMPERATURES)],
    )
