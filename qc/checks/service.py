"""The years in which a series is in service, and so may be chosen as a neighbour.

It is in service in a calendar year if it has a value in that year or within MARGIN of it. That
follows from the stored values alone, so it is the same in whatever order they arrived.
"""

import numpy as np
from numpy.typing import ArrayLike

from qc.checks.arrays import Integers
from stations.periods import DAY

MARGIN = 90 * DAY  # More than any check looks at a neighbour before or after a value.


def year_of(time: ArrayLike) -> Integers:
    """Counted from 1970, in UTC."""
    day = np.asarray(time, np.int64) // DAY
    is_dense = day.size and np.ptp(day) < day.size  # The calendar is slow: ask it once a day.
    days = np.arange(day.min(), day.max() + 1) if is_dense else day
    years: Integers = days.astype("M8[D]").astype("M8[Y]").astype(np.int64)
    return years[day - day.min()] if is_dense else years


def start_of(year: ArrayLike) -> Integers:
    return np.asarray(year, np.int64).astype("M8[Y]").astype("M8[s]").astype(np.int64)


def served(year: ArrayLike) -> tuple[Integers, Integers]:
    """The first and last time at which a value puts its series in service for a year."""
    return start_of(year) - MARGIN, start_of(np.add(year, 1)) + MARGIN - 1
