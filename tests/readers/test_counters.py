"""Running totals of rain, as loggers keep them."""

import numpy as np
import pytest

from ingest.readers.counters import amounts
from stations.flags import Qualifier

NAN = float("nan")
CASES = {
    "a tipping bucket": ([5, 5, 5.2, 7, 7], [0, 0.2, 1.8, 0]),
    "a reset": ([30, 31, 0, 0, 0.4], [1, 0, 0, 0.4]),
    "a reset in rain": ([30, 31, 2, 3, 3], [1, 2, 1, 0]),
    "a reset of a small total": ([0, 0.4, 0, 0, 0, 0.2], [0.4, 0, 0, 0, 0.2]),
    "a downpour before a reset": ([0, 0, 25, 0, 0], [0, 25, 0, 0]),
    "jitter": ([100, 99.9, 100, 99.8, 100.1, 100, 100, 100], [0] * 7),
    "jitter at zero": ([0.1, 0.1, 0.1, 0, 0.1, 0, 0.1], [0] * 6),
    "a gauge that is emptied, but not to zero": ([600, 600, 150, 151], [0, NAN, 1]),
    "a gauge that is partly emptied": ([600, 600, 480, 481], [0, NAN, 1]),
    "a logger that reads zero for a moment": ([80, 80, 0, 0, 80.2, 80.2], [0, 0.2, 0]),
    "a wild reading": ([80, 6553, 80, 80.5], [0, 0.5]),
    "one reading": ([80], []),
    "none": ([NAN], []),
}


def every_hour(totals):
    return amounts(np.arange(len(totals)) * 3600, np.array(totals, float))


@pytest.mark.parametrize(("totals", "expected"), CASES.values(), ids=CASES)
def test_amounts(totals, expected):
    np.testing.assert_array_equal(every_hour(totals).amount, expected)


def test_the_amount_after_a_gap_is_marked_and_one_after_a_reset_is_an_estimate():
    found = every_hour([10, 10, NAN, NAN, 14, 2])
    assert found.amount.tolist() == [0, 4, 2]
    assert found.qualifiers.tolist() == [0, Qualifier.ACCUMULATED, Qualifier.ESTIMATED]
    assert set(found.step) == {3600}


def test_the_step_follows_the_logger_and_not_its_gaps():
    minutes = np.cumsum([0, 60, 60, 60, 180, 60, 10, 10])
    assert (amounts(minutes * 60, np.zeros(8)).step // 60).tolist() == [60] * 5 + [10] * 2


@pytest.mark.parametrize("kind", ["daily reset", "weighing"])
def test_a_season_of_known_rain_is_recovered(kind):
    random, day = np.random.default_rng(4), 144
    rain = (random.gamma(0.5, 3, 90 * day) * (random.random(90 * day) < 0.03)).round(1)
    if kind == "daily reset":
        totals = rain.reshape(-1, day).cumsum(axis=1).ravel()
    else:
        evaporated = np.arange(len(rain)) * 0.05 / day
        totals = 200 + rain.cumsum() - evaporated + random.normal(0, 0.03, len(rain))
    found = amounts(np.arange(len(rain)) * 600, totals.round(2))
    assert np.nansum(found.amount) == pytest.approx(rain[1:].sum(), rel=0.01)
    assert np.mean(abs(found.amount - rain[found.reading]) > 0.2) < 0.001
