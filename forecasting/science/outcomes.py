"""What was observed over a forecast's period, where no series reports exactly that.

Times are seconds, and a value covers (time − span, time].
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from forecasting.science.kalman import Floats
from forecasting.science.timeline import Record, Times
from stations.periods import DAY, HOUR

_USUAL_HOUR = {"max": 15 * HOUR, "min": 5 * HOUR}  # by the sun
_REDUCE = {"max": np.fmax, "min": np.fmin}
_FEWEST_HOURS, _NEAR_USUAL = 20, 2 * HOUR
_LATE_READING = 2 * HOUR  # A gauge read this much off the hour still gives that day's total.


class Source(NamedTuple):
    record: Record
    span: int  # 0 for instants


def observed(
    statistic: str, ends: Times, span: int, sources: Sequence[Source], slack: int, solar: int
) -> Floats:
    """The "max", "min", "mean" or "sum" over each span, from the first source that gives it.

    Nothing timed over `slack` after an end is used. `solar` is how far the sun is ahead of UTC.
    """
    found = np.full(len(ends), np.nan)
    for source in sources:
        if len(source.record.times) and np.isnan(found).any():
            if statistic == "sum":
                more = _total(ends, span, source, slack)
            elif statistic == "mean":
                more = _mean(ends, source.record)
            else:
                usual = ends - (ends + solar - _USUAL_HOUR[statistic]) % DAY
                if source.span >= DAY / 2:
                    more = _reported_extreme(ends, usual, source, slack)
                else:
                    more = _extreme_of_parts(statistic, ends, usual, source)
            found = np.where(np.isnan(found), more, found)
    return found


def leeway(span: int) -> int:
    """How far from its end a total over this span may be read."""
    return _LATE_READING * span // DAY


def _nearest(record: Record, wanted: Times, first: Times, last: Times) -> Floats:
    """The value nearest to each wanted time, of those from first to last."""
    start, stop = np.searchsorted(record.times, first), np.searchsorted(record.times, last, "right")
    after = np.searchsorted(record.times, wanted)
    highest = len(record.times) - 1
    either = np.clip([after - 1, after], start, np.maximum(stop - 1, start)).clip(0, highest)
    choice = np.abs(record.times[either] - wanted).argmin(axis=0)
    return np.where(stop > start, record.values[np.choose(choice, either)], np.nan)


def _reported_extreme(ends: Times, usual: Times, source: Source, slack: int) -> Floats:
    """A report whose period holds the hour at which the day's extreme usually falls."""
    last = np.minimum(usual + source.span - 1, ends + slack)
    return _nearest(source.record, ends, usual, last)


def _parts(record: Record, ends: Times, size: int, count: int, reduce: np.ufunc) -> Floats:
    """[ends, count]: the values of each stretch of that size, newest first. NaN for none."""
    edges = np.searchsorted(record.times, ends[:, None] - size * np.arange(count + 1), "right")
    bounds = np.stack([edges[:, 1:], edges[:, :-1]], axis=-1)
    reduced = reduce.reduceat(np.append(record.values, np.nan), bounds.ravel())[::2]
    return np.where(bounds[..., 1] > bounds[..., 0], reduced.reshape(len(ends), count), np.nan)


def _extreme_of_parts(statistic: str, ends: Times, usual: Times, source: Source) -> Floats:
    size = max(source.span, HOUR)
    parts = _parts(source.record, ends, size, DAY // size, _REDUCE[statistic])
    is_covered = np.isfinite(parts).sum(axis=1) * size >= _FEWEST_HOURS * HOUR
    last = np.minimum(usual + max(size, _NEAR_USUAL), ends)
    has_usual = np.isfinite(_nearest(source.record, usual, usual - _NEAR_USUAL, last))
    return np.where(is_covered & has_usual, _REDUCE[statistic].reduce(parts, axis=1), np.nan)


def _mean(ends: Times, record: Record) -> Floats:
    """Of the day's four quarters, so that a gap at night does not warm it."""
    ones = Record(record.times, np.ones(len(record.times)))
    sums, counts = (_parts(each, ends, DAY // 4, 4, np.add) for each in (record, ones))
    return np.asarray((sums / counts).mean(axis=1))


def _total(ends: Times, span: int, source: Source, slack: int) -> Floats:
    if source.span == span:
        return _nearest(source.record, ends, ends - leeway(span), ends + min(leeway(span), slack))
    tiles = ends[:, None] - source.span * np.arange(span // source.span)
    return np.asarray(source.record.at(tiles.ravel()).reshape(tiles.shape).sum(axis=1))
