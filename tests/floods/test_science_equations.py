"""Each model against known answers, and against its equations written out one step at a time."""

import numpy as np
import pytest

from forecasting.science.floods import forecaster, losses, tank, terms
from forecasting.science.floods.forecaster import MODELS, Setup
from tests.floods.test_science import DAILY, basin, replay

NO_LOSS = (0.0, 0.0)


def plain_update(x, P, h, z, R):
    K = P @ h / (h @ P @ h + R)
    return x + K * (z - h @ x), (np.eye(len(x)) - np.outer(K, h)) @ P


def plain_response(setup, flow, rain, n, m):
    """The last step's forecasts and updated flow, of `iuh` if m is 0 and otherwise of `arx`."""
    Q, e = [0, 0, 0, *[flow[0]] * 2, *flow], [*[0] * n, *rain]

    def row(t):  # the terms that forecast step t, and what is added to their sum
        flows = [Q[5 + t - lag] for lag in range(1, m + 1)]
        return np.array(flows + [e[n + t - lag] for lag in range(1, n + 1)]), 0 if m else Q[4 + t]

    x, P, updates = np.zeros(m + n), 1000 * np.eye(m + n), [np.zeros(m + n)] * 16
    for t in range(1, len(flow)):
        if setup.process_noise == "constant":
            P = P + 1e-6 * np.diag([1] * m + [setup.flow_of(0.1) ** 2] * n)
        if setup.process_noise == "spread":
            P = P + np.diag(np.var(updates[-16:], axis=0, ddof=1))
        h, added = row(t)
        new, P = plain_update(x, P, h, flow[t] - added, 0.3 * flow[t - 1])
        updates.append(new - x)
        x = new
    updated = h @ x + added
    for t in range(len(flow), len(flow) + setup.leads[-1]):
        h, added = row(t)
        Q.append(max(h @ x + added, 0))
        e.append(0)
    return [Q[4 + len(flow) + lead] for lead in setup.leads], updated


@pytest.mark.parametrize("noise", ["zero", "constant", "spread"])
def test_iuh_and_arx_match_their_equations(noise):
    setup = DAILY._replace(process_noise=noise, phi=(-0.02, 0.2))
    flow, rain = (series[:120] for series in basin())
    output, state = replay(flow, rain, setup)
    learnt = forecaster.learnt(setup, state)
    for model, n, m in ("iuh", learnt["iuh_n"], 0), ("arx", learnt["arx_n"], learnt["arx_m"]):
        forecasts, updated = plain_response(setup, flow, output.effective_rain, n, m)
        np.testing.assert_allclose(output.value[-1, MODELS.index(model)], forecasts, rtol=1e-6)
        assert output.updated[-1, MODELS.index(model)] == pytest.approx(updated)


def test_tank_matches_its_equations():
    setup = DAILY._replace(phi=(0, 0.2))
    flow, rain = (series[:100].copy() for series in basin())
    flow[60] = np.nan
    output, _ = replay(flow, rain, setup)
    inflow = 1000 * np.maximum(rain - 0.2 * 24, 0) * setup.area / setup.step
    noise, above, below = (
        tank.process_noise(setup),
        np.exp(-1 / 5) * setup.least_flow**2,
        setup.least_flow**2,
    )
    x, P = flow[0], noise
    for t in range(1, len(flow)):
        if flow[t] <= flow[t - 1] and max(rain[t - 1 : t + 1]) <= 2:
            above, below = above + flow[t] * flow[t - 1], below + flow[t - 1] ** 2
        c = above / below
        x, P = c * x + (1 - c) * inflow[t - 1], c * c * P + noise
        if t != 60:
            gain = P / (P + 0.3 * (output.updated[60, 0] if t == 61 else flow[t - 1]))
            x, P = x + gain * (flow[t] - x), (1 - gain) * P
        first = c * x + (1 - c) * inflow[t]
        np.testing.assert_allclose(
            [output.updated[t, 3], *output.value[t, 3]], [x, first, c * c * first]
        )


def test_best_matches_its_equations():
    flow, rain = (series[:90] for series in basin())
    output, _ = replay(flow, rain)
    mean = (np.cumsum(flow) + 10 * DAILY.flow_of(1)) / (np.arange(1, 91) + 10)
    s, state, rows = np.sqrt(flow / mean), terms.start(DAILY), []
    for t in range(90):
        roots = [np.sqrt(flow[max(t - lag, 0)] / mean[t]) for lag in range(3)]
        rows.append(
            np.array(terms.next_row(DAILY, state, t, roots, rain[t], output.antecedent[t])[0])
        )
    for column, lead in enumerate(DAILY.leads):
        forecasts, errors = np.zeros((3, 90)), np.zeros(3)
        for member, prior in enumerate(terms.priors(DAILY)):
            x, P = np.zeros(len(prior)), np.diag(prior)
            for t in range(90):
                P = P + 1e-6 * np.diag(prior)
                if (then := t - lead) >= 0:
                    z = np.sqrt(flow[t] / mean[then]) - s[then]
                    x, P = plain_update(x, P, rows[then], z, 1 + (z / 10) ** 2)
                    missed = (forecasts[member, then] - flow[t]) ** 2 / (flow[t] + mean[then])
                    errors[member] = errors[member] * (1 - 1 / 365.25) + missed
                forecasts[member, t] = max(s[t] + rows[t] @ x, 0) ** 2 * mean[t]
        assert output.value[-1, 0, column] == pytest.approx(
            np.average(forecasts[:, -1], weights=errors**-6)
        )


