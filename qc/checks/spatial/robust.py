"""Robust statistics of rows in which NaN means absent."""

import numpy as np
from numpy.typing import NDArray

from qc.checks.arrays import Floats, Integers

# The upper quartile of |x| for a standard normal x.
UPPER_QUARTILE = 1.1503
# A normal standard deviation, in median absolute deviations.
MADS = 1.4826


def row_quantiles(table: NDArray[np.floating], *shares: float) -> tuple[Integers, list[Floats]]:
    """Each row's count and quantiles: np.nanquantile, but fast, and silent on empty rows."""
    ordered = np.array(table, order="C")
    ordered.sort(axis=1)
    width, cells = ordered.shape[1], ordered.ravel()
    count = width - np.isnan(ordered).view(np.uint8).sum(axis=1, dtype=np.uint32).astype(np.int64)
    start, last = np.arange(len(table)) * width, np.maximum(count - 1, 0)
    quantiles = []
    for share in shares:
        position = share * last
        below = position.astype(np.int64)
        low = cells[start + below]
        high = low if share in (0, 1) else cells[start + np.minimum(below + 1, last)]
        quantiles.append(low + (position - below) * (high - low))
    return count, quantiles


def row_median(table: Floats) -> Floats:
    return row_quantiles(table, 0.5)[1][0]


def shrink(spread: Floats, count: Integers, prior: Floats | float, weight: float) -> Floats:
    """√((n s² + w p²) / (n + w)): a spread s from n samples, drawn to a prior p worth w."""
    return np.sqrt((count * np.nan_to_num(spread) ** 2 + weight * prior**2) / (count + weight))
