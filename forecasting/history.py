"""A filter's forecasts beside what was then observed, and what each correction was made of."""

import numpy as np
import pandas as pd

from forecasting.models import Correction, Filter
from forecasting.verifying import paired
from stations import bulk
from stations.models import Observation


def history(filter: Filter, first: int, last: int) -> pd.DataFrame:
    """As `paired` gives it, with the `doubted` values that were not used, and their `flag`."""
    ((_, rows),) = paired([filter], first, last)
    unmet = [bulk.to_datetime(time) for time in rows.loc[rows["observed"].isna(), "valid"]]
    found = Observation.objects.filter(series=filter.observed_id, time__in=unmet)
    doubted = {bulk.to_seconds(each.time): each for each in found if each.current is not None}
    return rows.assign(
        doubted=rows["valid"].map({time: each.current for time, each in doubted.items()}),
        flag=rows["valid"].map({time: each.get_flag_display() for time, each in doubted.items()}),
    )


def vectors(filter: Filter, issued: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The coefficients and the terms of these runs, with a column for each predictor.

    They are NaN for a correction that was made live with another method or other predictors.
    """
    size, row_of = len(filter.predictors), {time: row for row, time in enumerate(issued)}
    numbers = np.full((2, len(issued), size), np.nan)
    span = [bulk.to_datetime(end(row_of, default=0)) for end in (min, max)]
    made = Correction.objects.filter(
        series=filter.pk, method=filter.learnt_method, issued__range=span
    )
    for time, *both in made.values_list("issued", "coefficients", "terms"):
        row = row_of.get(bulk.to_seconds(time))
        for table, packed in zip(numbers, both, strict=True):
            if row is not None and len(vector := np.frombuffer(packed, "<f4")) == size:
                table[row] = vector
    coefficients, terms = (pd.DataFrame(t, issued.index, filter.predictors) for t in numbers)
    return coefficients, terms
