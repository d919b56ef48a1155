"""Precipitation."""

import numpy as np
import pytest

from forecasting.correction import correct_all
from forecasting.first_guesses import live_forecasts
from forecasting.models import Correction
from forecasting.science.timeline import DAY, Record
from stations.values import EARLIEST, LATEST
from tests.forecasting.records import exported, forecast, observe
from tests.forecasting.test_correction import assert_equals_one_replay
from tests.forecasting.test_temperature import records, replay, rmse

METHODS = pytest.mark.parametrize("method", ["default", "ideam"])


def showers(days, wetter=1.0):
    """Dry on six days in ten, and a model that knows part of it."""
    air, luck, cloud = np.random.default_rng(0).normal(size=(3, days))
    truth, model = (8 * np.maximum(x - 0.3, 0) ** 1.8 for x in (air, 0.8 * air + 0.6 * luck))
    return truth.round(1), (wetter * model).round(1), cloud


def corrected(method, *columns):
    return replay(method, DAY, *records(DAY, *columns), is_rain=True).round(2)


@METHODS
@pytest.mark.parametrize(("wetter", "limit"), [(1, 1), (2.5, 0.6)])
def test_rain_errs_less_keeps_most_of_its_total_and_is_never_negative(method, wetter, limit):
    truth, model, cloud = showers(500, wetter)
    amount, low, high = corrected(method, truth, model, cloud)[1:].T
    truth, model = truth[1:], model[1:]
    assert rmse(amount - truth) < limit * rmse(model - truth)
    assert rmse((amount - truth)[:60]) < 1.03 * rmse((model - truth)[:60])
    # With one coefficient, none of the rain that the model missed can be given back.
    assert {"default": 0.75, "ideam": 0.6}[method] < amount[200:].sum() / truth[200:].sum() < 1.15
    assert ((low >= 0) & (low <= amount) & (amount <= high)).all()
    assert 0.86 < np.mean((low <= truth) & (truth <= high)) < 0.95
    assert np.mean(low[model == 0] == 0) > 0.95


@METHODS
def test_a_dry_season_stays_dry_and_leaves_the_first_rain_a_wide_band(method):
    model = np.append(np.tile([0, -0.01], 60), 9)
    *dry, (amount, low, high) = corrected(method, 0 * model, model, 0 * model)[1:]
    assert not np.array(dry)[:, :2].any()
    assert low < 4 < amount == 9 < 15 < high


@METHODS
def test_cutting_off_the_future_changes_no_rain(method):
    whole = records(DAY, *showers(40))
    expected = replay(method, DAY, *whole, is_rain=True)
    for day in (7, 18, 31):
        cut = (Record(r.times[r.times <= day * DAY], r.values[r.times <= day * DAY]) for r in whole)
        np.testing.assert_array_equal(replay(method, DAY, *cut, is_rain=True), expected[: day + 1])


def test_rain_day_by_day_equals_one_replay_and_is_no_first_guess(station):
    truth, model, _ = showers(45, 2.5)
    model[41] = 150  # No sentinel, as it would be for a temperature.
    for days in (np.arange(40), [40], [41], [42]):
        forecast(station, days, model[np.add(days, 1)], variable="precipitation", period="24h")
        series = observe(station, days, truth[days], variable="precipitation", period="24h")
        assert not correct_all().failures
    assert exported()["method"].tolist() == ["raw"] + ["default"] * 42
    assert_equals_one_replay()
    for each in Correction.objects.all():
        terms = np.frombuffer(each.terms, "<f4")
        assert each.raw + terms.sum() == pytest.approx(each.corrected, abs=0.006)
    Correction.objects.update(live=True)
    assert live_forecasts([series.pk], [EARLIEST], [LATEST]).empty
