"""Look-ups by clock time in one place's sorted times. They give −1 for nothing found."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qc.checks.arrays import Floats, Integers, Mask, distinct, find, take
from qc.checks.spatial.robust import row_quantiles
from stations.periods import DAY, HOUR

# Tables are built in pieces of this many cells, so memory does not grow with the record.
CELLS = 500_000


def closest(time: Integers, usable: Mask, at: Integers, tolerance: int) -> Integers:
    """The usable row closest to each moment, within a tolerance; the earlier of two equals."""
    rows = np.flatnonzero(usable)
    return np.append(rows, -1)[find(time[rows], at, tolerance)]


def following(time: Integers, usable: Mask, direction: int, limit: int) -> Integers:
    """The next usable row after (+1) or before (−1) each row, at most `limit` seconds away."""
    rows = np.flatnonzero(usable)
    found = np.append(rows, -1)[
        np.searchsorted(time[rows], time, "right")
        if direction > 0
        else np.searchsorted(time[rows], time, "left") - 1
    ]
    return np.where(np.abs(time[found] - time) <= limit, found, -1)


def pieces(count: int, width: int) -> Iterator[slice]:
    step = max(CELLS // max(width, 1), 1)
    return (slice(start, start + step) for start in range(0, count, step))


def same_hour_quantiles(
    time: Integers, values: Floats, at: Integers, days: int, *shares: float
) -> tuple[Integers, Floats]:
    """Count and quantiles of the values at this time of day on the other days within ±days."""
    count, quantiles = np.zeros(len(at), np.int64), np.empty((len(shares), len(at)))
    usable, width = ~np.isnan(values), 2 * days + 1
    for piece in pieces(len(at), width):
        day, clock = np.divmod(at[piece], DAY)
        clocks, span = distinct(clock), int(np.ptp(day)) + width
        if len(clocks) * span < len(day) * width:  # A steady clock: look each moment up once.
            dates = day.min() - days + np.arange(span)
            grid = take(values, closest(time, usable, clocks[:, None] + DAY * dates, HOUR))
            windows = sliding_window_view(grid, width, axis=1)
            table = windows[np.searchsorted(clocks, clock), day - day.min()]
        else:
            moments = DAY * np.arange(-days, days + 1)[:, None] + at[piece]
            table = take(values, closest(time, usable, moments, HOUR).T)
        table[:, days] = np.nan
        count[piece], quantiles[:, piece] = row_quantiles(table, *shares)
    return count, quantiles


def running_quantile(
    time: Integers, values: Floats, days: int, share: float, asked: Mask | None = None
) -> tuple[Integers, Floats]:
    """Count and quantile of all the values within ±days of each row's UTC day.

    With `asked`, they are right only for those rows.
    """
    day = time // DAY
    dates = distinct(day if asked is None else day[asked])
    first = np.searchsorted(day, dates - days, "left")
    end = np.searchsorted(day, dates + days, "right")
    width = int((end - first).max())
    # Single precision is ample for a spread, and sorts twice as fast.
    padded = np.append(values, np.full(width, np.nan)).astype(np.float32)
    windows = sliding_window_view(padded, width)
    count, quantile = np.zeros(len(dates), np.int64), np.empty(len(dates))
    for piece in pieces(len(dates), width):
        table = windows[first[piece]]
        for row, size in zip(table, (end - first)[piece].tolist(), strict=True):
            row[size:] = np.nan
        count[piece], (quantile[piece],) = row_quantiles(table, share)
    which = np.searchsorted(dates[:-1], day)
    return count[which], quantile[which]
