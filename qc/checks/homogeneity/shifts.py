"""Finding where a daily series moves from one level to another, at once or gradually."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from qc.checks.arrays import Floats, Integers
from qc.checks.homogeneity.differences import running_median
from qc.checks.homogeneity.snht import chance, long_run_variance, snht

FEWEST_EACH_SIDE = 7
SIGNIFICANT, _CLEAR = 0.001, 1e-8
_WINDOWS = (90, 270, 810)  # Days with a value. Short ones see a fault that was soon mended.
_SHORTEST_DRIFT = 14
_RAMP_EVIDENCE = 4.0  # How much better than a step a ramp must fit, in long-run variances.
_RAMP_GRID = 24


@dataclass(frozen=True)
class Shift:
    """Seen on `days`: the level moves by `size` between the days `start` and `end`."""

    days: Integers
    start: int
    end: int
    size: float
    significance: float

    @property
    def shorter_side(self) -> int:
        """The number of days before its middle or after, whichever is fewer."""
        before = int(np.count_nonzero(self.shape(self.days) < 0.5))
        return min(before, len(self.days) - before)

    def shape(self, days: Integers) -> Floats:
        return _ramp(days, self.start, self.end)

    def size_in(self, table: Floats) -> Floats:
        """The same shift's size in each column of [days, columns]; NaN if it saw too little."""
        rows, shape = table[self.days], self.shape(self.days)[:, None]
        seen = ~np.isnan(rows)
        sides = np.minimum((seen & (shape < 0.5)).sum(0), (seen & (shape >= 0.5)).sum(0))
        centred = seen * (shape - (seen * shape).sum(0) / np.maximum(seen.sum(0), 1))
        weight = np.where(sides >= FEWEST_EACH_SIDE - 2, (centred**2).sum(0), np.nan)
        return (centred * np.nan_to_num(rows)).sum(0) / weight


