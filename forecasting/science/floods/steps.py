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


def means(record: Record, spans: Times, ends: Times, step: int) -> Floats:
    """A mean weighs as the part of the step that it covers, and instants share the rest."""
    times, values = record
    covered = np.minimum(spans, (times - ends[0] - 1) % step + 1)
    of_means = _sums(Record(times, values * covered), ends, step)[0]
    seconds = _sums(Record(times, covered.astype(float)), ends, step)[0]
    sums, counts = _sums(Record(times[spans == 0], values[spans == 0]), ends, step)
    share = np.where(counts > 0, np.minimum(seconds, step - 1) / step, 1)
    mean = share * of_means / np.maximum(seconds, 1) + (1 - share) * sums / np.maximum(counts, 1)
    return np.where(seconds + counts > 0, mean, np.nan)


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
