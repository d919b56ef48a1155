"""Array tools for values that are sorted by group, then by time."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from pandas.api.indexers import BaseIndexer

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.int16]

_GROUP_SPAN = 2**37  # seconds, more than any record covers


def exceeds(amount: ArrayLike, limit: ArrayLike) -> Mask:
    """amount > limit, without binary rounding putting 20.3 - 20.1 above 0.2."""
    return np.asarray(amount) > np.asarray(limit) + 1e-6


def timeline(group: ArrayLike, time: ArrayLike) -> Integers:
    """One axis that lays the groups' times end to end, too far apart for a window to span."""
    return np.asarray(group, np.int64) * _GROUP_SPAN + np.asarray(time, np.int64)


def find(axis: Integers, wanted: Integers, tolerance: int = 0) -> Integers:
    """The index of the nearest point on a sorted axis, the earlier of two equals.

    -1 if none is within the tolerance.
    """
    if not len(axis):
        return np.full(wanted.shape, -1)
    if wanted.size >= len(axis):
        nearest = np.searchsorted(axis[:-1] + np.diff(axis) // 2, wanted)
    else:  # The midpoints would cost more than the search.
        nearest = np.searchsorted(axis, wanted).clip(1, max(len(axis) - 1, 1))
        nearest -= wanted - axis[nearest - 1] <= axis[nearest % len(axis)] - wanted
        nearest %= len(axis)
    nearest[abs(axis[nearest] - wanted) > tolerance] = -1
    return nearest


def take(values: ArrayLike, index: Integers) -> Floats:
    """values[index], with NaN for -1."""
    values = np.asarray(values, float)
    if index.size < values.size // 8:  # Too few to be worth a copy.
        return np.where(index == -1, np.nan, values.ravel()[index])
    return np.append(values, np.nan)[index]


def distinct(numbers: Integers) -> Integers:
    """np.unique, which hashes and is far slower on times that are nearly in order."""
    ordered = np.sort(numbers)
    return ordered[np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)]]


def pairs(start: Integers, stop: Integers) -> tuple[Integers, Integers]:
    """(i, j) for every j in range(start[i], stop[i])."""
    sizes = stop - start
    owner = np.repeat(np.arange(len(start)), sizes)
    return owner, np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes - start, sizes)


class _Windows(BaseIndexer):
    bounds: tuple[Integers, Integers]

    def get_window_bounds(
        self,
        num_values: int = 0,
        min_periods: int | None = None,
        center: bool | None = None,
        closed: str | None = None,
        step: int | None = None,
    ) -> tuple[Integers, Integers]:
        return self.bounds


def running_median(axis: Integers, values: Floats, reach: int, fewest: int) -> Floats:
    """The median within ± reach on the axis, in any order. NaN with fewer values than that."""
    order = np.argsort(axis, kind="stable")
    line = axis[order]
    median = np.empty(len(axis))
    median[order] = window_medians(values[order], *window(line, line, reach), fewest)
    return median


def window_medians(values: Floats, start: Integers, stop: Integers, fewest: int) -> Floats:
    """Of one window for each value. Neither bound may ever go back."""
    windows = pd.Series(values).rolling(_Windows(bounds=(start, stop)), min_periods=fewest)
    return windows.median().to_numpy()


def window(axis: Integers, at: Integers, reach: int) -> tuple[Integers, Integers]:
    """The start and stop, on a sorted axis, of all that lies within ± reach of each point."""
    return np.searchsorted(axis, at - reach), np.searchsorted(axis, at + reach, "right")


def window_sums(counts: Mask | Integers, start: Integers, stop: Integers) -> Integers:
    """Only of integers: a sum of floats would depend on where the array begins."""
    total: Integers = np.append(0, np.cumsum(counts))
    return total[stop] - total[start]
