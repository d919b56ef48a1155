"""How much the weather usually varies at each standard level: round figures for any season."""

import numpy as np

from qc.checks.aloft.table import SPEED, STANDARD, TD, T, Z
from qc.checks.arrays import Floats

TROPICS, MIDLATITUDES = 20, 40  # degrees of latitude, between which the spreads are blended
PRESSURES = (1000, 850, 700, 500, 250, 100, 50, 10, 1)
# Standard deviations from day to day at those pressures: (in the tropics, in middle latitudes).
SPREADS = {
    T: ((1.8, 1.8, 1.5, 1.5, 1.5, 2, 2, 2.5, 4), (4, 4, 3.5, 3.5, 3.5, 3, 3, 4.5, 8)),
    TD: ((3, 5, 8, 10, 7, 5, 5, 5, 5), (5, 7, 9, 9, 7, 6, 6, 6, 8)),
    Z: ((18, 18, 18, 20, 30, 35, 45, 80, 200), (50, 50, 50, 70, 100, 75, 80, 170, 400)),
    SPEED: ((3, 4, 4, 4.5, 7, 6, 5, 7, 12), (4, 6, 7, 9, 13, 7, 6, 10, 18)),  # of u and of v
}


def usual_spread(variable: str, latitude: Floats) -> Floats:
    """[latitudes, STANDARD]. An unknown latitude counts as a high one."""
    tropical, midlatitude = (
        np.interp(-np.log(STANDARD), -np.log(PRESSURES), spreads) for spreads in SPREADS[variable]
    )
    share = np.interp(np.nan_to_num(np.abs(latitude), nan=90), [TROPICS, MIDLATITUDES], [0, 1])
    return tropical + share[:, None] * (midlatitude - tropical)
