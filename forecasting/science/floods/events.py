"""The floods of a whole record. This looks ahead, so it serves scores and never a forecast."""

import numpy as np

from forecasting.science.kalman import Floats

_HIGH = 0.9  # A flood's peak passes this quantile of the flows,
_RISE = 2  # and is this many times the flow from which it rose.
_RECEDED = 0.25  # It ends when this share of the rise is left.
_APART = 2 * 86400  # Seconds. Of two peaks that are closer, the lower is part of the higher.
_LONGEST_LIMB = 15 * 86400


def find_floods(flow: Floats, step: int) -> list[tuple[int, int, int]]:
    """The indices of each flood's start, peak and end, in order. Floods do not overlap."""
    if np.isnan(flow).all():
        return []
    apart, limb = max(_APART // step, 2), _LONGEST_LIMB // step
    high = np.flatnonzero(flow > np.nanquantile(flow, _HIGH))
    taken, floods = np.zeros(len(flow), bool), []
    for peak in high[np.argsort(-flow[high], kind="stable")].tolist():
        if taken[peak] or flow[peak] < np.nanmax(flow[max(peak - apart, 0) : peak + apart + 1]):
            continue
        rising = _free(flow[peak::-1][: limb + 1], taken[peak::-1])
        base = np.nanmin(rising)
        is_still_rising = np.isnan(flow[peak + 1 :]).all()
        if flow[peak] < _RISE * base or flow[peak] == base or is_still_rising:
            continue
        rise = flow[peak] - base
        start = peak - _foot(rising, base + _RECEDED * rise, 0.01 * rise)
        falling = _free(flow[peak : peak + limb + 1], taken[peak:])
        receded = np.flatnonzero(falling <= base + _RECEDED * rise)
        end = peak + int(receded[0] if len(receded) else np.nanargmin(falling))
        taken[start : end + 1] = True
        floods.append((start, peak, end))
    return sorted(floods)


def _free(limb: Floats, taken: np.ndarray) -> Floats:
    """A limb, read from its peak, as far as the next flood."""
    return limb[~np.logical_or.accumulate(taken[: len(limb)])]


def _foot(limb: Floats, low: float, flat: float) -> int:
    """Steps from the peak to where a limb, once it is low, stops falling."""
    at = int(np.argmax(limb <= low))
    while at + 1 < len(limb) and limb[at] - limb[at + 1] > flat:
        at += 1
    return at
