from datetime import time

import numpy as np
import pandas as pd
import pytest

from qc.checks.rhythm import Rhythm, at_times_of_day, is_news, learn, monthly
from qc.monitoring.terms import series_dates
from stations.models import Series
from stations.periods import DAY, HOUR, dates_of

MONDAY = 19_786 * DAY  # 4 March 2024


def at(hours, days=range(28)):
    return np.array([MONDAY + day * DAY + int(hour * HOUR) for day in days for hour in hours])


def due(rhythm, days=7):
    return rhythm.due(MONDAY, MONDAY + days * DAY - 1).tolist()


@pytest.mark.parametrize(
    "hours", [range(24), np.arange(0, 24, 1 / 4), (0, 6, 12, 18), (0, 12, 18), (0.5, 12.5), (13,)]
)
@pytest.mark.parametrize("lost", [0, 0.25])
def test_the_hours_of_reporting_are_learned_despite_losses(hours, lost):
    times = at(hours)
    kept = times[np.random.default_rng(1).random(len(times)) >= lost]
    assert due(learn(kept, 0, None)) == at(hours, range(7)).tolist()


def test_uneven_hours_and_an_unsteady_clock_give_the_right_number_a_day():
    assert len(due(learn(at((7, 13, 18)), 0, None), days=1)) == 3
    unsteady = at(range(24)) + np.random.default_rng(1).integers(0, 300, 24 * 28)
    assert len(due(learn(unsteady, 0, None), days=1)) == 24


def test_weekends_off_are_by_the_local_clock():
    weekdays = [day for day in range(28) if day % 7 < 5]
    times = at((12, 18, 24), weekdays)
    assert due(learn(times, -5 * HOUR, None)) == times[:15].tolist()


def test_weekly_and_monthly_values():
    assert due(learn(at((9,), range(0, 56, 7)), 0, None), 14) == at((9,), (0, 7)).tolist()
    ends = pd.date_range("2024-01-01 05:00", periods=4, freq="MS").as_unit("s").astype(int).tolist()
    assert monthly(ends[0]).due(ends[1], ends[3]).tolist() == ends[1:]


def test_few_or_irregular_values_leave_the_earlier_rhythm():
    earlier, gaugings = Rhythm(HOUR), at((9,), (0, 3, 11, 13, 22, 27))
    assert learn(gaugings, 0, None) is learn(at((1, 2), (0,)), 0, None) is None
    assert learn(gaugings, 0, earlier) == learn(at((0, 6, 12), (0,)), 0, earlier) == earlier


def test_stated_times():
    rhythm = at_times_of_day([12 * HOUR, 18 * HOUR, 23 * HOUR + 1800])
    assert due(rhythm, 2) == at((12, 18, 23.5), (0, 1)).tolist()


def test_a_patchy_series_must_miss_more_before_it_is_silent():
    def patience(times):
        rhythm, last = learn(times, 0, None), times[-1]
        missed = rhythm.due(last + 1, last + 30 * DAY)
        return next(n for n in range(1, 99) if rhythm.is_broken(missed[:n], last))

    times = at((0, 6, 12, 18))
    assert patience(times) == 3
    assert 7 < patience(times[np.random.default_rng(1).random(len(times)) > 0.35]) < 16
    assert patience(at(np.arange(0, 24, 1 / 4))) == 12


def test_a_delivery_that_reaches_far_back_is_no_news():
    times = at((0,), range(20))
    arrived = np.where(np.arange(20) < 15, times[14] + HOUR, times + 5 * HOUR)
    assert is_news(times, arrived, 0, HOUR).tolist() == [False] * 15 + [True] * 5
    assert is_news(times, arrived, times[18], HOUR).sum() == 2


@pytest.mark.parametrize("zone", ["America/Santiago", "Pacific/Auckland"])
@pytest.mark.parametrize(("period", "day_end"), [("", time(0)), ("1h", time(7)), ("1h", time(19))])
def test_dates_are_those_of_the_export(zone, period, day_end):
    times, series = at(range(24), range(370)), Series(period=period, timezone=zone, day_end=day_end)
    # Where a day ends in the hour that a change of clocks skips or repeats, one value may differ.
    assert (series_dates(series, times) != dates_of(times, period, zone, day_end)).sum() <= 2
