"""Fitting Q = a (h − h0)^b to gaugings, in up to three segments that meet.

For given breaks and offsets h0, ln Q is linear in ln a and the exponents. So those come from
weighted least squares, and only the breaks and the offsets are searched for.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from forecasting.science.floods.rating import Floats, Mask, PowerLaw, Segment

MOST_SEGMENTS = 3
FEWEST = 3  # different stages, for a curve at all
_FEWEST_IN_A_SEGMENT = 5  # where there are several
_EXPONENTS = (0.5, 4.0)  # Channels and weirs have 1.3 to 3. Beyond these, a curve runs wild.
_USUAL_EXPONENT, _EXPONENT_SPREAD = 5 / 3, 1.0  # Manning's, for where the gaugings say little.
_DEPTHS = np.geomspace(0.002, 5, 40)  # at a segment's foot, as shares of the range of stages
_LEAST_SCATTER = 0.005  # No gauging is better, as a share of its flow.
_TAILS = 4  # The degrees of freedom of Student's t, which the errors are taken to follow.
_OUTLYING = 4  # times the scatter


class FitError(ValueError):
    pass


class _Gaugings(NamedTuple):
    stage: Floats  # in rising order
    log_flow: Floats
    doubt: Floats  # relative uncertainty, with a median of 1


class _Trial(NamedTuple):
    feet: Floats  # the lowest stage, then the breaks
    depths: Floats  # h − h0 at each foot
    coefficients: Floats  # ln Q at the lowest stage, then the exponents
    errors: Floats  # in ln Q, over the doubt


def fit(stage: ArrayLike, flow: ArrayLike, uncertainty: ArrayLike = np.nan) -> PowerLaw:
    """Uncertainties are in m³/s, and NaN if unknown. A gauging of no flow only bounds h0."""
    stage, flow, uncertainty = np.array(np.broadcast_arrays(stage, flow, uncertainty), float)
    wet = np.flatnonzero(flow > 0)
    wet = wet[np.lexsort((flow[wet], stage[wet]))]
    levels = np.unique(stage[wet])
    if len(levels) < FEWEST:
        raise FitError(
            f"A fit needs gaugings with flow at {FEWEST} or more different stages, and there are "
            f"{len(levels)}. Add gaugings, or enter a table."
        )
    relative = uncertainty[wet] / flow[wet]
    known = relative > 0
    doubt = np.where(known, relative / np.median(relative[known]), 1) if known.any() else 1
    data = _Gaugings(stage[wet], np.log(flow[wet]), np.clip(doubt, 0.2, None) * np.ones(len(wet)))
    dry = stage[(flow == 0) & (stage < levels[0])]
    deepest = levels[0] - dry.max() if len(dry) else np.inf
    counts = range(1, min(MOST_SEGMENTS, max(len(levels) // (_FEWEST_IN_A_SEGMENT + 2), 1)) + 1)
    trials = [found for count in counts if (found := _robust(data, count, deepest))]
    agreement = np.sign((data.stage[:, None] - data.stage) * (flow[wet, None] - flow[wet]))
    if not trials or agreement.sum() <= 0.2 * np.abs(agreement).sum():  # Kendall's tau.
        raise FitError(
            "The gaugings' discharge does not rise with their stage as a power law can. Look for "
            "swapped columns, mixed units or a change of datum, or enter a table."
        )
    segments = _segments(min(trials, key=_cost))
    # A gauging that the curve ignores is no support for it.
    sound = data.stage[~outlying(flow[wet], PowerLaw(segments, 0, 0).flow(data.stage))]
    return PowerLaw(segments, min([sound[0], *dry]), sound[-1])


def residuals(gauged: Floats, rated: Floats) -> Floats:
    """Each gauging's departure from the curve, in %. NaN where the curve gives no flow."""
    return 100 * (gauged / np.where(rated > 0, rated, np.nan) - 1)


def outlying(gauged: Floats, rated: Floats) -> Mask:
    """Far beyond the others' scatter, and over 10% off."""
    errors = np.log(np.maximum(gauged, 1e-9) / np.maximum(rated, 1e-9))
    return np.abs(errors) > max(_OUTLYING * _scatter(errors), 0.1)


def _robust(data: _Gaugings, count: int, deepest: float) -> _Trial | None:
    """Each round searches again, with less weight on what the last one left far off."""
    trial, errors = None, _rough_errors(data)
    for _ in range(4):
        scatter = _scatter(errors)
        weights = 1 / (1 + (errors / scatter) ** 2 / _TAILS) / (scatter * data.doubt) ** 2
        if (trial := _search(data, weights, count, deepest, trial)) is None:
            return None
        errors = trial.errors
    return trial


