"""`iuh` and `arx`: the flow as a linear response, with filters for many n and m side by side.

Both read one row of terms, Q(t−1) … Q(t−3), e(t−1), e(t−2) …, of which a filter sees only its own.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from forecasting.science import kalman
from forecasting.science.floods.catchment import (
    DAY,
    YEAR,
    Flows,
    Setup,
    State,
    accumulated,
    continued,
    lagged,
)
from forecasting.science.kalman import Floats

WARM_UP = 30  # steps
_FLOWS = 3
_P0 = 1000
_CONSTANT_NOISE = 1e-6
_UPDATES = 16
_MEMORY = 2 * YEAR  # of the errors that choose n and m


class Order(NamedTuple):
    n: int
    m: int  # 0 for `iuh`


_LONG = Order(24, 0), Order(48, 0), Order(48, 1)


class _Bank(NamedTuple):
    """Filters of a like size, which are stepped together."""

    name: str
    orders: list[Order]
    sees: Floats  # (filters, terms): 1 for a filter's own terms


@cache
def _banks(setup: Setup) -> list[_Bank]:
    short = [Order(n, m) for n in (1, 2, 3, 4, 6, 8, 12) for m in range(_FLOWS + 1)]
    # The core is quick with many small filters or with one large, and slow with a few large.
    long = [order for order in _LONG if order.n * setup.step <= 4 * DAY]
    banks = []
    for name, orders in {"short": short, **{f"{n},{m}": [Order(n, m)] for n, m in long}}.items():
        n, m = np.array(orders).T[..., None]
        sees = np.hstack([np.arange(_FLOWS) < m, np.arange(n.max()) < n]).astype(float)
        banks.append(_Bank(name, orders, sees))
    return banks


def _orders(setup: Setup) -> list[Order]:
    return [order for bank in _banks(setup) for order in bank.orders]


def start(setup: Setup) -> State:
    if setup.process_noise not in ("zero", "constant", "spread"):
        raise ValueError(
            f"The process noise is zero, constant or spread, not {setup.process_noise!r}."
        )
    state = {
        "rain": np.zeros(_orders(setup)[-1].n),
        "flows": np.zeros((1, _FLOWS)),
        "trusted": np.zeros(1),
        "count": np.zeros(()),
        "errors": np.zeros(len(_orders(setup))),
    }
    for name, _, sees in _banks(setup):
        state[f"{name} x"] = np.zeros(sees.shape)
        state[f"{name} P"] = _P0 * sees[:, None] * np.eye(sees.shape[1])
        if setup.process_noise == "spread":
            state[f"{name} updates"] = np.zeros((_UPDATES, *sees.shape))
    return state


def measurement_noise(setup: Setup, flow_before: Floats) -> Floats:
    """R = 0.3 Q(t−1), with a floor for a dry river."""
    return 0.3 * np.maximum(flow_before, setup.least_flow)


def run(
    setup: Setup, state: State, flows: Flows, rain: Floats, is_blind: np.ndarray
) -> tuple[Floats, Floats]:
    """Forecasts (steps, 2, leads) and updated flows (steps, 2), of `iuh` and then `arx`."""
    rains, before = lagged(state, "rain", rain), continued(state, "flows", flows.recent)[:-1]
    trusted = continued(state, "trusted", (flows.age == 0) & ~is_blind)[:-1]
    observed = np.where(trusted, flows.observed, np.nan)
    terms = np.hstack([before, rains[:, 1:]])
    steps = [_filter(setup, state, bank, terms, observed) for bank in _banks(setup)]
    x, expected = (np.concatenate(each, axis=1) for each in zip(*steps, strict=True))
    is_warm = accumulated(state, "count", 1.0 * ~np.isnan(observed)) > WARM_UP
    missed = np.nan_to_num(expected.clip(0, flows.ceiling[:, None]) - observed[:, None])
    errors = accumulated(state, "errors", is_warm[:, None] * missed**2, 1 - setup.step / _MEMORY)
    chosen = np.take_along_axis(x, _choose(setup, errors)[..., None], axis=1)
    chosen[:, 0, 0] = 1  # `iuh` adds Q(t−1).
    updated = (chosen * terms[:, None]).sum(-1).clip(0)
    value = _ahead(setup, chosen, flows, rains)
    now = flows.recent[:, :1]
    return np.where(is_warm[:, None, None], value, now[..., None]), np.where(
        is_warm[:, None], updated, now
    )


def _filter(
    setup: Setup, state: State, bank: _Bank, terms: Floats, observed: Floats
) -> tuple[Floats, Floats]:
    """Each filter's x after each step, and the flow that it expected before."""
    name, size = bank.name, bank.sees.shape[1]
    H = terms[:, None, :size] * bank.sees
    added = terms[:, :1] * (1 - bank.sees[:, 0])
    z, R = observed[:, None] - added, measurement_noise(setup, terms[:, :1, None])
    estimate = kalman.Estimate(state[f"{name} x"], state[f"{name} P"])
    x = np.zeros((len(terms) + 1, len(bank.sees), terms.shape[1]))
    x[0, :, :size] = estimate.x
    # Coefficients of rain grow with the basin: 1 mm in a step is this many m³/s.
    unit = np.where(np.arange(size) < _FLOWS, 1, setup.flow_of(0.1, setup.step))
    Q, updates = _diagonal(_CONSTANT_NOISE * unit**2 * bank.sees), state.get(f"{name} updates")
    learns = ~np.isnan(observed)
    if setup.process_noise == "zero":
        learns &= H.any(axis=(1, 2))  # With H = 0 and no noise, a step changes nothing.
    for at in range(len(terms)):
        if learns[at]:
            if setup.process_noise != "zero":
                noise = Q if updates is None else _diagonal(updates.var(axis=0, ddof=1))
                estimate = kalman.predict(estimate, noise)
            estimate = kalman.update(estimate, z[at, :, None], H[at, :, None], R[at])
            if updates is not None:
                updates[1:], updates[0] = updates[:-1], estimate.x - x[at, :, :size]
        x[at + 1, :, :size] = estimate.x
    state[f"{name} x"], state[f"{name} P"] = estimate
    return x[1:], (x[:-1, :, :size] * H).sum(-1) + added


