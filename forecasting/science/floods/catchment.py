"""What every flood model shares: a basin's set-up, and series that continue from call to call."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forecasting.science.kalman import Floats

HOUR, DAY, YEAR = 3600, 86400, 31557600

State = dict[str, Floats]


class Setup(NamedTuple):
    step: int  # seconds
    leads: tuple[int, ...]  # steps, ascending
    area: float  # km²
    process_noise: str = "zero"  # of `iuh` and `arx`: "zero", "constant" or "spread"
    phi: tuple[float, float] | None = None  # a and b in mm/h, or None to fit them

    def steps(self, seconds: float, least: int = 1) -> int:
        return max(round(seconds / self.step), least)

    def flow_of(self, depth: float, seconds: float = DAY) -> float:
        """The m³/s that carry this many mm off the basin in that time."""
        return 1000 * depth * self.area / seconds

    @property
    def least_flow(self) -> float:
        """A trickle, which stands in wherever a dry river would mean dividing by zero."""
        return self.flow_of(0.01)


class Flows(NamedTuple):
    """What is known of the river at the end of each step."""

    observed: Floats  # NaN where missing
    recent: Floats  # (steps, 3): the latest flows, newest first, with stand-ins for missing ones
    age: Floats  # steps since a flow was observed
    mean: Floats  # of the flows so far
    ceiling: Floats  # no forecast goes above it


def continued(state: State, name: str, values: Floats) -> Floats:
    """The values behind those that the state kept, of which it goes on keeping as many."""
    joined = np.concatenate([state[name], values])
    state[name] = joined[len(values) :].copy()
    return joined


def lagged(state: State, name: str, values: Floats) -> Floats:
    """A row for each step: its value, then the earlier ones that the state keeps."""
    return sliding_window_view(continued(state, name, values), len(state[name]) + 1)[:, ::-1]


def accumulated(state: State, name: str, values: Floats, keep: float = 1) -> Floats:
    """y(t) = keep y(t−1) + v(t), along the first axis."""
    total, totals = state[name], np.empty(values.shape)
    for at, value in enumerate(values):
        total = totals[at] = keep * total + value
    state[name] = np.array(total)
    return totals
