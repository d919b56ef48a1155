"""90% bands that scale with the situation and calibrate themselves, in s = √(Q / mean Q).

Each side of a band is a weighted sum of signs of trouble. A miss raises each weight by its share
of that sum, and a hit lowers it a little (adaptive conformal). So the weights that matter in a
flood settle only when floods are covered, however well the quiet months between them went.
"""

import math

import numpy as np

from forecasting.science.floods.catchment import (
    DAY,
    HOUR,
    Flows,
    Setup,
    State,
    accumulated,
    continued,
)
from forecasting.science.floods.losses import Rain
from forecasting.science.kalman import Floats

PROBABILITIES = np.array([0.005, 0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99, 0.995])
_TAIL = 0.05
_SIDES = np.array([-1.0, 1.0])
# The first weights, for a lead of one day, in the order of `_signs`.
_FIRST = np.array([0.02, 0.04, 0.04, 0.3, 0.3, 0.4, 0.4, 0.5, 0.15])
_RANGE = 0.005, 10  # of a weight, over its first value
_FIRST_RATE, _LEAST_RATE = 2.0, 0.1
_LONGEST_GAP = 10 * DAY  # A longer one widens a band no further.
_EDGES = np.sinh(np.linspace(-3, 3, 121))  # of the histogram of errors over half-bands


def _first_weights(setup: Setup) -> Floats:
    leads = np.array(setup.leads)[:, None]
    of_levels = np.minimum(leads * setup.step / DAY, 4) ** 0.6
    of_trends, level = np.sqrt(np.minimum(leads, 4)), np.ones(leads.shape)
    growth = np.hstack([*[of_levels] * 3, of_trends, of_trends, level, level, of_trends, of_levels])
    return (_FIRST * growth)[:, None]


def start(setup: Setup, models: int) -> State:
    shape, slots = (models, len(setup.leads), 2, len(_FIRST)), setup.leads[-1]
    middles = (_EDGES[1:] + _EDGES[:-1]) / 2
    laplace = np.diff(_EDGES) * (2 * _TAIL) ** np.abs(middles)
    return {
        "weights": np.ones(shape) * _first_weights(setup),
        "experience": np.zeros(shape),
        "rain": np.zeros(()),
        "record": np.zeros(1),
        "error": np.zeros(models),
        "values": np.full((slots, *shape[:2]), np.nan),
        "means": np.ones(slots),
        "halves": np.ones((slots, *shape[:3])),
        "shares": np.zeros((slots, *shape)),
        "histogram": np.tile(30 * laplace, (len(setup.leads), 1)),
        "latest": np.zeros((4, len(setup.leads))),
    }


def run(
    setup: Setup, state: State, value: Floats, flows: Flows, rain: Rain
) -> tuple[Floats, Floats]:
    """The low and the high ends of the bands of `value`, (steps, models, leads)."""
    leads, steps = np.array(setup.leads), np.arange(len(value))
    roots = np.sqrt(value / flows.mean[:, None, None])
    # The row, in arrays that continue the state's, of the forecast that each step verifies.
    due, order = steps[:, None] + leads[-1] - leads, np.arange(len(leads))
    issued = continued(state, "values", np.where(flows.age[:, None, None] == 0, roots, np.nan))[
        due, :, order
    ].mT
    observed = np.sqrt(flows.observed[:, None] / continued(state, "means", flows.mean)[due])
    errors = observed[:, None] - issued
    signs = _signs(setup, state, roots, errors, flows, rain)
    halves = _calibrate(setup, state, signs, errors, issued, due)
    _tally(state, errors[:, 0], halves[due, 0, order], issued[:, 0])
    gap = np.minimum(flows.age, setup.steps(_LONGEST_GAP))[:, None, None, None]
    halves = halves[leads[-1] :] * (1 + gap / leads[:, None]) ** 0.6
    # The signs add up without limit in a great flood, but no band passes twice the worst so far.
    record = np.fmax.accumulate(np.append(state["record"], flows.observed))[1:]
    worst, state["record"] = np.maximum(record / flows.mean, 5)[:, None, None], record[-1:]
    halves[..., 1] = np.minimum(halves[..., 1], np.sqrt(2 * np.maximum(worst, roots**2)) - roots)
    ends = (roots[..., None] + _SIDES * halves).clip(0) ** 2 * flows.mean[:, None, None, None]
    state["latest"] = np.vstack(
        [roots[-1, 0], *halves[-1, 0].T, np.full(len(leads), flows.mean[-1])]
    )
    return np.minimum(ends[..., 0], value), np.maximum(ends[..., 1], value)


