"""The forecaster as a whole: causality, stored state, skill, bands and degraded records."""

import json
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from forecasting.science import packing
from forecasting.science.floods import forecaster
from forecasting.science.floods.events import find_floods
from forecasting.science.floods.forecaster import PROBABILITIES, Setup

DAILY = Setup(86400, (1, 3), 200)
STEPS, LEARNING = 800, 300


@cache
def basin(*storm):
    """Showers on a soil that sheds more when wet, drained by a quick and a slow store."""
    random = np.random.default_rng(3)
    rain = np.append(random.exponential(12, STEPS) * (random.random(STEPS) < 0.25), storm)
    soil, quick, slow, flow = 0.5, 0.0, 0.5, []
    for fallen in rain:
        flow.append(quick + slow)
        soil = 0.95 * soil + (1 - soil) * fallen / 100
        quick, slow = 0.55 * quick + 0.45 * soil * fallen, 0.98 * slow + 0.004 * fallen
    return DAILY.flow_of(np.array(flow)) * random.lognormal(0, 0.03, len(rain)), rain


def replay(flow, rain, setup=DAILY):
    state = forecaster.start(setup)
    output = forecaster.run(setup, state, flow, rain)
    assert_sound(output)
    return output, state


def assert_sound(output):
    assert all(np.isfinite(array).all() for array in output)
    assert ((output.low >= 0) & (output.low <= output.value) & (output.value <= output.high)).all()
    assert (output.updated >= 0).all()


@cache
def _trained():
    return replay(*basin())


def go_on(flow, rain):
    """Continue the whole synthetic record."""
    state = dict(_trained()[1])
    output = forecaster.run(DAILY, state, np.array(flow, float), np.array(rain, float))
    assert_sound(output)
    return output, state


def with_gaps(steps):
    flow, rain = (series[:steps].copy() for series in basin())
    flow[[5, 40, 41, 42, 43, 77]] = rain[[0, 42, 60, 61, 62]] = np.nan
    return flow, rain


@pytest.mark.parametrize(
    "setup",
    [DAILY, Setup(3600, (2, 72), 10, "spread"), Setup(172800, (1,), 400, "constant", (-0.1, 0.5))],
)
def test_stepping_through_stored_states_equals_one_replay(setup):
    flow, rain = with_gaps(100)
    whole, final = replay(flow, rain, setup)
    state, outputs = forecaster.start(setup), []
    cuts = [0, 1, 1, 2, *range(30, 85), 100]
    for first, last in pairwise(cuts):
        state = packing.unpack(packing.pack(state))
        outputs.append(forecaster.run(setup, state, flow[first:last], rain[first:last]))
    for at_once, pieces in zip(whole, zip(*outputs, strict=True), strict=True):
        np.testing.assert_array_equal(np.concatenate(pieces), at_once)
    assert packing.pack(state) == packing.pack(final)


@pytest.mark.parametrize("cut", [1, 57, 300])
def test_cutting_off_the_future_changes_no_forecast(cut):
    flow, rain = basin()
    for short, whole in zip(replay(flow[:cut], rain[:cut])[0], _trained()[0], strict=True):
        np.testing.assert_array_equal(short, whole[:cut])


def test_the_first_forecast_is_persistence():
    output, _ = replay(np.array([7.0]), np.array([np.nan]))
    np.testing.assert_allclose(output.value[0, :3], 7)
    assert (output.low < output.high).all()


def test_best_beats_persistence_and_the_other_models():
    flow, (output, _) = basin()[0], _trained()
    errors = ((output.value[LEARNING:-1, :, 0] - flow[LEARNING + 1 :, None]) ** 2).mean(axis=0)
    assert errors.argmin() == 0
    assert errors[0] < 0.1 * (np.diff(flow[LEARNING:]) ** 2).mean()


@pytest.mark.parametrize(("column", "lead"), list(enumerate(DAILY.leads)))
def test_every_band_holds_nine_flows_in_ten(column, lead):
    observed, (output, _) = basin()[0][LEARNING + lead :, None], _trained()
    low, high = (end[LEARNING:-lead, :, column] for end in (output.low, output.high))
    np.testing.assert_allclose(
        ((low <= observed) & (observed <= high)).mean(axis=0), 0.9, atol=0.05
    )


@pytest.mark.parametrize("flow", [30, np.nan])
def test_quantiles_rise_and_pass_through_the_band(flow):
    output, state = go_on([flow], [40])
    quantiles = forecaster.quantiles(DAILY, state)
    assert (np.diff(quantiles) >= 0).all()
    assert (quantiles[:, -1] > output.high[0, 0]).all()
    np.testing.assert_allclose(
        quantiles[:, np.isclose(PROBABILITIES, 0.05)][:, 0], output.low[0, 0]
    )
    np.testing.assert_allclose(
        quantiles[:, np.isclose(PROBABILITIES, 0.95)][:, 0], output.high[0, 0]
    )


