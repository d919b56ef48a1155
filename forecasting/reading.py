"""Model forecasts together with their corrections."""

import pandas as pd
from numpy.typing import ArrayLike

from forecasting import storing
from forecasting.models import Correction
from stations import bulk

_NUMBERS = dict.fromkeys(("raw", "corrected", "low", "high"), "float8")
_COLUMNS = storing.KEY | _NUMBERS | {"live": "bool"}


def with_corrections(series_ids: ArrayLike, first: ArrayLike, last: ArrayLike) -> pd.DataFrame:
    """Those issued from first to last, in order. Unless `is_corrected`, the model's value stands.

    `raw` is the model's value at the time of the correction, and `value` is what it is now.
    """
    table = Correction._meta.db_table
    corrections = bulk.read_stretches(table, "issued", _COLUMNS, series_ids, first, last)
    rows = storing.read(series_ids, first, last).merge(corrections, how="left")
    return rows.assign(
        is_corrected=rows["corrected"].notna(),
        raw=rows["raw"].fillna(rows["value"]),
        corrected=rows["corrected"].fillna(rows["value"]),
        live=rows["live"].eq(True),
    )