def _diagonal(variances: Floats) -> Floats:
    return np.multiply(variances[:, None], np.eye(variances.shape[1]), order="F")


def _choose(setup: Setup, errors: Floats) -> np.ndarray:
    """The index of the `iuh` and of the `arx` filter with the least past error."""
    is_iuh = np.array([order.m == 0 for order in _orders(setup)])
    return np.where([is_iuh, ~is_iuh], errors[..., None, :], np.inf).argmin(-1)


def _ahead(setup: Setup, x: Floats, flows: Flows, rains: Floats) -> Floats:
    """The one-step equation, repeated on its own forecasts with no further rain."""
    recent, values = [flows.recent[:, lag, None] for lag in range(_FLOWS)], []
    for lead in range(setup.leads[-1]):
        response = x[..., _FLOWS + lead :]
        flow = (response * rains[:, None, : response.shape[-1]]).sum(-1)
        flow += sum(x[..., lag] * recent[lag] for lag in range(_FLOWS))
        values.append(flow.clip(0, flows.ceiling[:, None]))
        recent = [values[-1], *recent[:-1]]
    return np.stack([values[lead - 1] for lead in setup.leads], axis=-1)


def learnt(setup: Setup, state: State) -> tuple[Floats, Order, Order]:
    """The unit hydrograph, which is the running sum of its increments, and the orders chosen."""
    iuh, arx = _choose(setup, state["errors"])
    x, orders = [x for bank in _banks(setup) for x in state[f"{bank.name} x"]], _orders(setup)
    return np.cumsum(x[iuh][_FLOWS:][: orders[iuh].n]), orders[iuh], orders[arx]
