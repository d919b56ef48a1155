"""From a logger's running total of rain to the amounts that fell."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stations.flags import Qualifier
from stations.periods import DAY

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

JITTER = 1.0  # mm. A fall of more than this is no noise of a weighing gauge.
LEAP = 10.0  # mm. A reading this far off, and then back, is a fault.
LOOK_AHEAD = 2  # readings that must bear out a rise or a reset
LONGEST_GAP = 31 * DAY
_STEPS = 60 * np.array([1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 360, 720, 1440])
_SPACINGS_WEIGHED = 9


class Amounts(NamedTuple):
    """One for each reading that has another within LONGEST_GAP before it."""

    reading: Integers  # its position among those given
    amount: Floats  # NaN where it cannot be known
    step: Integers  # the logger's interval then, in seconds
    qualifiers: Integers
    is_reset: NDArray[np.bool_]


def amounts(times: Integers, totals: Floats) -> Amounts:
    """Times are sorted seconds. A missing reading is NaN.

    An amount is the rise above the highest total of the last day, so that jitter adds up to
    nothing, and what evaporates from a gauge does not swallow later rain.
    """
    kept = np.flatnonzero(~np.isnan(totals))
    kept = kept[~_is_fault(totals[kept])]
    time, total = times[kept], totals[kept]
    before, gap = _shifted(total, 1), np.diff(time, prepend=time[:1] - 2 * LONGEST_GAP)
    fall = before - total
    comes_back = np.abs(_ahead(total) - before).min(axis=0, initial=np.inf, where=_exists(total))
    is_halved = (total <= before / 2) & (before > 0)
    is_reset = (fall > JITTER) | (is_halved & (comes_back > JITTER / 10))
    run = np.cumsum(is_reset | (gap > LONGEST_GAP))

    same_run = _ahead(run.astype(float)) == run
    borne_out = np.minimum(total, _ahead(total).min(axis=0, initial=np.inf, where=same_run))
    highest = _highest_of_last_day(time, np.where(gap > LONGEST_GAP, total, borne_out), run)
    amount = np.maximum(borne_out - _shifted(highest, 1), 0)

    # After a reset the total is the rain since, unless the gauge is one that is never empty.
    was_empty = time - np.maximum.accumulate(np.where(total <= 0, time, -(2**40))) <= LONGEST_GAP
    from_zero = is_halved & ((total <= LEAP) | was_empty)
    amount = np.where(is_reset, np.where(from_zero, np.maximum(borne_out, 0), np.nan), amount)

    step = _steps(times)[kept]
    qualifiers = Qualifier.ACCUMULATED * (gap > 1.5 * step) + Qualifier.ESTIMATED * (
        is_reset & (amount > 0)
    )
    known = gap <= LONGEST_GAP
    amount, qualifiers = amount.round(6) + 0.0, np.where(np.isnan(amount), 0, qualifiers)
    return Amounts(kept[known], amount[known], step[known], qualifiers[known], is_reset[known])


def _shifted(numbers: Floats, by: int) -> Floats:
    return pd.Series(numbers, dtype=float).shift(by).to_numpy()


def _ahead(numbers: Floats) -> Floats:
    return np.array([_shifted(numbers, -by) for by in range(1, LOOK_AHEAD + 1)])


def _exists(numbers: Floats) -> NDArray[np.bool_]:
    return ~np.isnan(_ahead(numbers))


def _is_fault(total: Floats) -> NDArray[np.bool_]:
    """A logger that restarts reads 0, or nonsense, and then goes on from where it was."""
    is_fault = np.zeros(len(total), bool)
    for length in range(1, LOOK_AHEAD + 1):
        before, after = _shifted(total, 1), _shifted(total, -length)
        off = np.min([np.abs(_shifted(total, -n) - before) for n in range(length)], axis=0)
        is_back = (after >= before - JITTER) & (after <= before + np.maximum(off / 10, JITTER))
        # From zero and back to zero is a downpour just before a reset.
        begins = np.flatnonzero((off > LEAP) & is_back & (after > JITTER))
        is_fault[np.add.outer(begins, np.arange(length))] = True
    return is_fault


def _highest_of_last_day(time: Integers, total: Floats, run: Integers) -> Floats:
    apart = pd.to_timedelta(time - time[:1] + run * 2 * DAY, unit="s")  # Runs share no day.
    return pd.Series(total, apart).rolling("1D").max().to_numpy()


def _steps(times: Integers) -> Integers:
    """The usual spacing of the last few readings, or a reading's own where that is shorter."""
    spacing = pd.Series(np.diff(times, prepend=times[:1]), dtype=float).where(lambda s: s > 0)
    usual = spacing.rolling(_SPACINGS_WEIGHED, 1).quantile(0.5, interpolation="lower")
    own = spacing.where(spacing < usual / 1.5, usual).fillna(_STEPS[0]).to_numpy()
    return _STEPS[np.abs(np.log(own[:, None] / _STEPS)).argmin(axis=1)]