def find_shifts(
    series: Floats, is_sound: Callable[[Shift, list[Shift]], bool], gradual: bool = True
) -> list[Shift]:
    """Take out the most significant sound shift, and look again until none is left.

    `is_sound` is given a candidate, and the shifts that were taken out before it.
    """
    days, everyday = np.flatnonzero(~np.isnan(series)), np.arange(len(series))
    found: list[Shift] = []
    if len(days) < 2 * FEWEST_EACH_SIDE:
        return found
    for _ in range(3 + len(days) // 120):
        rest = series - sum(shift.size * shift.shape(everyday) for shift in found)
        # A short window can by luck look steadier than the record is.
        steady = long_run_variance((rest - running_median(rest, 2 * _WINDOWS[0] + 1))[days])
        usual = steady if len(days) > 2 * _WINDOWS[0] else 0.0
        shifts = (_best_shift(rest, window, len(days), usual, gradual) for window in _windows(days))
        fresh = (
            shift
            for shift in sorted(filter(None, shifts), key=_priority)
            if not any(_is_remnant(shift, earlier) for earlier in found)
        )
        if (best := next((shift for shift in fresh if is_sound(shift, found)), None)) is None:
            break
        found.append(best)
        found = [_resized(shift, found, series) for shift in found]
    return found


def _resized(shift: Shift, everyone: list[Shift], series: Floats) -> Shift:
    """Its size when the other shifts within its days are fitted along with it."""
    others = [other.shape(shift.days) for other in everyone if other is not shift]
    if not (others := [shape for shape in others if np.ptp(shape)]):
        return shift
    terms = np.column_stack([shift.shape(shift.days), np.ones(len(shift.days)), *others])
    return replace(shift, size=float(np.linalg.lstsq(terms, series[shift.days])[0][0]))


def _priority(shift: Shift) -> tuple[bool, float]:
    """A clear jump goes first: seen from afar, it and the season around it look like a drift."""
    is_clear = shift.start == shift.end and shift.significance < _CLEAR
    return not is_clear or int(np.ptp(shift.days)) > 2 * _WINDOWS[0], shift.significance


def _is_remnant(shift: Shift, earlier: Shift) -> bool:
    """What is left of a shift whose size or date was a little off."""
    margin = FEWEST_EACH_SIDE - 1
    overlaps = shift.start <= earlier.end + margin and earlier.start <= shift.end + margin
    is_like = (shift.start == shift.end) == (earlier.start == earlier.end)
    return overlaps and (is_like or shift.size * earlier.size > 0)


def _windows(days: Integers) -> Iterator[Integers]:
    yield days
    for width in _WINDOWS:
        if len(days) > width:
            count = -(-2 * (len(days) - width) // width) + 1
            for start in np.linspace(0, len(days) - width, count).astype(int):
                yield days[start : start + width]


def _best_shift(
    series: Floats, days: Integers, record: int, usual: float, gradual: bool
) -> Shift | None:
    """In a window of `days`, allowing for all the windows of a `record` of so many days."""
    values = series[days]
    split, statistic = snht(values, FEWEST_EACH_SIDE)
    if statistic < 7:  # Not significant even if the days were independent.
        return None
    start = end = int(days[split])
    size, explained, residuals = fit(values, _ramp(days, start, end))
    if gradual and (ends := _best_ramp(values, days)):
        ramp = fit(values, _ramp(days, *ends))
        if ramp[1] - explained > _RAMP_EVIDENCE * long_run_variance(ramp[2]):
            (start, end), (size, explained, residuals) = ends, ramp
            day, sloping = _step_on_a_slope(values, days)
            gain = residuals @ residuals - sloping[2] @ sloping[2]
            noise = max(long_run_variance(sloping[2]), usual)
            if gain > _RAMP_EVIDENCE * noise and chance(sloping[1] / noise, record) < SIGNIFICANT:
                (start, end), (size, explained, residuals) = (day, day), sloping
    # As a likelihood ratio, which allows for the variance being estimated from few days.
    statistic = len(days) * np.log1p(
        explained / max(long_run_variance(residuals), usual) / len(days)
    )
    significance = chance(statistic, len(days)) * record / len(days)
    return Shift(days, start, end, size, significance) if significance < SIGNIFICANT else None


def _ramp(days: Integers, start: Integers | int, end: Integers | int) -> Floats:
    """0 before the start and 1 from the end on."""
    return np.clip((days - start + 1) / (end - start + 1), 0, 1)


def fit(values: Floats, shape: Floats) -> tuple[float, float, Floats]:
    """Least squares: the size, the sum of squares that it explains, and the residuals."""
    centred, deviation = shape - shape.mean(), values - values.mean()
    size = float(centred @ deviation / max(centred @ centred, 1e-12))
    return size, size * float(centred @ deviation), deviation - size * centred


def _step_on_a_slope(values: Floats, days: Integers) -> tuple[int, tuple[float, float, Floats]]:
    """The day and the fit of the best step, once a straight line is allowed for."""
    line = (days - days.mean()) / np.linalg.norm(days - days.mean())
    rest = fit(values, line)[2]
    k = np.arange(FEWEST_EACH_SIDE, len(days) - FEWEST_EACH_SIDE + 1)
    free = k * (len(days) - k) / len(days) - np.cumsum(line)[k - 1] ** 2
    day = int(days[k[np.argmax(np.cumsum(rest)[k - 1] ** 2 / np.maximum(free, 1e-9))]])
    return day, fit(rest, fit(_ramp(days, day, day), line)[2])


def _best_ramp(values: Floats, days: Integers) -> tuple[int, int] | None:
    knots = np.unique(np.linspace(0, len(days) - 1, _RAMP_GRID).astype(int))
    first, last = np.nonzero(knots[None, :] - knots[:, None] >= _SHORTEST_DRIFT)
    if not len(first):
        return None
    starts, ends = days[knots[first]], days[knots[last]]
    shapes = _ramp(days, starts[:, None], ends[:, None])
    shapes -= shapes.mean(axis=1, keepdims=True)
    best = np.argmax((shapes @ values) ** 2 / (shapes**2).sum(axis=1))
    return int(starts[best]), int(ends[best])