def _rough_errors(data: _Gaugings) -> Floats:
    """From the repeated median line, which no one gauging can pull, not even the highest."""
    if len(data.stage) < _FEWEST_IN_A_SEGMENT:
        return np.full(len(data.stage), 0.03)
    some = slice(None, None, len(data.stage) // 100 + 1)
    depth = np.log(data.stage - data.stage[0] + np.ptp(data.stage) * _DEPTHS[::4, None])
    run = depth[:, some, None] - depth[:, None, some]
    rise = data.log_flow[some, None] - data.log_flow[some]
    slopes = np.ma.median(np.ma.median(rise / np.ma.masked_equal(run, 0), axis=2), axis=1)
    errors = data.log_flow - slopes.filled(0)[:, None] * depth
    errors = (errors - np.median(errors, axis=1, keepdims=True)) / data.doubt
    return errors[np.median(np.abs(errors), axis=1).argmin()]


def _search(
    data: _Gaugings, weights: Floats, count: int, deepest: float, start: _Trial | None
) -> _Trial | None:
    """From coarse to fine: all the breaks together, then each break and each offset in turn."""
    levels, reach = np.unique(data.stage), np.ptp(data.stage)
    places = ((levels[1:] + levels[:-1]) / 2)[_FEWEST_IN_A_SEGMENT - 1 : 1 - _FEWEST_IN_A_SEGMENT]

    def best(feet: ArrayLike, depths: ArrayLike) -> _Trial | None:
        feet, depths = (np.array(each) for each in np.broadcast_arrays(feet, depths))
        depths[:, 0] = np.minimum(depths[:, 0], deepest)
        held = np.diff(np.searchsorted(levels, feet), append=len(levels))
        fit_for_use = (held >= _FEWEST_IN_A_SEGMENT).all(axis=1) | (count == 1)
        return _least_squares(data, weights, feet[fit_for_use], depths[fit_for_use])

    breaks = combinations(places[:: len(places) // 16 + 1], count - 1)
    feet: Floats = np.array([(levels[0], *each) for each in breaks]).reshape(-1, 1, count)
    above = feet - levels[0]
    shapes = [above * share + reach * _DEPTHS[::6, None] for share in (1, 0.3)]
    depths = np.concatenate(shapes, axis=1)
    feet, depths = (each.reshape(-1, count) for each in np.broadcast_arrays(feet, depths))
    if start:
        feet, depths = np.vstack([feet, start.feet]), np.vstack([depths, start.depths])
    trial = best(feet, depths)
    for width in (10, 3, 1.3, 1.03):
        for k in range(count if trial else 0):
            assert trial is not None
            depths = np.tile(trial.depths, (21, 1))
            depths[:, k] *= np.geomspace(1 / width, width, 21)
            depths[:, k] = depths[:, k].clip(reach * _DEPTHS[0], reach * _DEPTHS[-1])
            trial = best(trial.feet, depths) or trial
            if k:
                feet = np.tile(trial.feet, (21, 1))
                feet[:, k] += np.linspace(-0.15, 0.15, 21) * np.log(width) * trial.depths[k]
                trial = best(feet, trial.depths + feet - trial.feet) or trial
    return trial


def _least_squares(data: _Gaugings, weights: Floats, feet: Floats, depths: Floats) -> _Trial | None:
    """The best of these candidates, one a row, among those whose exponents are plausible."""
    tops = np.column_stack([feet[:, 1:], np.full(len(feet), np.inf)])
    within = np.clip(data.stage, feet[..., None], tops[..., None]) - feet[..., None]
    terms = np.insert(np.log1p(within / depths[..., None]), 0, 1, axis=1)
    pull = np.append(0, np.full(feet.shape[1], _EXPONENT_SPREAD**-2))
    normal = (terms * weights) @ terms.transpose(0, 2, 1) + np.diag(pull)
    right = terms @ (weights * data.log_flow) + pull * _USUAL_EXPONENT
    solved = np.linalg.solve(normal, right[..., None])[..., 0]
    errors = data.log_flow - np.einsum("ck,ckn->cn", solved, terms)
    misfit = errors**2 @ weights + (solved - _USUAL_EXPONENT) ** 2 @ pull
    misfit[((solved[:, 1:] < _EXPONENTS[0]) | (solved[:, 1:] > _EXPONENTS[1])).any(axis=1)] = np.inf
    if not np.isfinite(misfit).any():
        return None
    at = misfit.argmin()
    return _Trial(feet[at], depths[at], solved[at], errors[at] / data.doubt)


def _scatter(errors: Floats) -> float:
    return max(1.4826 * float(np.median(np.abs(errors))), _LEAST_SCATTER)


def _cost(trial: _Trial) -> float:
    """Schwarz's criterion, with the correction for few gaugings. A segment costs three numbers."""
    n, numbers = len(trial.errors), 3 * len(trial.feet)
    scales = np.maximum(_scatter(trial.errors) * np.geomspace(0.5, 3, 20), _LEAST_SCATTER)
    tails = np.log1p((trial.errors / scales[:, None]) ** 2 / _TAILS).sum(axis=1)
    misfit = (2 * n * np.log(scales) + (_TAILS + 1) * tails).min()
    return float(misfit + numbers * np.log(n) * n / max(n - numbers - 1, 1))


def _segments(trial: _Trial) -> list[Segment]:
    segments: list[Segment] = []
    for foot, depth, b in zip(trial.feet, trial.depths, trial.coefficients[1:], strict=True):
        flow = PowerLaw(segments, 0, 0).flow(foot) if segments else np.exp(trial.coefficients[0])
        start = foot if segments else foot - depth
        segments.append(Segment(*map(float, (start, flow / depth**b, foot - depth, b))))
    return segments
