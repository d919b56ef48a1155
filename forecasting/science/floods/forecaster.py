"""Flow forecasts for one basin, as functions of a state that is stored between calls.

However the steps are split into calls, the numbers are the same.
"""

from typing import Any, NamedTuple

import numpy as np

from forecasting.science.floods import bands, best, losses, responses, tank
from forecasting.science.floods.bands import PROBABILITIES
from forecasting.science.floods.catchment import Setup, State
from forecasting.science.floods.responses import WARM_UP
from forecasting.science.kalman import Floats

__all__ = [
    "MODELS",
    "PROBABILITIES",
    "VERSION",
    "WARM_UP",
    "Output",
    "Setup",
    "State",
    "learnt",
    "quantiles",
    "run",
    "start",
]

VERSION = 4  # Stored states are replayed when it changes.
MODELS = ("best", "iuh", "arx", "tank")
_PARTS = ("losses", "best", "responses", "tank", "bands")
_BLOCK = 256  # Steps at a time, which bounds the memory.


class Output(NamedTuple):
    value: Floats  # (steps, models, leads) in m³/s, issued at the end of each step
    low: Floats
    high: Floats
    updated: Floats  # (steps, models), after seeing the step's own flow
    effective_rain: Floats  # (steps,) in mm
    antecedent: Floats


def start(setup: Setup) -> State:
    parts = [part.start(setup) for part in (losses, best, responses, tank)]
    return _joined(dict(zip(_PARTS, [*parts, bands.start(setup, len(MODELS))], strict=True)))


def run(setup: Setup, state: State, flow: Floats, rain: Floats) -> Output:
    """Move the state on through consecutive steps of flow (m³/s) and rain (mm). NaN is missing.

    A negative flow, as inverse routing can give, counts as zero; negative rain as missing.
    """
    if not len(flow):
        value = np.zeros((0, len(MODELS), len(setup.leads)))
        return Output(value, value, value, value[..., 0], np.zeros(0), np.zeros(0))
    flow = np.where(np.isfinite(flow), np.maximum(flow, 0.0), np.nan)
    rain = np.where(np.isfinite(rain) & (rain >= 0), rain, np.nan)
    parts = {name: _part(state, name) for name in _PARTS}
    blocks = [
        _advance(setup, parts, flow[at : at + _BLOCK], rain[at : at + _BLOCK])
        for at in range(0, len(flow), _BLOCK)
    ]
    state.update(_joined(parts))
    return Output(*map(np.concatenate, zip(*blocks, strict=True)))


def _advance(setup: Setup, parts: dict[str, State], flow: Floats, measured: Floats) -> Output:
    rain = losses.wet(setup, parts["losses"], measured)
    ours, ours_updated, flows = best.run(setup, parts["best"], flow, rain)
    effective = losses.effective(setup, parts["losses"], flow, flows.mean, measured, rain)
    linear, linear_updated = responses.run(
        setup, parts["responses"], flows, effective, rain.is_lost
    )
    stored, stored_updated = tank.run(setup, parts["tank"], flows, measured, effective)
    value = np.concatenate([ours[:, None], linear, stored[:, None]], axis=1)
    updated = np.column_stack([ours_updated, linear_updated, stored_updated])
    low, high = bands.run(setup, parts["bands"], value, flows, rain)
    return Output(value, low, high, updated, effective, rain.antecedent)


def quantiles(setup: Setup, state: State) -> Floats:
    """The latest `best` forecast at PROBABILITIES, (leads, levels). Its band is at 5% and 95%."""
    return bands.quantiles(_part(state, "bands"))


def learnt(setup: Setup, state: State) -> dict[str, Any]:
    hydrograph, iuh, arx = responses.learnt(setup, _part(state, "responses"))
    points, (a, b) = state["losses.points"].tolist(), state["losses.curve"].tolist()
    return {
        "unit_hydrograph": hydrograph.tolist(),
        "iuh_n": iuh.n,
        "arx_n": arx.n,
        "arx_m": arx.m,
        "tank_k": tank.k_per_hour(setup, _part(state, "tank")),
        "phi": {"a": a, "b": b, "is_fitted": setup.phi is None and bool(points)},
        "phi_points": points,
    }


def _part(state: State, name: str) -> State:
    """A copy, so that a state which the caller has kept stays as it was."""
    return {
        key.partition(".")[2]: array.copy()
        for key, array in state.items()
        if key.startswith(f"{name}.")
    }


def _joined(parts: dict[str, State]) -> State:
    return {f"{name}.{key}": array for name, part in parts.items() for key, array in part.items()}