@pytest.mark.parametrize(
    ("step", "hydrograph"),
    [(86400, [0.4, 1, 0.6, 0.25, 0.05]), (3600, np.interp(range(1, 21), [0, 6, 21], [0, 2, 0]))],
)
def test_iuh_recovers_a_known_unit_hydrograph(step, hydrograph):
    setup, rain = Setup(step, (1,), 200, phi=NO_LOSS), basin()[1][:400]
    flow = 3 + np.convolve(rain, [0, *hydrograph])[:400]
    flow += np.random.default_rng(1).normal(0, 0.05, 400)
    found = forecaster.learnt(setup, replay(flow, rain, setup)[1])["unit_hydrograph"]
    assert len(found) > len(hydrograph)
    np.testing.assert_allclose(
        found, np.pad(hydrograph, (0, len(found) - len(hydrograph))), atol=0.02
    )


def test_k_is_fitted_to_recessions():
    setup, flow = Setup(10800, (1,), 50), 80 * np.exp(-0.04 * 3 * np.arange(30))
    assert forecaster.learnt(setup, replay(flow, np.zeros(30), setup)[1])[
        "tank_k"
    ] == pytest.approx(0.04)


def test_the_antecedent_index_follows_its_daily_rule_at_any_step():
    rain = losses.wet(DAILY, losses.start(DAILY), np.array([0, 20, 0, 10.0]))
    np.testing.assert_allclose(rain.antecedent, [1, 20, 17, 24.45])
    for hours in 1, 48:
        setup = Setup(hours * 3600, (1,), 1)
        steady = losses.wet(setup, losses.start(setup), np.full(2400 // hours, 3 * hours / 24))
        assert steady.antecedent[-1] == pytest.approx(3 / 0.15)


def effective(setup, flow, rain):
    state = losses.start(setup)
    wet = losses.wet(setup, state, rain)
    return losses.effective(setup, state, flow, np.full(len(flow), 5.0), rain, wet), state


def storms(setup, a, b):
    """Eight storms of three steps, each some days after a drizzle that wets the soil."""
    rain, excess = np.zeros((2, 8, 100))
    rain[:, 10:70] = np.array([0.2, 3, 0.5, 6, 1, 4, 2, 0.3])[:, None]
    rain[:, 80:83] = [45, 70, 50]
    index = losses.wet(setup, losses.start(setup), rain.ravel()).antecedent.reshape(8, 100)[
        :, 73:74
    ]
    excess[:, 80:83] = rain[:, 80:83] - 3 * (a * np.log(index) + b)
    shape = setup.flow_of(1, setup.step) * np.array([0, 0.2, 0.4, 0.3, 0.1])
    return 5 + np.convolve(excess.ravel(), shape)[:800], rain.ravel(), excess.ravel()


def test_the_curve_of_phi_is_recovered_from_floods():
    setup = Setup(10800, (1,), 100)
    flow, rain, excess = storms(setup, -2, 16)
    found, state = effective(setup, flow, rain)
    assert len(state["points"]) == 8
    np.testing.assert_allclose(state["curve"], [-2, 16], rtol=0.01)
    np.testing.assert_array_equal(found[:83], rain[:83])  # No flood has ended yet.
    assert found[700:].sum() == pytest.approx(excess[700:].sum(), rel=0.01)


def test_a_flood_with_missing_rain_gives_no_point():
    setup = Setup(10800, (1,), 100)
    flow, rain, _ = storms(setup, -2, 16)
    rain[281] = np.nan
    assert len(effective(setup, flow, rain)[1]["points"]) == 7


def test_the_users_curve_is_applied_and_phi_is_never_negative():
    setup = Setup(86400, (1,), 100, phi=(-1, 4))
    found, _ = effective(setup, np.ones(3), np.array([20, 100, 7.0]))
    np.testing.assert_allclose(found, [0, 100 - 24 * (4 - np.log(20)), 7])


@pytest.mark.parametrize(("runoff", "loss"), [(5, 25), (20, 15), (51, 3)])
def test_the_rain_above_phi_equals_the_runoff(runoff, loss):
    assert losses.loss_per_step(np.array([10, 30, 0, 20.0]), runoff) == pytest.approx(loss)