def test_what_is_learnt_is_ready_for_json():
    for state, is_fitted in (forecaster.start(DAILY), False), (_trained()[1], True):
        learnt = json.loads(json.dumps(forecaster.learnt(DAILY, state), allow_nan=False))
        assert learnt["phi"]["is_fitted"] is is_fitted is bool(learnt["phi_points"])
        assert len(learnt["unit_hydrograph"]) == learnt["iuh_n"]


def test_a_dry_river_is_forecast_dry_and_is_followed_once_it_flows():
    flow, rain = (np.concatenate([np.zeros(200), series[:200]]) for series in basin())
    output, _ = replay(flow, rain)
    assert (output.value[:200] == 0).all()
    assert output.value[:, 0].max() < 2 * flow.max() + DAILY.flow_of(rain.max())
    assert ((output.value[300:-1, 0, 0] - flow[301:]) ** 2).sum() < (np.diff(flow[300:]) ** 2).sum()


def test_a_flood_far_beyond_the_record_is_not_forecast_to_explode():
    flow, rain = (series[STEPS:] for series in basin(100, 250, 100, 0, 0, 0))
    output, _ = go_on(flow, rain)
    assert flow.max() > 5 * basin()[0].max()
    assert flow.max() / 2 < output.value[:, 0].max() < 2 * flow.max()


def test_a_flow_gauge_that_dies_in_a_flood_leaves_a_forecast_that_follows_the_rain():
    rain = [0, 50, 50, 0, 0, 0, 0, 0, 0, 0]
    dead, state = go_on([5, 5] + [np.nan] * 8, rain)
    best = dead.value[:, 0, 0]
    assert best[2] > best[1] > 10 > best[-1]
    # The same flows, had they been measured, would have given narrower bands.
    alive, _ = go_on([5, 5, *best[1:-1]], rain)
    assert ((dead.high - dead.low)[2:, 0, 0] > (alive.high - alive.low)[2:, 0, 0]).all()
    before = go_on([5, 5], rain[:2])[1]
    assert forecaster.learnt(DAILY, state) == forecaster.learnt(DAILY, before)
    for name in "best.x", "bands.weights":
        np.testing.assert_array_equal(state[name], before[name])


def test_the_end_of_a_gap_is_not_taken_for_a_sudden_rise():
    after_gap, _ = go_on([5, *[np.nan] * 20, 40], np.zeros(22))
    assert after_gap.value[-1, 0, 0] < 40


def test_a_rain_gauge_that_dies_in_a_flood_widens_the_band_and_teaches_no_response_to_rain():
    flow = [5, 20, 45, 30, 20, 14]
    dead, state = go_on(flow, [30] + [np.nan] * 5)
    dry, _ = go_on(flow, [30] + [0] * 5)
    assert ((dead.high - dead.low)[1:, 0, 0] > (dry.high - dry.low)[1:, 0, 0])[[0, -1]].all()
    before = go_on(flow[:2], [30, np.nan])[1]
    for name in "unit_hydrograph", "phi_points":
        assert forecaster.learnt(DAILY, state)[name] == forecaster.learnt(DAILY, before)[name]
    np.testing.assert_array_equal(state["best.x"][:2], before["best.x"][:2])


def test_negative_inflow_counts_as_none():
    np.testing.assert_array_equal(go_on([-3, 2], [0, 0])[0].value, go_on([0, 2], [0, 0])[0].value)


def test_an_unknown_process_noise_is_refused():
    with pytest.raises(ValueError, match="zero, constant or spread"):
        forecaster.start(DAILY._replace(process_noise="large"))


def test_floods_are_found_from_their_foot_to_their_recession():
    flow = np.ones(200)
    flow[50:56], flow[120:127] = [3, 9, 6, 4, 2, 1.5], [5, 12, 20, np.nan, 9, 5, 2]
    assert find_floods(flow, 86400) == [(49, 51, 54), (119, 122, 125)]
    assert find_floods(np.zeros(9), 3600) == find_floods(np.full(9, np.nan), 3600) == []


def test_a_river_that_is_still_rising_has_no_peak_to_score():
    flow = np.array([*[1.0] * 60, 3, 9, np.nan])
    assert find_floods(flow, 3600) == []
    assert [peak for _, peak, _ in find_floods(np.append(flow, 4), 3600)] == [61]
