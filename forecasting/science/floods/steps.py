"""A basin's records, aggregated to its steps. Times are seconds; a step is (end − step, end]."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from forecasting.science.kalman import Floats
from forecasting.science.timeline import Record, Times

_ENOUGH = 0.9  # of a step's periods


def _sums(record: Record, ends: Times, step: int) -> tuple[Floats, Floats]:
    """Of the values that end in each of the consecutive steps, and their number."""
    index = -((ends[0] - record.times) // step)
    inside = (index >= 0) & (index < len(ends))
    counts = np.bincount(index[inside], minlength=len(ends)).astype(float)
    return np.bincount(index[inside], record.values[inside], len(ends)).astype(float), counts


def means(record: Record, ends: Times, step: int) -> Floats:
    sums, counts = _sums(record, ends, step)
    return sums / np.where(counts > 0, counts, np.nan)


def totals(record: Record, span: int, ends: Times, step: int) -> Floats:
    """A total counts in the step in which it ends, which is when it becomes known.

    With no span, each value is taken for the rain since the one before.
    """
    sums, counts = _sums(record, ends, step)
    if not span:
        return np.where(counts > 0, sums, np.nan)
    expected = step // span
    if (counts > expected).any():  # Running totals overlap, so only those that tile the step count.
        tiles = Record(*(column[(record.times - ends[0]) % span == 0] for column in record))
        tiled = _sums(tiles, ends, step)
        sums, counts = (
            np.where(counts > expected, *pair) for pair in zip(tiled, (sums, counts), strict=True)
        )
    return np.where(counts >= _ENOUGH * expected, sums, np.nan)


def basin_rain(
    rain: Floats, weigh: Callable[[NDArray[np.bool_], int], Floats], eras: Times
) -> Floats:
    """The weighted mean of [steps, gauges]. NaN where no gauge reported.

    `weigh` gives the weights of the gauges that are present, at the positions of one era.
    """
    patterns, which = np.unique(
        np.column_stack([eras, np.isfinite(rain)]), axis=0, return_inverse=True
    )
    weights = np.zeros((len(patterns), rain.shape[1]))
    for row, (era, *is_present) in zip(weights, patterns, strict=True):
        if (present := np.array(is_present, bool)).any():
            row[present] = weigh(present, era)
    mean = (np.nan_to_num(rain) * weights[which]).sum(axis=1)
    return np.where(np.isfinite(rain).any(axis=1), mean, np.nan)
