"""Precipitation is regressed as its square root, whose errors are nearer to normal. mm and √mm."""

import numpy as np

from forecasting.science.kalman import Floats

VARIABLE = "precipitation"
_DRY = np.sqrt(0.1)  # Under 0.1 mm.
_LEARNING = 60  # Forecasts that were not dry.
_MEMORY, _DOUBT = 365, 30  # Forecasts, and as many imagined ones with no shortfall.


def root(amount: Floats) -> Floats:
    """A model's total can be a little below zero, as the difference of two rounded ones."""
    return np.sqrt(np.maximum(amount, 0))


def spread(expected: Floats) -> Floats:
    """(2 + m) / 3: how large errors are where the root m is expected, against those at 1 mm."""
    return (2 + expected) / 3


def is_dry(raw: Floats, outcome: Floats) -> np.ndarray:
    """Forecast and observed dry, which tells nothing of how wrong a forecast of rain can be."""
    return np.maximum(raw, outcome) < _DRY


def trust(telling: Floats) -> Floats:
    """The share of its correction that a filter applies, after that many telling forecasts."""
    return np.minimum(telling / _LEARNING, 1)


def amount(expected: Floats, shortfall: Floats) -> Floats:
    """m² + k min(m, 1), in mm. The square of a mean root is too little, but dry must stay dry."""
    k = np.maximum(shortfall[:, 0], 0) / (shortfall[:, 1] + _DOUBT)
    return expected**2 + k * np.minimum(expected, 1)


def follow_shortfall(shortfall: Floats, expected: Floats, outcome: Floats) -> Floats:
    """The two discounted sums whose ratio is the k of least squares. A NaN leaves them alone."""
    wetness = np.minimum(expected, 1)
    more = np.column_stack([wetness * (outcome**2 - expected**2), wetness**2])
    return np.where(np.isnan(more[:, :1]), shortfall, shortfall * (1 - 1 / _MEMORY) + more)
