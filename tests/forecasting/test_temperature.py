import struct

import numpy as np
import pytest
from filterpy.kalman import KalmanFilter

from forecasting.science import methods, packing, temperature, timeline
from forecasting.science.timeline import DAY, Record


def weather(days, seed=0):
    """A model that is 3 K too cold, and colder still when it forecasts cloud."""
    random = np.random.default_rng(seed)
    truth = 15 + 8 * np.sin(np.arange(days) / 58) + random.normal(0, 2, days)
    cloud = random.uniform(0, 100, days)
    return truth, truth - 3 - 0.04 * cloud + random.normal(0, 0.5, days), cloud


def records(lead, truth, model, cloud):
    issued = np.arange(len(truth)) * DAY
    return Record(issued, model), Record(issued, cloud), Record(issued + lead, truth)


def replay(method, lead, forecasts, cloud, observed, is_rain=False):
    """Columns corrected, low and high, a row for each run."""
    bank = methods.bank(method, len(methods.predictor_names(method, ["cloud"])), is_rain)
    state = temperature.start(bank, 1, timeline.delay(lead))
    times = timeline.steps(forecasts.times, lead, None)
    days = timeline.days(times, lead, forecasts, [cloud], observed, is_rain=is_rain)
    issues = [
        temperature.step(bank, state, temperature.Day(*(field[[i]] for field in days)))[:3]
        for i in range(len(times))
    ]
    return np.array(issues)[np.isin(times, forecasts.times), :, 0]


def rmse(errors):
    return np.sqrt(np.mean(errors**2))


def test_default_learns_the_bias_and_the_other_variables_with_a_band_that_holds_90_percent():
    truth, model, cloud = weather(900)
    corrected, low, high = replay("default", DAY, *records(DAY, truth, model, cloud))[60:].T
    assert rmse(corrected - truth[60:]) < 0.65 < np.std(model - truth)
    assert 0.87 < np.mean((low <= truth[60:]) & (truth[60:] <= high)) < 0.93


def test_default_does_little_harm_to_a_model_with_no_bias():
    truth, _, cloud = weather(700)
    model = truth + np.random.default_rng(1).normal(0, 1, 700)
    corrected = replay("default", DAY, *records(DAY, truth, model, cloud))[60:, 0]
    assert rmse(corrected - truth[60:]) < 1.05 * rmse((model - truth)[60:])


def test_one_wild_observation_moves_later_forecasts_little():
    truth, model, cloud = weather(130)
    clean = replay("default", DAY, *records(DAY, truth, model, cloud))
    truth[100] += 30
    spoiled = replay("default", DAY, *records(DAY, truth, model, cloud))
    assert 0 < np.abs(spoiled - clean)[102:, 0].max() < 1.5


def test_ideam_is_the_one_coefficient_filter():
    truth, model, cloud = weather(60)
    oracle, expected = KalmanFilter(1, 1), []
    for day in range(59):
        oracle.predict(Q=0.01)
        oracle.update(truth[day], R=4, H=np.array([[model[day]]]))
        expected.append(oracle.x.item() * model[day + 1])
    corrected = replay("ideam", DAY, *records(DAY, truth, model, cloud))[:, 0]
    np.testing.assert_allclose(corrected, [np.nan, *expected])


@pytest.mark.parametrize("method", ["default", "ideam"])
@pytest.mark.parametrize("hours", [0, 6, 24, 60])
def test_cutting_off_the_future_changes_no_forecast(method, hours):
    lead, columns = hours * 3600, weather(40)
    for column in columns:
        column[np.random.default_rng(int(column[0])).random(40) < 0.15] = np.nan
    whole = records(lead, *columns)
    expected = replay(method, lead, *whole)
    assert np.isfinite(expected).mean() > 0.5
    for day in range(0, 40, 3):
        cut = (Record(r.times[r.times <= day * DAY], r.values[r.times <= day * DAY]) for r in whole)
        np.testing.assert_array_equal(replay(method, lead, *cut), expected[: day + 1])


def test_a_forecast_at_lead_zero_does_not_see_its_own_observation():
    truth, model, cloud = weather(20)
    before = replay("default", 0, *records(0, truth, model, cloud))
    truth[-1] += 5
    np.testing.assert_array_equal(replay("default", 0, *records(0, truth, model, cloud)), before)


def test_a_sentinel_from_the_model_counts_as_a_missing_run():
    truth, model, cloud = weather(20)
    model[10] = np.nan
    missing = replay("default", DAY, *records(DAY, truth, model, cloud))
    model[10] = -9999
    np.testing.assert_array_equal(
        replay("default", DAY, *records(DAY, truth, model, cloud)), missing
    )


def test_constant_values_give_a_narrow_band_and_no_division_by_zero():
    same = np.full(400, 20.0)
    corrected, low, high = replay("default", DAY, *records(DAY, same, same, same))[-1]
    assert 19.8 < low < corrected == 20 < high < 20.2


def test_version_1_of_the_stored_state_keeps_its_meaning():
    header = b'{"version":1,"shapes":{"n":[],"P":[1,2,2]},"symmetric":["P"]}\n'
    content = header + struct.pack("<4d", 7, 1, 2, 3)
    arrays = packing.unpack(content)
    assert {name: a.tolist() for name, a in arrays.items()} == {"n": 7, "P": [[[1, 2], [2, 3]]]}
    assert packing.pack(arrays, ["P"]) == content


def test_a_state_from_a_later_release_is_refused():
    with pytest.raises(ValueError, match="version 2"):
        packing.unpack(b'{"version":2}\n')
