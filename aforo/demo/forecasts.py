"""A weather model whose mountains are too smooth: cold in the valleys, warm on the páramo."""

from datetime import datetime

import numpy as np
import pandas as pd
from numpy.random import Generator

from aforo.demo.network import local_day
from aforo.demo.readings import MAXIMUM
from aforo.demo.weather import LAPSE_RATE

MODEL = "synthetic-model"
LEAD_DAYS = (1, 2, 3)
LEFT_OUT, _LEFT_OUT_FOR, _MISSED_DAYS_AGO = "SYN-11", pd.Timedelta(hours=32), 12
_RELIEF_KEPT = 0.7
_RANGE_LOST = 1.0  # K, at each end of the day
_FIRST_ERROR, _ADDED_ERROR = 0.9, 0.7  # K of random error on day 1, and with each further day


def model_forecasts(
    extremes: pd.DataFrame, stations: pd.DataFrame, random: Generator
) -> pd.DataFrame:
    """A run at 00 UTC each day, for the true extremes of that date and the next two."""
    relief = stations["elevation"] - stations["elevation"].mean()
    too_low = (1 - _RELIEF_KEPT) * relief + random.normal(0, 120, len(stations))
    bias = LAPSE_RATE * extremes["station"].map(too_low)
    bias += np.where(extremes["variable"] == MAXIMUM, -_RANGE_LOST, _RANGE_LOST)

    runs, error = [], random.normal(0, _FIRST_ERROR, len(extremes))
    for lead in LEAD_DAYS:
        runs.append(
            extremes.rename(columns={"time": "valid"}).assign(
                model=MODEL,
                issued=local_day(extremes["time"]) - pd.Timedelta(days=lead - 1),
                value=(extremes["value"] + bias + error).round(1),
            )
        )
        error = error + random.normal(0, _ADDED_ERROR, len(extremes))
    columns = ["station", "model", "issued", "valid", "variable", "period", "value"]
    return pd.concat(runs)[columns].sort_values(["issued", "station", "valid"], ignore_index=True)


def with_missed_runs(forecasts: pd.DataFrame, now: datetime) -> pd.DataFrame:
    """One run never came at all, and the latest ones left out a station."""
    age = now - forecasts["issued"]
    is_late = (forecasts["station"] == LEFT_OUT) & (age < _LEFT_OUT_FOR)
    return forecasts[~is_late & (age.dt.days != _MISSED_DAYS_AGO)]
