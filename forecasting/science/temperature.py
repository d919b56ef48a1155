"""Correcting forecasts a day at a time, for many filters at once.

Each day a filter first learns from the forecast whose observation has just become known, the one
issued `delay` days ago, and then corrects the new run. Until then a forecast waits in the state,
as it was issued. A day with nothing waiting and no run changes nothing, so it can be left out.

Temperatures are in °C. Rain comes and goes in mm, and is in √mm in between.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forecasting.science import kalman, predictors, rain, running
from forecasting.science.kalman import Floats
from forecasting.science.methods import Bank

_LEAST_VARIANCE = 0.01  # K²
_VARIANCE_MEMORY, _LOSS_MEMORY = 30, 365  # Verified forecasts.
_LARGEST_LOSS = 4  # Variances: one odd day must not decide between the members.
_LARGEST_SQUARE = 16  # Variances: nor may it blow up the band.
_SHARPNESS = 0.2


class Day(NamedTuple):
    """What each filter knows at the time of a run. NaN is absent."""

    forecast: Floats
    others: Floats  # (filters, k): the model's other variables, of the same run and valid time.
    latest: Floats  # The most recent observation.
    outcome: Floats  # The observation that the run of `delay` days ago was forecasting.
    season: Floats  # The class of the run's valid time, from 0.
    year: Floats  # The valid time, in years.
    nearby: Floats  # How unusual the forecast is beside the neighbours'. For rain, in √mm.


class Issue(NamedTuple):
    """NaN where there was no run, or the filter had learnt nothing yet."""

    corrected: Floats
    low: Floats
    high: Floats
    coefficients: Floats  # (filters, n)
    X: Floats  # (filters, n)
    terms: Floats  # (filters, n): what each predictor adds to `corrected`, in its unit


@dataclass
class State:
    """The first axis counts filters. Field names are stored: see packing before changing one."""

    x: Floats  # (seasons, members, n) coefficients
    P: Floats  # (seasons, members, n, n) their covariance
    taught: Floats  # (seasons) 1 once a season has learnt from a forecast of its own
    U: Floats  # (members, n) the coefficients' drift
    D: Floats  # (members) NaN to follow `variance`
    used: Floats  # (n) 0 for a predictor that is left out
    loss: Floats  # (members) discounted squared errors, in variances
    variance: Floats  # of the corrected forecasts' recent errors; for rain, where 1 mm is expected
    width: Floats  # of half the band, in standard deviations
    seen: Floats  # (scaled predictors) with the next two, the predictors' scales
    mean: Floats
    spread: Floats
    verified: Floats  # how many forecasts
    telling: Floats  # how many of them were not dry
    shortfall: Floats  # (2) for rain, how far the squares of its expected roots fell short
    squares: Floats  # (2) sums of their squared errors: raw, corrected
    waiting_X: Floats  # (delay, n) predictors, oldest first
    waiting_members: Floats  # (delay, members) each member's forecast
    waiting: Floats  # (delay, 5) raw forecast, expected value, half band, season, as issued


def start(bank: Bank, filters: int, delay: int, seasons: int = 1) -> State:
    """Filters that have seen nothing: every coefficient is zero."""
    members, size, _ = bank.Q0.shape
    scaled = size - 1 - len(predictors.DERIVED) if bank.of_error else 0

    def full(value: float, *shape: int) -> Floats:
        return np.full((filters, *shape), value, float)

    return State(
        x=full(0, seasons, members, size),
        P=np.tile(bank.Q0, (filters, seasons, 1, 1, 1)),
        taught=full(0, seasons),
        U=np.tile(np.diagonal(bank.U, axis1=1, axis2=2), (filters, 1, 1)),
        D=full(bank.D, members),
        used=full(1, size),
        loss=full(0, members),
        variance=full(bank.first_variance),
        width=full(running.NORMAL_WIDTH),
        seen=full(0, scaled),
        mean=full(0, scaled),
        spread=full(0, scaled),
        verified=full(0),
        telling=full(0),
        shortfall=full(0, 2),
        squares=full(0, 2),
        waiting_X=full(0, delay, size),
        waiting_members=full(np.nan, delay, members),
        waiting=full(np.nan, delay, 5),
    )


def step(bank: Bank, state: State, day: Day) -> Issue:
    """Move the state on by one day."""
    day = regressed(bank, day)
    _learn_coefficients(bank, state, day.outcome)
    _learn_errors(bank, state, day.outcome)
    return _apply(bank, state, day, _predictors(bank, state, day) * state.used)


def regressed(bank: Bank, day: Day) -> Day:
    """In the unit of the regression."""
    if not bank.is_rain:
        return day
    forecast, latest, outcome = map(rain.root, (day.forecast, day.latest, day.outcome))
    return day._replace(forecast=forecast, latest=latest, outcome=outcome)


def target(bank: Bank, raw: Floats, outcome: Floats) -> Floats:
    """y, which the regression predicts."""
    return outcome - _offset(bank, raw)


def weights(loss: Floats) -> Floats:
    """w ∝ exp(−0.2 loss): the members that have erred least count most."""
    weight = np.exp(-_SHARPNESS * (loss - loss.min(-1, keepdims=True)))
    return weight / weight.sum(-1, keepdims=True)


def _learn_coefficients(bank: Bank, state: State, outcome: Floats) -> None:
    """One Kalman step with F = I, H = X, Q = U and R = D. Coefficients drift only with runs."""
    raw, now = state.waiting[:, 0, 0], _in_season(state.waiting[:, 0, 3])
    D = np.where(np.isnan(state.D), state.variance[:, None], state.D)[..., None]
    H, R = state.waiting_X[:, 0, None, None, :], D[..., None]
    drift = (state.U * ~np.isnan(raw)[:, None, None])[..., None] * np.eye(H.shape[-1])
    prior = kalman.predict(kalman.Estimate(state.x[now], state.P[now]), drift)
    expected, S = kalman.expect(prior, H, R)
    limit = bank.clip * np.sqrt(S[..., 0] / D * state.variance[:, None, None])
    limit *= _spread(bank, np.nan_to_num(state.waiting[:, 0, 1]))[:, None, None]
    y = target(bank, raw, outcome)
    state.x[now], state.P[now] = kalman.update(
        prior, y[:, None, None].clip(expected - limit, expected + limit), H, R
    )
    # A season that has not yet come starts from what the others have learnt.
    state.taught[now] = np.maximum(state.taught[now], ~np.isnan(y))
    follows = (state.taught == 0) & ~np.isnan(y)[:, None]
    if follows.any():
        state.x = np.where(follows[..., None, None], state.x[now][:, None], state.x)


def _learn_errors(bank: Bank, state: State, outcome: Floats) -> None:
    """Judge the members, the band and the whole filter by the forecasts as they were issued."""
    raw, expected, half_band, _, issued = state.waiting[:, 0].T
    error, power = outcome - expected, 2 if bank.is_rain else 1
    verified = ~np.isnan(error)
    errors = outcome[:, None] ** power - np.column_stack([raw**power, issued])
    state.verified = state.verified + verified
    state.squares = state.squares + np.where(verified[:, None], errors**2, 0)

    spread = _spread(bank, expected)
    misses = (outcome[:, None] - state.waiting_members[:, 0]) / spread[:, None]
    losses = np.minimum(misses**2 / state.variance[:, None], _LARGEST_LOSS)
    discounted = state.loss * (1 - 1 / _LOSS_MEMORY) + losses
    state.loss = np.where(verified[:, None], discounted, state.loss)

    telling = verified
    if bank.is_rain:
        telling = verified & ~rain.is_dry(raw, outcome)
        state.shortfall = rain.follow_shortfall(state.shortfall, expected, outcome)
    state.telling = state.telling + telling
    square = np.minimum((error / spread) ** 2, _LARGEST_SQUARE * state.variance)
    square = np.where(telling, square, np.nan)
    # The first guess of the variance counts as two forecasts.
    variance = running.mean(state.variance, square, state.telling + 2, _VARIANCE_MEMORY)
    state.variance = np.maximum(variance, _LEAST_VARIANCE)
    state.width = running.adapt_width(state.width, error, half_band)


def _predictors(bank: Bank, state: State, day: Day) -> Floats:
    """X for today's run, scaled by what has been seen up to today."""
    if not bank.of_error:
        return np.nan_to_num(day.forecast)[:, None]
    previous, error = state.waiting[:, -1, 0], day.outcome - state.waiting[:, 0, 0]
    values = predictors.collect(day.forecast, previous, day.latest, error, day.nearby, day.others)
    scales = predictors.follow(predictors.Scales(state.seen, state.mean, state.spread), values)
    state.seen, state.mean, state.spread = scales
    return predictors.complete(predictors.standardise(scales, values), day.year)


