"""A reservoir's inflow by inverse routing, I = O + dS/dt. No value uses a later one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecasting.science.floods.rating import Floats, Mask

Integers = NDArray[np.int64]
LONGEST_GAP = 3 * 86400  # Levels further apart than this give no inflow.
SMOOTHED = 5
REACH = (SMOOTHED + 4) * LONGEST_GAP  # Nothing older has any part in a value.


class Outflows(NamedTuple):
    """In order of time. A value with a span is the mean over it."""

    time: Integers
    value: Floats
    span: Integers
    marks: Integers  # Bits, which pass to every mean that the value has a part in.


def look_up(elevations: Floats, column: Floats, levels: Floats) -> Floats:
    """Straight lines between a table's rows, and its first and last lines carried on."""
    row = np.clip(np.searchsorted(elevations, levels, "right") - 1, 0, len(elevations) - 2)
    slopes = np.diff(column) / np.diff(elevations)
    return column[row] + slopes[row] * (levels - elevations[row])


def last_usable(times: Integers, usable: Mask) -> Integers:
    """For each level, the row of the last usable one before it; −1 if none is near enough."""
    latest = np.maximum.accumulate(np.where(usable, np.arange(len(times)), -1))
    before = np.append(-1, latest)[:-1]
    return np.where(times - times[before] <= LONGEST_GAP, before, -1)


def inflow(seconds: Integers, gain: Floats, outflow: Floats) -> Floats:
    """The mean over each interval, from its gain in storage (m³) and its mean outflow (m³/s)."""
    return outflow + gain / seconds


def mean_outflow(
    starts: Integers, ends: Integers, known_by: Integers, flows: Outflows
) -> tuple[Floats, Integers]:
    """Over each interval, from the values timed by `known_by`; NaN where they do not cover it.

    Instants are joined by straight lines. The last value holds until the next one is due.
    """
    time, value, span, marks = flows
    if not len(time) or not len(ends):
        return np.full(len(ends), np.nan), np.zeros(len(ends), np.int64)
    # Each interval is cut into pieces at the values' times. `after` is the value that ends one.
    first = np.searchsorted(time, starts, "right")
    pieces = np.searchsorted(time, ends, "left") - first + 1
    offsets = np.cumsum(pieces) - pieces
    owner = np.repeat(np.arange(len(ends)), pieces)
    index = first[owner] + np.arange(len(owner)) - offsets[owner]
    before, after = np.maximum(index - 1, 0), np.minimum(index, len(time) - 1)
    has_before = index > 0
    has_after = (index < len(time)) & (time[after] <= known_by[owner])
    left = np.where(has_before, np.maximum(time[before], starts[owner]), starts[owner])
    right = np.where(has_after, np.minimum(time[after], ends[owner]), ends[owner])

    gap = time[after] - time[before]
    spacing = np.diff(time, prepend=time[0])
    due = np.where(span > 0, span, np.where(spacing <= LONGEST_GAP, spacing, 0))
    covered = has_after & (time[after] - span[after] <= left)
    joined = ~covered & has_before & has_after & (gap <= LONGEST_GAP)
    held = has_before & ~has_after & (right - time[before] <= due[before])
    share = ((left + right) / 2 - time[before]) / np.maximum(gap, 1)
    line = value[before] + share * (value[after] - value[before])
    mean = np.select([covered, joined, held], [value[after], line, value[before]], np.nan)
    used = marks[after] * (covered | joined) | marks[before] * (joined | held)
    volume = np.add.reduceat(mean * (right - left), offsets)
    return volume / (ends - starts), np.bitwise_or.reduceat(used, offsets)


def smooth(
    ends: Integers, spans: Integers, values: Floats, marks: Integers, usable: Mask
) -> tuple[Floats, Integers]:
    """The mean of each value and the four usable ones before it. It starts afresh after a gap."""
    kept = np.flatnonzero(usable)
    earlier = np.searchsorted(kept, np.arange(len(ends)))
    total, count, joined = values.copy(), np.ones(len(ends)), marks.copy()
    for back in range(1, min(SMOOTHED, len(kept) + 1)):
        other = kept[np.maximum(earlier - back, 0)]
        reach = np.minimum(2 * SMOOTHED * np.minimum(spans, spans[other]), SMOOTHED * LONGEST_GAP)
        near = (earlier >= back) & (ends - ends[other] + spans[other] <= reach)
        total += np.where(near, values[other], 0)
        count += near
        joined |= marks[other] * near
    return total / count, joined
