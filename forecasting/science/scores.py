"""Verification scores, from sums that can be added up over any grouping."""

import numpy as np
import pandas as pd

from forecasting.science.kalman import Floats

SCORES = ("n", "bias", "mae", "rmse", "r", "coverage")


def summands(forecast: Floats, observed: Floats, low: Floats, high: Floats) -> pd.DataFrame:
    """A row for each forecast. A pair that lacks either number adds nothing."""
    error, has_band = forecast - observed, np.isfinite(low + high)
    columns = {
        "n": np.ones(len(error)),
        "error": error,
        "size": np.abs(error),
        "f": forecast,
        "o": observed,
        "ff": forecast**2,
        "oo": observed**2,
        "fo": forecast * observed,
        "square": error**2,
        "banded": has_band,
        "inside": (low <= observed) & (observed <= high),
    }
    return pd.DataFrame({k: np.where(np.isnan(error), 0.0, v) for k, v in columns.items()})


def scores(sums: pd.DataFrame) -> pd.DataFrame:
    """Bias is forecast minus observed, r is Pearson's, and coverage the share inside the band."""
    mean = sums.div(sums["n"].where(sums["n"] > 0), axis=0)
    spreads = (mean["ff"] - mean["f"] ** 2), (mean["oo"] - mean["o"] ** 2)
    both = (spreads[0] * spreads[1]).where((spreads[0] > 1e-9) & (spreads[1] > 1e-9))
    return pd.DataFrame(
        {
            "n": sums["n"].astype(int),
            "bias": mean["error"],
            "mae": mean["size"],
            "rmse": mean["square"] ** 0.5,
            "r": (mean["fo"] - mean["f"] * mean["o"]) / both**0.5,
            "coverage": sums["inside"] / sums["banded"].where(sums["banded"] > 0),
        }
    )
