"""Effective rain: the antecedent index, the loss rate φ of each past flood, and the curve of φ."""

import math
from typing import NamedTuple

import numpy as np

from forecasting.science.floods.catchment import DAY, HOUR, Setup, State, accumulated, continued
from forecasting.science.kalman import Floats

_DAILY_DECAY = 0.85
_LEAST_INDEX = 1.0  # mm
_SHOWER = 3 * HOUR  # How long the last rain measured says something of the rain that is missing.
_RISE = 1.5  # A flood begins at this many times the lowest recent flow,
_LEAST_RISE = 0.5  # if it has also risen by this share of the mean flow.
_RECEDED = 0.1  # It ends when this share of its rise is left.
_MOST_MISSING = 0.1
_FLOODS_KEPT, _FLOODS_FOR_A_SLOPE = 200, 5


class Rain(NamedTuple):
    total: Floats  # mm, with stand-ins for missing values
    blind: Floats  # the share of the latest rain that is missing
    antecedent: Floats  # mm

    @property
    def is_lost(self) -> np.ndarray:
        """Where so much of the latest rain is missing that no response to rain may be learnt."""
        return self.blind > 0.2


def _spans(setup: Setup) -> tuple[int, int, int]:
    """In steps: the rise that is watched for, the longest flood, and the rain before its rise."""
    return setup.steps(2 * DAY, 2), setup.steps(15 * DAY, 10), setup.steps(12 * HOUR)


def start(setup: Setup) -> State:
    return {
        "gauge": np.zeros(3),  # the last rain, and the sum and count of all that was measured
        "blind": np.zeros(()),
        "index": np.zeros(()),
        "indices": np.full(setup.steps(DAY), _LEAST_INDEX),
        "record": np.full((sum(_spans(setup)), 3), np.nan),  # flow, rain and index
        "flood": np.zeros(3),  # steps since it began (0 for none), its base flow and its peak
        "points": np.zeros((0, 2)),
        "curve": np.array(setup.phi or (0, 0), float),
    }


def wet(setup: Setup, state: State, rain: Floats) -> Rain:
    """Missing rain fades from the last value to the mean. API(j+1) = 0.85 API(j) + P(j), by day.

    On other steps the index decays at that rate, and steady rain brings it to the same level.
    """
    last, fallen, count = state["gauge"].tolist()
    total, fading = np.empty(len(rain)), math.exp(-setup.step / _SHOWER)
    for at, value in enumerate(rain.tolist()):
        if math.isnan(value):
            last = fading * last + (1 - fading) * fallen / max(count, 1)
        else:
            last, fallen, count = value, fallen + value, count + 1
        total[at] = last
    state["gauge"] = np.array([last, fallen, count])
    keep = math.exp(-1 / setup.steps(6 * HOUR, 2))
    blind = accumulated(state, "blind", (1 - keep) * np.isnan(rain), keep)
    days = setup.step / DAY
    keep = _DAILY_DECAY**days
    index = accumulated(state, "index", total * ((1 - keep) / (1 - _DAILY_DECAY) / days), keep)
    return Rain(total, blind, np.maximum(index, _LEAST_INDEX))


def effective(
    setup: Setup, state: State, flow: Floats, mean: Floats, measured: Floats, rain: Rain
) -> Floats:
    """e = max(0, P − φ Δt), with φ = max(0, a ln API + b) from the floods that had ended by then.

    The index is that of a day before, so that a storm is not its own antecedent.
    """
    index = continued(state, "indices", rain.antecedent)[: len(flow)]
    record = continued(state, "record", np.column_stack([flow, measured, index]))
    curves, lead_in = np.tile(state["curve"], (len(flow), 1)), _spans(setup)[2]
    for first, last in _ended_floods(setup, state, record[:, 0], mean):
        if point := _point(
            setup, record[first : last + 1, 0], record[first + 1 - lead_in : last + 1, 1:]
        ):
            state["points"] = np.vstack([state["points"], point])[-_FLOODS_KEPT:]
            if setup.phi is None:
                state["curve"] = curves[last - len(state["record"]) :] = fit_curve(state["points"])
    phi = np.maximum(curves[:, 0] * np.log(index) + curves[:, 1], 0)
    return np.maximum(rain.total - phi * (setup.step / HOUR), 0)


def _ended_floods(setup: Setup, state: State, flow: Floats, mean: Floats) -> list[tuple[int, int]]:
    """The first and last index of each flood that ends in the new steps, which `mean` is of."""
    watched, longest, _ = _spans(setup)
    length, base, peak = state["flood"].tolist()
    flows, floods = np.nan_to_num(flow, nan=np.inf).tolist(), []
    for at, usual in enumerate(mean.tolist(), len(flow) - len(mean)):
        length += length > 0
        if (now := flows[at]) == math.inf:
            length *= length < longest
        elif length:
            peak = max(peak, now)
            if now <= base + _RECEDED * (peak - base) or length >= longest:
                floods.append((at - int(length), at))
                length = 0
        else:
            before = flows[at - 1 : at - watched - 1 : -1]
            base = min(before)
            if now > max(_RISE * base, base + _LEAST_RISE * usual):
                length, peak = before.index(base) + 1, now
    state["flood"] = np.array([length, base, peak] if length else [0, 0, 0], float)
    return floods


def _point(setup: Setup, flow: Floats, rain_and_index: Floats) -> tuple[float, float] | None:
    """A flood's API and φ in mm/h, unless its record has gaps or its rain cannot explain it.

    Base flow is level, at the flow from which the flood rose.
    """
    rain, index = rain_and_index.T
    seen, steps = ~np.isnan(flow), np.arange(len(flow))
    if np.isnan(rain).any() or 1 - seen.mean() > _MOST_MISSING:
        return None
    direct = np.interp(steps, steps[seen], flow[seen]) - flow[0]
    runoff = direct.clip(0).sum() / setup.flow_of(1, setup.step)
    if not 0 < runoff < rain.sum():
        return None
    return index[rain.argmax()], loss_per_step(rain, runoff) * HOUR / setup.step


def loss_per_step(rain: Floats, runoff: float) -> float:
    """The φ Δt at which Σ max(0, P − φ Δt) equals the runoff, all in mm."""
    heaviest = np.cumsum(np.sort(rain)[::-1])
    return float(np.max((heaviest - runoff) / np.arange(1, len(rain) + 1)))


def fit_curve(points: Floats) -> Floats:
    """a and b of φ = a ln API + b. It is level while floods are few, or if wet soil lost more."""
    x, phi = np.log(points[:, 0]), points[:, 1]
    a = 0.0
    if len(points) >= _FLOODS_FOR_A_SLOPE and x.std() > 0.1:
        a = min(np.mean((x - x.mean()) * phi) / x.var(), 0)
    return np.array([a, phi.mean() - a * x.mean()])
