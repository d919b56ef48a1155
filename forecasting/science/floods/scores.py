"""How well flows were forecast. The arrays are of the same consecutive steps, with NaN for none."""

from typing import NamedTuple, SupportsFloat

import numpy as np

from forecasting.science.kalman import Floats

_TOP = 95  # percentile


class Scores(NamedTuple):
    n: int
    nse: float = np.nan
    skill: float = np.nan  # 1 − MSE / MSE of no change
    r: float = np.nan
    mean: float = np.nan
    std: float = np.nan
    coverage: float = np.nan
    top_coverage: float = np.nan  # in the highest 5% of observed flows


def scores(
    flow: Floats, observed: Floats, persistence: Floats, low: Floats, high: Floats
) -> Scores:
    """Over the steps that have all of the first three."""
    known = np.isfinite(flow + observed + persistence)
    if not known.any():
        return Scores(0)
    flow, observed, persistence, low, high = (
        a[known] for a in (flow, observed, persistence, low, high)
    )
    error, spread = np.mean((flow - observed) ** 2), flow.std() * observed.std()
    inside = np.where(np.isnan(low), np.nan, (low <= observed) & (observed <= high))
    return Scores(
        n=len(flow),
        nse=1 - _ratio(error, observed.var()),
        skill=1 - _ratio(error, np.mean((persistence - observed) ** 2)),
        r=_ratio(np.mean((flow - flow.mean()) * (observed - observed.mean())), spread),
        mean=flow.mean(),
        std=flow.std(),
        coverage=inside.mean(),
        top_coverage=inside[observed >= np.percentile(observed, _TOP)].mean(),
    )


def peak_error(flow: Floats, observed: Floats) -> tuple[float, float]:
    """Over one flood: forecast less observed, in flow and in steps. Late is positive."""
    if np.isnan(flow).all() or np.isnan(observed).all():
        return np.nan, np.nan
    return np.nanmax(flow) - np.nanmax(observed), float(np.nanargmax(flow) - np.nanargmax(observed))


def chance_above(threshold: float, quantiles: Floats, probabilities: Floats) -> float:
    return 1 - float(np.interp(threshold, quantiles, probabilities, left=0, right=1))


def _ratio(above: SupportsFloat, below: SupportsFloat) -> float:
    return float(above) / float(below) if float(below) > 0 else np.nan