def _apply(bank: Bank, state: State, day: Day, X: Floats) -> Issue:
    """corrected = offset + Σ w C·X, with a band of ± width × σ. The run then joins the queue."""
    learnt, raw, x = state.verified > 0, day.forecast, state.x[_in_season(day.season)]
    members = _offset(bank, raw)[:, None] + np.matvec(x, X)
    weight = weights(state.loss)
    coefficients = np.vecmat(weight, x)
    expected, terms = np.where(learnt, np.vecdot(weight, members), raw), coefficients * X
    trust = rain.trust(state.telling)
    if bank.is_rain:
        expected = np.maximum(raw + trust * (expected - raw), 0)
    half_band = state.width * _spread(bank, expected) * np.sqrt(state.variance)
    issued, low, high = expected, expected - half_band, expected + half_band
    if bank.is_rain:
        issued = rain.amount(expected, state.shortfall)
        low, high = np.maximum(low, 0) ** 2, np.maximum(high**2, issued)
        # m² − r² = (m − r)(m + r). What squaring adds besides goes to the first predictor.
        terms *= (trust * (expected + raw))[:, None]
        terms[:, 0] += issued - _offset(bank, raw) ** 2 - terms.sum(axis=1)

    state.waiting_X = _shift(state.waiting_X, X)
    state.waiting_members = _shift(state.waiting_members, members)
    newest = np.column_stack([raw, expected, half_band, day.season, issued])
    state.waiting = _shift(state.waiting, newest)
    corrected, low, high = np.where(learnt, [issued, low, high], np.nan)
    return Issue(corrected, low, high, coefficients, X, terms)


def _spread(bank: Bank, expected: Floats) -> Floats:
    return rain.spread(expected) if bank.is_rain else np.ones(len(expected))


def _in_season(season: Floats) -> tuple[np.ndarray, np.ndarray]:
    return np.arange(len(season)), np.nan_to_num(season).astype(int)


def _offset(bank: Bank, raw: Floats) -> Floats:
    """What the regression is added to: the model's value, or zero. NaN with no run."""
    return raw if bank.of_error else raw * 0


def _shift(queue: Floats, newest: Floats) -> Floats:
    return np.concatenate([queue[:, 1:], newest[:, None]], axis=1)
