"""`best`: for each lead, a blend of three Kalman regressions on the change in s = √(Q / mean Q).

Its forecast one step ahead stands in for a missing flow, here and in the other models.
"""

import math
from functools import cache
from itertools import pairwise

import numpy as np

from forecasting.science import kalman
from forecasting.science.floods.catchment import DAY, HOUR, YEAR, Flows, Setup, State
from forecasting.science.floods.losses import Rain
from forecasting.science.kalman import Floats

_RAIN_UNIT = 20  # mm
_SATURATED = 1.5  # Above this s, a wetter basin sheds no more of its rain.
_LINEAR = 4  # Above this s, the terms in s² grow only like s.
_EDGES = (0, 1, 2, 4, 8, 16, 48)  # Rain is averaged between these lags.
_FLOW_TERMS = 12
# Each member's prior variances. Columns: the flow terms, the rain terms that stand alone, and then
# rain, rain × s now, rain × s when it fell, and √rain. The last member needs no rain gauge.
_PRIORS = np.array(
    [
        [1, 1, 1, 1, 1, 1],
        [1, 0.1, 0.03, 0.03, 0.3, 0.3],
        [1, 0, 0, 0, 0, 0],
    ]
)
_DRIFT = 1e-6  # of the prior variance, a day
_OUTLIER = 3  # An error in s of this size counts half.
_SHARPNESS = 6  # A member's weight is its past squared error to minus this power.
_MOST_BLIND = 0.2
_FIRST_DAYS = 10  # The mean flow starts as if 1 mm a day had been seen for this long.


@cache
def _layout(setup: Setup) -> tuple[Floats, Floats, np.ndarray]:
    """The matrix that averages rain between lags, each member's P0, and the leads, with lead 1."""
    edges = [edge for edge in _EDGES if edge <= setup.steps(2 * DAY, 4)]
    windows = np.zeros((edges[-1], len(edges) - 1))
    for column, (near, far) in enumerate(pairwise(edges)):
        windows[near:far, column] = 1 / (far - near)
    priors = np.repeat(_PRIORS, [_FLOW_TERMS, 4, *[len(edges) - 1] * 4], axis=1)
    return windows, priors[:, None] * np.eye(priors.shape[1]), np.union1d(1, setup.leads)


def start(setup: Setup) -> State:
    windows, P0, leads = _layout(setup)
    size, filters = P0.shape[-1], (len(leads), len(P0))
    return {
        "x": np.zeros((*filters, size)),
        "P": np.tile(P0, (len(leads), 1, 1, 1)),
        "errors": np.zeros(filters),
        "rain": np.zeros((2, len(windows))),
        "river": np.zeros(10),
        # What was issued in the last steps, until it is verified.
        "terms": np.zeros((leads[-1], size)),
        "origins": np.tile([0.0, 1, 0, 0], (leads[-1], 1)),  # s, mean flow, flow seen, rain seen
        "issued": np.zeros((leads[-1], *filters)),
    }


