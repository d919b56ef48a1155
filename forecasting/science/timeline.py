"""Lining up one filter's runs with what had been observed by each. Times are seconds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecasting.science.kalman import Floats
from forecasting.science.seasons import WHOLE_YEAR, Seasons
from forecasting.science.temperature import Day
from stations.periods import DAY

Times = NDArray[np.int64]
_LARGEST_TEMPERATURE = 100  # °C either way. Beyond it, a model's value is a sentinel.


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
) -> Day:
    """What was known at each of the times, along the first axis. Nothing later is looked at."""
    raw = forecasts.at(times)
    return Day(
        forecast=np.where(np.abs(raw) <= _LARGEST_TEMPERATURE, raw, np.nan),
        others=np.array([other.at(times) for other in others]).reshape(len(others), len(times)).T,
        # At lead zero the observation of that very moment is the answer, not a predictor.
        latest=observed.latest(times - (lead == 0), within=DAY),
        outcome=observed.at(times - delay(lead) * DAY + lead),
        season=seasons.at(times + lead - 1).astype(float),
    )
