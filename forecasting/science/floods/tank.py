"""`tank`: the basin as one linear reservoir, x⁻(t) = c x(t−1) + (1 − c) I(t−1), c = exp(−k Δt)."""

import math

import numpy as np

from forecasting.science import kalman
from forecasting.science.floods.catchment import (
    DAY,
    HOUR,
    Flows,
    Setup,
    State,
    accumulated,
    continued,
    lagged,
)
from forecasting.science.floods.responses import measurement_noise
from forecasting.science.kalman import Floats

_DRY = 2  # mm a day. With less, a falling river is in recession.
_FIRST_K = 1 / (5 * DAY)


def process_noise(setup: Setup) -> float:
    """As large as R is at a flow of 30 mm a day, so that the filter keeps listening in a flood."""
    return 0.3 * setup.flow_of(30)


def start(setup: Setup) -> State:
    return {
        "x": np.zeros(1),
        "P": np.full((1, 1), np.nan),  # until the first flow
        "before": np.array([[np.nan, 0, 0]]),  # the observed flow, its stand-in and the inflow
        "rain": np.zeros(setup.steps(6 * HOUR)),
        "recessions": setup.least_flow**2 * np.array([math.exp(-_FIRST_K * setup.step), 1]),
    }


def run(
    setup: Setup, state: State, flows: Flows, rain: Floats, effective: Floats
) -> tuple[Floats, Floats]:
    """Forecasts (steps, leads) and updated flows. `rain` is as measured, with its gaps."""
    inflow = setup.flow_of(1, setup.step) * effective
    before = continued(
        state, "before", np.column_stack([flows.observed, flows.recent[:, 0], inflow])
    )[:-1]
    is_dry = lagged(state, "rain", rain).max(axis=1) <= _DRY * setup.step / DAY
    products = before[:, :1] * np.column_stack([flows.observed, before[:, 0]])
    receding = is_dry & (flows.observed <= before[:, 0])
    c = _kept(accumulated(state, "recessions", np.where(receding[:, None], products, 0)))
    F, B, R = c[:, None, None], 1 - c[:, None, None], measurement_noise(setup, before[:, 1:2, None])
    z, H, Q = flows.observed[:, None], np.ones((1, 1)), np.full((1, 1), process_noise(setup))
    estimate, x = kalman.Estimate(state["x"], state["P"]), np.empty((len(c), 1))
    if is_new := bool(np.isnan(estimate.P).all()):
        x[0] = flows.recent[0, 0]
        estimate = kalman.Estimate(x[0].copy(), Q)
    for at in range(is_new, len(c)):
        estimate = kalman.predict(estimate, Q, F[at], B[at], before[at, 2:])
        estimate = kalman.update(estimate, z[at], H, R[at])
        x[at] = estimate.x
    state["x"], state["P"] = estimate
    first = c * x[:, 0] + (1 - c) * inflow
    value = first[:, None] * np.exp(np.log(c)[:, None] * (np.array(setup.leads) - 1))
    return value.clip(0), x[:, 0].clip(0)


def _kept(sums: Floats) -> Floats:
    """c by least squares, Σ Q(t) Q(t−1) / Σ Q(t−1)², over the steps of recession."""
    return (sums[..., 0] / sums[..., 1]).clip(0.01, 0.9999)


def k_per_hour(setup: Setup, state: State) -> float:
    return -math.log(_kept(state["recessions"])) * HOUR / setup.step
