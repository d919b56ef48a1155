"""The predictors of `best`, each of a size near one or less. Flows enter as s = √(Q / mean Q)."""

import math
from functools import cache
from itertools import pairwise

import numpy as np

from forecasting.science.floods.catchment import DAY, HOUR, YEAR, Setup, State
from forecasting.science.kalman import Floats

_RAIN_UNIT = 20  # mm
_SATURATED = 2  # Above this s, a wetter basin sheds no more of its rain.
_LINEAR = 4  # Above this s, the terms in s² grow only like s.
_EDGES = (0, 1, 2, 4, 8, 16, 48)  # Rain is averaged between these lags.
_FRESH = 3  # The windows that enter in every form. The older ones enter only on wet ground.
_BASE_MEMORY = 10 * DAY
# Each member's prior variances, for the groups of terms in the order of `next_row`.
_PRIORS = np.array(
    [
        [1, 1, 1, 1, 1, 1],
        [
            1,
            0.1,
            0.03,
            0.03,
            0.3,
            0.3,
        ],  # wary of rain, for a short or noisy record
        [1, 0, 0, 0, 0, 0],  # needs no rain gauge
    ]
)


@cache
def _windows(setup: Setup) -> Floats:
    edges = [edge for edge in _EDGES if edge <= setup.steps(2 * DAY, 4)]
    windows = np.zeros((edges[-1], len(edges) - 1))
    for column, (near, far) in enumerate(pairwise(edges)):
        windows[near:far, column] = 1 / (far - near)
    return windows


def priors(setup: Setup) -> Floats:
    """(members, terms). A term of variance zero is one that the member does not use."""
    windows = _windows(setup).shape[1]
    fresh = min(windows, _FRESH)
    return np.repeat(_PRIORS, [12, 4, fresh, fresh, windows, fresh], axis=1)


def start(setup: Setup) -> State:
    return {"rain": np.zeros((2, len(_windows(setup)))), "base": np.zeros(())}


def next_row(
    setup: Setup, state: State, count: int, roots: list[float], rain: float, index: float
) -> tuple[list[float], float]:
    """The terms of step `count`, and the heaviest recent rain in mm a step.

    `roots` is s now and in the last two steps, and `index` the antecedent index.
    """
    (s, before, earlier), rains, base = roots, state["rain"], float(state["base"])
    state["base"][()] = base = base + (s - base) * max(setup.step / _BASE_MEMORY, 1 / (count + 1))
    rains[:, 1:] = rains[:, :-1]
    rains[:, 0] = rain / _RAIN_UNIT, rain / _RAIN_UNIT * min(before, _SATURATED)
    plain, on_wet_ground = (rains @ _windows(setup)).tolist()
    fresh, latest = plain[:_FRESH], plain[0] + plain[1]
    rise, fall, height = max(s - before, 0), min(s - before, 0), min(s, _LINEAR)
    slow = math.sqrt(min(setup.step / DAY, 1))  # A level changes the flow less over a short step.
    raining = math.tanh(sum(plain[:3]) / 3 * _RAIN_UNIT / math.sqrt(setup.step / HOUR))
    # The phase of the seasons is learnt, so the year may begin anywhere.
    phase = math.tau * count * setup.step / YEAR
    sine, cosine = 0.3 * math.sin(phase), 0.3 * math.cos(phase)
    levels = [slow * level for level in (1, s, s * height, base, sine * height, cosine * height)]
    trends = [
        rise,
        fall,
        rise * height / 2,
        fall * height / 2,
        before - earlier,
        max(before - earlier, 0),
    ]
    wetness = [slow * math.sqrt(index / _RAIN_UNIT), rise * raining, sine * latest, cosine * latest]
    on_high_river = [mean * min(s, _SATURATED) for mean in fresh]
    softened = [math.sqrt(mean) / 2 for mean in fresh]
    row = levels + trends + wetness + fresh + on_high_river + on_wet_ground + softened
    return row, max(plain) * _RAIN_UNIT
