"""Precipitation is regressed as its square root, whose errors are nearer to normal. mm and √mm."""

import numpy as np

from forecasting.science.kalman import Floats

VARIABLE = "precipitation"
_DRY = np.sqrt(0.1)  # Under 0.1 mm.
_LEARNING = 60  # Forecasts that were not dry.


def root(amount: Floats) -> Floats:
    """A model's total can be a little below zero, as the difference of two rounded ones."""
    return np.sqrt(np.maximum(amount, 0))


def spread(expected: Floats) -> Floats:
    """(1 + m) / 2: how large errors are where the root m is expected, against those at 1 mm."""
    return (1 + expected) / 2


def is_dry(raw: Floats, outcome: Floats) -> np.ndarray:
    """Forecast and observed dry, which tells nothing of how wrong a forecast of rain can be."""
    return np.maximum(raw, outcome) < _DRY


def trust(telling: Floats) -> Floats:
    """The share of its correction that a filter applies, after that many telling forecasts."""
    return np.minimum(telling / _LEARNING, 1)


def mean_amount(expected: Floats, deviation: Floats) -> Floats:
    """m² + σ min(σ, m). The mean of a square is m² + σ², but a dry forecast must stay dry."""
    return expected**2 + deviation * np.minimum(deviation, expected)
