"""All that the invented network has to send, and the faults hidden in it."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from aforo.demo import faults, network, readings
from aforo.demo.decay import decayed
from aforo.demo.forecasts import LEAD_DAYS, model_forecasts, with_missed_runs
from aforo.demo.rivers import Rivers, invent_rivers
from aforo.demo.weather import simulate

DAYS = 75
_NEW_LOGGER_AGE = pd.Timedelta(days=2)


@dataclass(frozen=True)
class Scenario:
    stations: pd.DataFrame
    automatic: pd.DataFrame
    manned: pd.DataFrame
    extremes: pd.DataFrame
    unregistered: pd.DataFrame
    forecasts: pd.DataFrame
    planted: pd.DataFrame
    rivers: Rivers


def invent(now: datetime, seed: int) -> Scenario:
    random, stations = np.random.default_rng(seed), network.stations()
    today = pd.Timestamp(now).tz_convert("UTC").floor("D")
    start = today - pd.Timedelta(days=DAYS)
    # The weather runs on past the present, for the model to forecast.
    times = pd.date_range(start, today + pd.Timedelta(days=max(LEAD_DAYS) + 1), freq="h")
    weather = simulate(stations, times, random)
    stations = stations.drop(network.UNREGISTERED)

    def so_far(table: pd.DataFrame, column: str = "time") -> pd.DataFrame:
        return table[table[column].between(start, now)]

    extremes = readings.extremes(weather, random)
    extremes = extremes[extremes["station"].isin(stations.index)]
    forecasts = so_far(model_forecasts(extremes, stations, random), "issued")
    forecasts = with_missed_runs(forecasts, now)
    automatic = decayed(so_far(readings.automatic_reports(weather)), "air_temperature", now)
    is_registered = automatic["station"].isin(stations.index)
    unregistered = automatic[~is_registered & (automatic["time"] > now - _NEW_LOGGER_AGE)]
    automatic, manned, planted = faults.plant(
        automatic[is_registered], so_far(readings.manned_reports(weather, random)), random
    )
    extremes = decayed(so_far(extremes), "value", now)
    rivers = invent_rivers(now, random)
    return Scenario(stations, automatic, manned, extremes, unregistered, forecasts, planted, rivers)
