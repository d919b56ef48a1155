"""V5 below the ground: the heights that a high station extrapolates to 1000 hPa and so on."""

import numpy as np

from qc.checks.aloft.heights import HEIGHT, rise_above_surface
from qc.checks.aloft.table import TD, Ascents, T, Z
from qc.checks.arrays import Mask, exceeds, take
from qc.checks.physics import LAPSE_RATE, R_OVER_G, virtual_temperature
from qc.checks.verdict import Verdict

LEAST_TOLERANCE, SHARE_OF_DEPTH = 30, 0.04  # m, and added: services extrapolate in their own ways
DEEPEST = 1500  # m, beyond which those ways part too far

HEIGHT.wordings["buried"] = (
    "{value:u} is {miss:u} from the {expected:u} that the levels above the ground give for this "
    "one, {depth:u} below it. The tolerance is {tolerance:u}."
)
TOLERANCE = HEIGHT.threshold("buried", "in `default`, the tolerance below the ground, in m")


def check_buried(ascents: Ascents, temperatures: Mask, heights: Mask, verdict: Verdict) -> None:
    """Down from the lowest of the sound `heights`, so that the station's elevation is no matter."""
    start = ascents.value(Z) - rise_above_surface(ascents, temperatures)
    ground = take(start, ascents.lowest(heights & ascents.is_standard))[ascents.ascent]
    virtual = virtual_temperature(ascents.value(T), ascents.value(TD), ascents.pressure)
    surface = ascents.surface[ascents.ascent]
    ratio = ascents.pressure / take(ascents.pressure, surface)
    depth = take(virtual, surface) / LAPSE_RATE * (ratio ** (R_OVER_G * LAPSE_RATE) - 1)

    levels = np.flatnonzero(ascents.has(Z) & (depth > 0) & (depth <= DEEPEST) & ~np.isnan(ground))
    rows, depth, expected = ascents.row[Z][levels], depth[levels], (ground - depth)[levels].round()
    verdict.checked(HEIGHT, rows)
    value = ascents.values.value[rows]
    tolerance = ascents.threshold(TOLERANCE, rows, LEAST_TOLERANCE + SHARE_OF_DEPTH * depth).round()
    fails = exceeds(np.abs(value - expected), tolerance)
    verdict.fail(
        HEIGHT,
        "buried",
        rows[fails],
        estimate=expected[fails],
        value=value[fails],
        expected=expected[fails],
        miss=np.abs(value - expected)[fails],
        depth=depth[fails].round(),
        tolerance=tolerance[fails],
    )
