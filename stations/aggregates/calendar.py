"""A station's own hours, days and months. All times are seconds."""

from dataclasses import dataclass
from datetime import time
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from stations.periods import DAILY, DAY, HOUR, MONTHLY, end_of_dates

Integers = NDArray[np.int64]
HOURLY = "1h"
STEPS = (HOURLY, DAILY, MONTHLY)


@dataclass(frozen=True)
class Intervals:
    """Interval n lasts from edges[n] to edges[n + 1], and belongs to dates[n]."""

    edges: Integers
    dates: NDArray[np.datetime64]

    def of(self, times: Integers, are_ends: bool) -> Integers:
        """On an edge, an instant opens the next interval, and a period closes the one before."""
        return np.searchsorted(self.edges, times, "left" if are_ends else "right") - 1


@lru_cache(32)
def intervals(
    first_month: np.datetime64, last_month: np.datetime64, step: str, zone: str, day_end: time
) -> Intervals:
    dates = np.arange(first_month, last_month + 1, dtype="datetime64[D]")
    eves = np.append(dates[0] - 1, dates).astype(np.int64) * DAY
    edges = end_of_dates(eves, DAILY, zone, day_end)
    if step == MONTHLY:
        firsts = dates == dates.astype("datetime64[M]")
        return Intervals(edges[np.append(firsts, True)], dates[firsts])
    if step == HOURLY:
        # Counted from the start of each day, which a change of the clocks lengthens or shortens.
        day, hour = np.nonzero(np.arange(26) * HOUR < np.diff(edges)[:, None])
        return Intervals(np.append(edges[day] + hour * HOUR, edges[-1]), dates[day])
    return Intervals(edges, dates)
