"""Alexandersson's standard normal homogeneity test, and its use on autocorrelated days."""

import math

import numpy as np

from qc.checks.arrays import Floats

_MOST_PERSISTENT = 0.9


def snht(series: Floats, fewest: int = 1) -> tuple[int, float]:
    """The k that maximises T = k z̄₁² + (n − k) z̄₂², and that T.

    z̄₁ is the mean of the first k standardised values and z̄₂ that of the rest. Each side keeps
    at least `fewest` values.
    """
    count, deviation = len(series), series - series.mean()
    k = np.arange(fewest, count - fewest + 1)
    variance = max(deviation @ deviation / (count - 1), 1e-12)
    statistic = np.cumsum(deviation)[k - 1] ** 2 * count / (k * (count - k)) / variance
    best = int(np.argmax(statistic))
    return int(k[best]), float(statistic[best])


def chance(statistic: float, count: int) -> float:
    """P(max T > statistic) among `count` independent normal values, by Siegmund's approximation.

    It is b φ(b) Σ w ν(b √w), with b² the statistic, w = n / (k (n − k)) and ν(x) ≈ exp(−0.583 x).
    """
    if statistic < 3:  # The approximation is for the tail.
        return 1.0
    k, root = np.arange(1, count), math.sqrt(statistic)
    weight = count / (k * (count - k))
    density = math.exp(-statistic / 2) / math.sqrt(2 * math.pi)
    return min(root * density * float(weight @ np.exp(-0.583 * root * np.sqrt(weight))), 1.0)


def long_run_variance(residuals: Floats) -> float:
    """n times the variance of a mean of n such values: s² (1 + r) / (1 − r).

    The lag-one autocorrelation r is corrected for its bias in short series.
    """
    count, squares = len(residuals), max(float(residuals @ residuals), 1e-12)
    lag_one = float(residuals[1:] @ residuals[:-1]) / squares
    lag_one = min(max(lag_one + (2 + 4 * lag_one) / count, 0), _MOST_PERSISTENT)
    return squares / (count - 2) * (1 + lag_one) / (1 - lag_one)
