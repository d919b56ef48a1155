"""What the `default` method regresses a model's error on. Temperatures are in °C, rain in √mm."""

from typing import NamedTuple

import numpy as np

from forecasting.science import running
from forecasting.science.kalman import Floats

_RECENT, _SPREAD, _YEAR = 15, 60, 365  # Memories, in runs.
_LIMIT = 4  # Standard deviations.
# Each predictor's name, and the memory of the mean that it departs from.
OWN = {
    "forecast": _RECENT,
    "forecast, against the year": _YEAR,
    "change since the last run": _RECENT,
    "last observation": _RECENT,
    "last observation minus forecast": _RECENT,
    "last error": _RECENT,
    "forecast, against the neighbours'": _RECENT,
}
# These need no scaling of their own.
DERIVED = ("unusual forecast", "time of year, sine", "time of year, cosine")
_AGAINST_THE_YEAR = list(OWN).index("forecast, against the year")


class Scales(NamedTuple):
    """Running statistics of each predictor, shaped (filters, predictors)."""

    seen: Floats
    mean: Floats
    variance: Floats


def collect(
    forecast: Floats,
    previous: Floats,
    latest: Floats,
    error: Floats,
    nearby: Floats,
    others: Floats,
) -> Floats:
    """The predictors of OWN, then the model's other variables. All NaN where there is no run."""
    own = [forecast, forecast, forecast - previous, latest, latest - forecast, error, nearby]
    return np.where(np.isnan(forecast)[:, None], np.nan, np.column_stack([*own, others]))


def follow(scales: Scales, values: Floats) -> Scales:
    """Take one more value of each predictor into its mean and variance."""
    memory = np.array([*OWN.values()] + [_RECENT] * (values.shape[1] - len(OWN)), float)
    seen = scales.seen + ~np.isnan(values)
    mean = running.mean(scales.mean, values, seen, memory)
    squares = (values - mean) ** 2
    variance = running.mean(scales.variance, squares, seen, np.maximum(memory, _SPREAD))
    return Scales(seen, mean, variance)


def standardise(scales: Scales, values: Floats) -> Floats:
    """(v − mean) / σ, within ±4. A predictor that is missing, or has never varied, is 0."""
    departure = np.where(np.isnan(values), 0, values - scales.mean)
    return (departure / np.sqrt(scales.variance + 1e-12)).clip(-_LIMIT, _LIMIT)


def complete(standard: Floats, year: Floats) -> Floats:
    """X: a constant, OWN, DERIVED and the model's other variables.

    The size of the forecast's departure lets a slope differ between cold and warm, or dry and wet.
    """
    unusual = np.abs(standard[:, _AGAINST_THE_YEAR]) - np.sqrt(2 / np.pi)  # The mean of |N(0, 1)|.
    angle = 2 * np.pi * np.nan_to_num(year)
    own, others = standard[:, : len(OWN)], standard[:, len(OWN) :]
    return np.column_stack([np.ones(len(own)), own, unusual, np.sin(angle), np.cos(angle), others])