def run(setup: Setup, state: State, flow: Floats, rain: Rain) -> tuple[Floats, Floats, Flows]:
    """Forecasts (steps, leads), updated flows, and the flows with their stand-ins."""
    windows, P0, leads = _layout(setup)
    days, order, slots = setup.step / DAY, np.arange(len(leads)), int(leads[-1])
    drift = np.asfortranarray(np.broadcast_to(P0 * (_DRIFT * days), state["P"].shape))
    needs = np.where(_PRIORS[:, 1] > 0, 3, 2)  # the column of `origins` that lets a member learn
    estimate, errors = kalman.Estimate(state["x"], state["P"]), state["errors"]
    rains, terms, origins, issued = (state[name] for name in ("rain", "terms", "origins", "issued"))
    count, seen, total, age, last, base, stand_in, *recent = state["river"].tolist()
    values, rows = np.empty((len(flow), len(leads))), []
    weights, keep = _weights(errors), math.exp(-setup.step / YEAR)
    for at, (now, fallen, blind, index) in enumerate(np.column_stack([flow, *rain]).tolist()):
        estimate = kalman.predict(estimate, drift)
        if math.isnan(now):
            age, recent, updated = age + 1, [stand_in, *recent[:2]], stand_in
        else:
            due = (int(count) - leads) % slots
            origin, H = origins[due], terms[due][:, None, None]
            z = np.where(origin[:, needs], np.sqrt(now / origin[:, 1:2]) - origin[:, :1], np.nan)
            missed = issued[due, order] - now
            R = 1 + missed**2 / (
                (issued[due, order] + now + origin[:, 1:2]) * origin[:, 1:2] * _OUTLIER**2
            )
            estimate = kalman.update(estimate, z[..., None], H, R[..., None, None])
            errors = keep * errors + origin[:, 3:] * missed**2 / (now + origin[:, 1:2])
            weights = _weights(errors)
            root = origin[0, 0] + (estimate.x[0] * H[0, 0]).sum(-1) @ weights[0]
            updated = max(root, 0) ** 2 * origin[0, 1] if origin[0, 2] else now
            recent = _rejoined(now, stand_in, recent, age) if seen else [now] * 3
            seen, total, age, last = seen + 1, total + now, 0, now
        mean = (total + setup.flow_of(_FIRST_DAYS) / days) / (seen + _FIRST_DAYS / days)
        mean = max(mean, setup.least_flow)
        roots = [math.sqrt(each / mean) for each in recent]
        base += (roots[0] - base) * max(days / _FIRST_DAYS, 1 / (count + 1))
        rains[:, 1:] = rains[:, :-1]
        rains[:, 0] = fallen / _RAIN_UNIT, fallen / _RAIN_UNIT * min(roots[1], _SATURATED)
        means, slot = rains @ windows, int(count) % slots
        terms[slot] = _terms(setup, roots, base, index, means.tolist(), count * setup.step / YEAR)
        origins[slot] = roots[0], mean, not age, not age and blind < _MOST_BLIND
        ceiling = _ceiling(setup, last, mean, max(means[0].tolist()) * _RAIN_UNIT)
        ahead = np.maximum(roots[0] + np.multiply(estimate.x, terms[slot], order="C").sum(-1), 0)
        members = issued[slot] = np.minimum(ahead**2 * mean, ceiling)
        values[at] = (1 - blind) * (members * weights).sum(-1) + blind * members[:, -1]
        count, stand_in = count + 1, float(values[at, 0])
        rows.append((updated, age, mean, ceiling, *recent))
    state["x"], state["P"], state["errors"] = *estimate, errors
    state["river"] = np.array([count, seen, total, age, last, base, stand_in, *recent])
    table = np.array(rows)
    flows = Flows(flow, table[:, 4:], table[:, 1], table[:, 2], table[:, 3])
    return values[:, -len(setup.leads) :], table[:, 0], flows


def _terms(
    setup: Setup,
    roots: list[float],
    base: float,
    index: float,
    rains: list[list[float]],
    years: float,
) -> list[float]:
    """The predictors, each of a size near one or less. `roots` is s now and in the last two steps."""
    s, before, earlier = roots
    rise, fall, height = max(s - before, 0), min(s - before, 0), min(s, _LINEAR)
    slow = math.sqrt(min(setup.step / DAY, 1))  # Levels change the flow less over a short step.
    plain, on_wet_ground = rains
    raining = math.tanh(sum(plain[:3]) / 3 * _RAIN_UNIT / math.sqrt(setup.step / HOUR))
    # The phase of the seasons is learnt, so the year may begin anywhere.
    sine, cosine = 0.3 * math.sin(math.tau * years), 0.3 * math.cos(math.tau * years)
    return [
        *(slow * level for level in (1, s, s * height, base, sine * height, cosine * height)),
        *(
            rise,
            fall,
            rise * height / 2,
            fall * height / 2,
            before - earlier,
            max(before - earlier, 0),
        ),
        *(
            slow * math.sqrt(index / _RAIN_UNIT),
            rise * raining,
            sine * sum(plain[:2]),
            cosine * sum(plain[:2]),
        ),
        *plain,
        *(mean * min(s, _SATURATED) for mean in plain),
        *on_wet_ground,
        *(math.sqrt(mean) / 2 for mean in plain),
    ]


def _weights(errors: Floats) -> Floats:
    errors = errors + 1e-12
    weights = (errors.min(-1, keepdims=True) / errors) ** _SHARPNESS
    return weights / weights.sum(-1, keepdims=True)


def _rejoined(now: float, expected: float, recent: list[float], age: float) -> list[float]:
    """The latest flows. After a gap, its stand-ins are bent to meet the flow that ends it.

    Otherwise their error would pass for a sudden rise or fall of the river.
    """
    shares = (max(1 - lag / (age + 1), 0) for lag in (1, 2))
    return [
        now,
        *(
            max(old + share * (now - expected), 0)
            for old, share in zip(recent, shares, strict=False)
        ),
    ]


def _ceiling(setup: Setup, last: float, mean: float, rain: float) -> float:
    """Twice the last observed and the mean flow, plus all of the heaviest recent rain (mm a step)."""
    return 2 * (last + mean) + setup.flow_of(rain, setup.step)
