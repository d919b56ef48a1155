"""Lining up one filter's runs with what had been observed by each. Times are seconds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from forecasting.science import nearby, rain
from forecasting.science.kalman import Floats
from forecasting.science.seasons import WHOLE_YEAR, Seasons
from forecasting.science.temperature import Day
from stations.periods import DAY

Times = NDArray[np.int64]
# Beyond these, in °C and mm, a model's value is a sentinel.
_TEMPERATURES, _AMOUNTS = (-100, 100), (-1, 2000)
COMPARED_DAYS = 30  # How long a neighbour's usual difference is taken over.
_YEAR = 365.2425 * DAY


class Record(NamedTuple):
    """Values in order of time: of issue for forecasts, of measurement for observations."""

    times: Times
    values: Floats

    def at(self, times: Times) -> Floats:
        return self.latest(times, within=1)

    def latest(self, times: Times, within: int) -> Floats:
        """The last value in (time − within, time], or NaN."""
        if not len(self.times):
            return np.full(len(times), np.nan)
        index = np.searchsorted(self.times, times, "right") - 1
        found = (index >= 0) & (self.times[index] > times - within)
        return np.where(found, self.values[index], np.nan)


class Beside(NamedTuple):
    """A neighbour's forecasts, which may serve from `first` until just before `last`."""

    forecasts: Record
    first: int
    last: int


def delay(lead: int) -> int:
    """How many days after a run the first run comes that may learn from it."""
    return max(1, -(-lead // DAY))


def steps(runs: Times, lead: int, resumed: int | None) -> Times:
    """The times to step through: each run, and each day on which a forecast is still waiting."""
    origins = runs if resumed is None else np.append(runs, resumed)
    times = np.unique(origins[:, None] + DAY * np.arange(delay(lead) + 1))
    return times if resumed is None else times[times > resumed]


def days(
    times: Times,
    lead: int,
    forecasts: Record,
    others: Sequence[Record],
    observed: Record,
    seasons: Seasons = WHOLE_YEAR,
    neighbours: Sequence[Beside] = (),
    is_rain: bool = False,
) -> Day:
    """What was known at each of the times, along the first axis. Nothing later is looked at."""
    return Day(
        forecast=_plausible(forecasts.at(times), is_rain),
        others=np.array([other.at(times) for other in others]).reshape(len(others), len(times)).T,
        # At lead zero the observation of that very moment is the answer, not a predictor.
        latest=observed.latest(times - (lead == 0), within=DAY),
        outcome=observed.at(times - delay(lead) * DAY + lead),
        season=seasons.at(times + lead - 1).astype(float),
        year=(times + lead) / _YEAR,
        nearby=_against(times, forecasts, neighbours, is_rain),
    )


def _plausible(raw: Floats, is_rain: bool) -> Floats:
    least, most = _AMOUNTS if is_rain else _TEMPERATURES
    return np.where((least <= raw) & (raw <= most), raw, np.nan)


def _against(times: Times, own: Record, neighbours: Sequence[Beside], is_rain: bool) -> Floats:
    """The mean, over the nearest, of (own − neighbour's forecast) less its mean of 30 days.

    With each usual difference taken out, a neighbour that comes or goes makes no step.
    """
    if not neighbours or not len(times):
        return np.full(len(times), np.nan)
    dates = np.unique(times[:, None] - DAY * np.arange(COMPARED_DAYS))
    today = np.searchsorted(dates, times)
    records, first, last = zip(*neighbours, strict=True)
    raw = _plausible(np.array([record.at(dates) for record in (own, *records)]), is_rain)
    raw = rain.root(raw) if is_rain else raw
    in_place = (np.array(first)[:, None] <= dates) & (dates < np.array(last)[:, None])
    chosen = in_place & (in_place.cumsum(axis=0) <= nearby.NEAREST)
    differences = np.where(chosen, raw[0] - raw[1:], np.nan)
    months = sliding_window_view(differences, COMPARED_DAYS, axis=1)[:, today - COMPARED_DAYS + 1]
    return _mean(differences[:, today] - _mean(months, axis=2), axis=0)


def _mean(values: Floats, axis: int) -> Floats:
    """Of those present. It adds in order, so the absent ones cannot change its rounding."""
    count, total = np.isfinite(values).sum(axis), np.nancumsum(values, axis).take(-1, axis)
    return np.asarray(total / np.where(count > 0, count, np.nan))