def _signs(
    setup: Setup, state: State, roots: Floats, errors: Floats, flows: Flows, rain: Rain
) -> Floats:
    """What makes a forecast unsure, (steps, models, leads, signs). None is negative."""
    s, before = (np.sqrt(flows.recent[:, lag] / flows.mean)[:, None, None] for lag in (0, 1))
    keep = math.exp(-1 / setup.steps(3 * HOUR))
    fallen = accumulated(state, "rain", rain.total / 20, keep)[:, None, None]
    error = accumulated(state, "error", 0.3 * np.nan_to_num(np.abs(errors[..., 0])), 0.7)[..., None]
    signs = (
        np.ones(1),
        np.minimum(s, 1.5),
        (np.maximum(s, roots) - 1).clip(0),
        (s - before).clip(0),
        fallen * np.minimum(s + 0.2, 1.5),
        (roots - s).clip(0),
        (s - roots).clip(0),
        error / math.sqrt(setup.leads[0]),
        rain.blind[:, None, None] * (s + 0.5),
    )
    return np.stack(np.broadcast_arrays(*signs), axis=-1)


def _calibrate(
    setup: Setup, state: State, signs: Floats, errors: Floats, issued: Floats, due: np.ndarray
) -> Floats:
    """Half-bands (…, models, leads, sides): those that the state kept, then each step's."""
    slots, order, first = setup.leads[-1], np.arange(len(setup.leads)), _first_weights(setup)
    halves, shares = (
        np.concatenate([state[name], np.empty((len(signs), *state[name].shape[1:]))])
        for name in ("halves", "shares")
    )
    weights, experience = state["weights"], state["experience"]
    least, most = (limit * first for limit in _RANGE)
    beyond, is_known = errors[..., None] * _SIDES, ~np.isnan(errors)[..., None]
    # A band that reaches zero cannot be missed from below, which says nothing of its width.
    room = np.where(is_known, np.where(_SIDES < 0, issued[..., None], np.inf), 0)
    # Forecasts that overlap miss together, and all of them before the first miss is known.
    pace = np.array(setup.leads)[:, None, None] ** -0.5
    for at, rows in enumerate(due):
        half = halves[rows, :, order].swapaxes(0, 1)
        share = shares[rows, :, order].swapaxes(0, 1) * (half < room[at])[..., None]
        experience += share
        rate = pace * np.maximum(_FIRST_RATE / np.sqrt(1 + experience / 5), _LEAST_RATE)
        weights *= np.exp(rate * share * ((beyond[at] > half)[..., None] - _TAIL))
        np.minimum(np.maximum(weights, least), most, out=weights)
        parts = weights * signs[at, :, :, None]
        halves[slots + at] = half = parts.sum(-1)
        shares[slots + at] = parts / half[..., None]
    state["halves"], state["shares"] = halves[-slots:].copy(), shares[-slots:].copy()
    return halves


def _tally(state: State, errors: Floats, halves: Floats, issued: Floats) -> None:
    """Count the first model's errors, in half-bands. High flows weigh more."""
    known = np.nonzero(~np.isnan(errors))
    scaled = errors / np.where(errors < 0, halves[..., 0], halves[..., 1])
    np.add.at(
        state["histogram"],
        (known[1], np.searchsorted(_EDGES[1:-1], scaled[known])),
        issued[known] ** 2,
    )


def quantiles(state: State) -> Floats:
    """Of the first model's latest forecast: past errors' shape, stretched to fit its band."""
    rows = []
    for counts, (root, below, above, mean) in zip(
        state["histogram"], state["latest"].T, strict=True
    ):
        cumulative = np.append(0, np.cumsum(counts)) / counts.sum()
        scaled = np.interp(PROBABILITIES, cumulative, _EDGES)
        low, high = np.interp([_TAIL, 1 - _TAIL], cumulative, _EDGES)
        scaled = (
            2 * (scaled - low) / (high - low) - 1
            if low * high >= 0
            else scaled / np.where(scaled < 0, -low, high)
        )
        rows.append((root + scaled * np.where(scaled < 0, below, above)).clip(0) ** 2 * mean)
    return np.array(rows)
