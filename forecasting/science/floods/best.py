"""`best`: for each lead, a blend of three Kalman regressions on the change in s = √(Q / mean Q).

Its forecast one step ahead stands in for a missing flow, here and in the other models.
"""

import math

import numpy as np

from forecasting.science import kalman
from forecasting.science.floods import terms
from forecasting.science.floods.catchment import (
    DAY,
    YEAR,
    Flows,
    Setup,
    State,
    accumulated,
    continued,
)
from forecasting.science.floods.losses import Rain
from forecasting.science.kalman import Floats

_DRIFT = 1e-6  # of the prior variance, a day
_OUTLIER = 10  # A change of s this large, as in a dry river's first flood, counts half.
_SHARPNESS = 6  # A member's weight is its past squared error to minus this power.
_FIRST_DAYS = 10  # The mean flow starts as if 1 mm a day had been seen for this long.


def _leads(setup: Setup) -> np.ndarray:
    return np.array(sorted({1, *setup.leads}))


def _first_covariance(setup: Setup) -> Floats:
    """The filters run through the members of one lead, then those of the next."""
    variances = np.tile(terms.priors(setup), (len(_leads(setup)), 1))
    return variances[:, None] * np.eye(variances.shape[1])


def start(setup: Setup) -> State:
    P, slots = _first_covariance(setup), setup.leads[-1]
    shape = len(_leads(setup)), len(terms.priors(setup))
    return terms.start(setup) | {
        "x": np.zeros(P.shape[:2]),
        "P": P,
        "errors": np.zeros(shape),
        "seen": np.zeros(2),  # the sum and the count of observed flows
        "river": np.zeros(7),  # as `_filter` unpacks it
        # What was issued in the last steps, until it is verified.
        "rows": np.zeros((slots, P.shape[-1])),
        "origins": np.tile([np.nan, 1, 0], (slots, 1)),  # s, the mean flow, and if rain was known
        "issued": np.zeros((slots, *shape)),
    }


def run(setup: Setup, state: State, flow: Floats, rain: Rain) -> tuple[Floats, Floats, Flows]:
    """Forecasts (steps, leads), updated flows, and the flows with their stand-ins."""
    leads, mean = _leads(setup), _mean_flow(setup, state, flow)
    # The row, in arrays that continue the state's, of the forecast that each step verifies.
    due = np.arange(len(flow))[:, None] + leads[-1] - leads
    origins = continued(
        state, "origins", np.column_stack([np.sqrt(flow / mean), mean, ~rain.is_lost])
    )
    s, scale, had_rain = np.split(origins[due], 3, axis=-1)
    change = np.sqrt(flow[:, None, None] / scale) - s
    needs_rain = (terms.priors(setup) > 0).all(axis=1)
    x, rows, flows = _filter(
        setup, state, flow, rain, mean, np.where(had_rain >= needs_rain, change, np.nan), due
    )
    x = x.reshape(len(flow), len(leads), -1, rows.shape[1])
    now = np.sqrt(flows.recent[:, :1] / mean[:, None])[..., None]
    members = _flow(now, x, rows[leads[-1] :, None, None], mean[:, None, None])
    members = np.minimum(members, flows.ceiling[:, None, None])
    missed = continued(state, "issued", members)[due, np.arange(len(leads))] - flow[:, None, None]
    squares = np.where(had_rain * ~np.isnan(change), missed**2 / (flow[:, None, None] + scale), 0)
    weights = _weights(accumulated(state, "errors", squares, 1 - setup.step / YEAR))
    blind = rain.blind[:, None]
    value = (1 - blind) * (members * weights).sum(-1) + blind * members[..., -1]
    updated = (_flow(s[:, 0], x[:, 0], rows[due[:, :1]], scale[:, 0]) * weights[:, 0]).sum(-1)
    updated = np.where(np.isnan(change[:, 0, 0]), flows.recent[:, 0], updated)
    return value[:, -len(setup.leads) :], updated, flows


def _filter(
    setup: Setup, state: State, flow: Floats, rain: Rain, mean: Floats, z: Floats, due: np.ndarray
) -> tuple[Floats, Floats, Flows]:
    """The coefficients after each step, the terms (behind the state's), and the flows."""
    members, slots, daily = z.shape[-1], setup.leads[-1], setup.steps(DAY)
    z, due = z.reshape(len(flow), -1, 1), due.repeat(members, axis=1)[..., None]
    R = 1 + (z[..., None] / _OUTLIER) ** 2
    drift = _first_covariance(setup) * (_DRIFT * daily * setup.step / DAY)
    estimate = kalman.Estimate(state["x"], state["P"])
    x, table = np.empty((len(flow), *estimate.x.shape)), []
    rows = np.concatenate([state["rows"], np.empty((len(flow), x.shape[-1]))])
    count, age, last, stand_in, *recent = state["river"].tolist()
    gap_follows = np.append(np.isnan(flow[1:]), True)
    for at, (now, usual, fallen, blind, index) in enumerate(
        np.column_stack([flow, mean, *rain]).tolist()
    ):
        if count % daily == 0:
            estimate = kalman.predict(estimate, drift)
        if math.isnan(now):
            age, recent = age + 1, [stand_in, *recent[:2]]
        else:
            estimate = kalman.update(estimate, z[at], rows[due[at]], R[at])
            recent = _rejoined(now, stand_in, recent, age) if count else [now] * 3
            age, last = 0, now
        roots = [math.sqrt(each / usual) for each in recent]
        rows[slots + at], heaviest = terms.next_row(setup, state, int(count), roots, fallen, index)
        # The most that is forecast, whatever a filter makes of a flood beyond its experience.
        ceiling = 2 * (last + usual) + setup.flow_of(heaviest, setup.step)
        x[at], count = estimate.x, count + 1
        if age or gap_follows[at]:
            *with_rain, without = _flow(roots[0], x[at, :members], rows[slots + at], usual).tolist()
            stand_in = min((1 - blind) * sum(with_rain) / len(with_rain) + blind * without, ceiling)
        table.append((age, ceiling, *recent))
    state["x"], state["P"] = estimate
    state["rows"], state["river"] = rows[-slots:], np.array([count, age, last, stand_in, *recent])
    ages, ceilings, *latest = np.array(table).T
    return x, rows, Flows(flow, np.column_stack(latest), ages, mean, ceilings)


def _mean_flow(setup: Setup, state: State, flow: Floats) -> Floats:
    total, count = accumulated(
        state, "seen", np.column_stack([np.nan_to_num(flow), ~np.isnan(flow)])
    ).T
    first = _FIRST_DAYS * DAY / setup.step
    return np.maximum((total + first * setup.flow_of(1)) / (count + first), setup.least_flow)


def _flow(s: Floats | float, x: Floats, row: Floats, mean: Floats | float) -> Floats:
    return np.maximum(s + (x * row).sum(-1), 0) ** 2 * mean


def _weights(errors: Floats) -> Floats:
    errors = errors + 1e-12
    weights = (errors.min(-1, keepdims=True) / errors) ** _SHARPNESS
    return weights / weights.sum(-1, keepdims=True)


def _rejoined(now: float, expected: float, recent: list[float], age: float) -> list[float]:
    """The latest flows. After a gap, its stand-ins are bent to meet the flow that ends it.

    Otherwise their error would pass for a sudden rise or fall of the river.
    """
    if not age:
        return [now, *recent[:2]]
    shifts = [(now - expected) * (1 - lag / (age + 1)) for lag in (1, 2)]
    return [now, max(recent[0] + shifts[0], 0), max(recent[1] + shifts[1], 0)]
