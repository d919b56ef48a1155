"""titanlib on the same temperatures, one time at a time, with the best of many settings."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
import pandas as pd
import titanlib

from qc.checks.arrays import Floats, Mask

Test = Callable[[titanlib.Points, Floats], np.ndarray]


def _tests() -> Iterator[Test]:
    for km, limit, least in product((50, 150, 400), (2, 3, 4, 6), (1, 2)):
        yield lambda points, value, km=km, limit=limit, least=least: titanlib.buddy_check(
            points, value, [km * 1000], [3], limit, 3000, -0.0065, least, 2
        )
    for km, limit in product((50, 150, 400), (4, 8, 16, 32)):
        yield lambda points, value, km=km, limit=limit: _sct(points, value, km * 1000, limit)


def _sct(points: titanlib.Points, value: Floats, radius: float, limit: float) -> np.ndarray:
    limits, noise = np.full(len(value), float(limit)), np.full(len(value), 0.5)
    settings = (5, 30, radius / 2, radius, 2, 8, 200, 10_000, 500)
    return titanlib.sct(points, value, *settings, limits, limits, noise)[0]


def best_flags(rows: pd.DataFrame, stations: pd.DataFrame, caught: Mask, cap: float) -> Mask:
    """Of the settings that flag at most `cap` of the untouched rows, the one that catches most."""
    positions = stations[["latitude", "longitude", "elevation"]].to_numpy()[rows["station"]]
    placed = ~np.isnan(positions).any(axis=1)
    times = [at[placed[at]] for at in rows.groupby("time").indices.values()]
    fields = [(at, titanlib.Points(*positions[at].T.copy())) for at in times if len(at)]
    value, untouched = rows["value"].to_numpy(), (rows["kind"] == "").to_numpy()
    best = np.zeros(len(rows), bool)
    for test in _tests():
        flagged = np.zeros(len(rows), bool)
        for at, points in fields:
            flagged[at] = np.asarray(test(points, value[at])) == 1
        if flagged[untouched].mean() <= cap and flagged[caught].sum() > best[caught].sum():
            best = flagged
    return best
