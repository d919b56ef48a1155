"""Flow forecasts for one basin, as functions of a state that is stored between calls."""

from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from forecasting.science import running
from forecasting.science.kalman import Floats

VERSION = 0
MODELS = ("best", "iuh", "arx", "tank")
WARM_UP = 60
PROBABILITIES = np.array([0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99])
_NORMAL = np.array([NormalDist().inv_cdf(level) for level in PROBABILITIES])

State = dict[str, Floats]


class Setup(NamedTuple):
    step: int
    leads: tuple[int, ...]
    area: float
    process_noise: str = "zero"
    phi: tuple[float, float] | None = None


class Output(NamedTuple):
    value: Floats
    low: Floats
    high: Floats
    updated: Floats
    effective_rain: Floats
    antecedent: Floats


def start(setup: Setup) -> State:
    return {"last": np.zeros(1), "change": np.zeros(1), "index": np.zeros(1)}


def run(setup: Setup, state: State, flow: Floats, rain: Floats) -> Output:
    """Persistence, with a band from the mean change of the flow."""
    rows = np.zeros((len(flow), 3))
    for at, fallen in enumerate(np.nan_to_num(rain)):
        if not np.isnan(flow[at]):
            change = np.abs(flow[at] - state["last"])
            state["change"] = running.mean(state["change"], change, np.full(1, 50.0), 50)
            state["last"] = flow[at : at + 1].copy()
        state["index"] = state["index"] * 0.85 ** (setup.step / 86400) + fallen
        rows[at] = state["last"][0], state["change"][0], state["index"][0]
    value = rows[:, 0, None, None] * np.ones((len(MODELS), len(setup.leads)))
    half = rows[:, 1, None, None] * np.sqrt(setup.leads) * _NORMAL[-2]
    low = (value - half).clip(0)
    return Output(value, low, value + half, value[..., 0], np.nan_to_num(rain), rows[:, 2])


def quantiles(setup: Setup, state: State) -> Floats:
    return (state["last"] + state["change"] * np.outer(np.sqrt(setup.leads), _NORMAL)).clip(0)


def learnt(setup: Setup, state: State) -> dict[str, Any]:
    a, b = setup.phi or (0.0, 0.0)
    return {
        "unit_hydrograph": [0.0],
        "iuh_n": 1,
        "arx_n": 1,
        "arx_m": 1,
        "tank_k": 0.0,
        "phi": {"a": a, "b": b, "is_fitted": False},
        "phi_points": [],
    }
