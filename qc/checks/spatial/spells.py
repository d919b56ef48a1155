"""Departures that last, and that a second station has too.

Two summits above a valley fog, or two hollows in a frost, are outvoted by the other neighbours.
But errors seldom both last and strike two stations alike.
"""

import numpy as np

from qc.checks.arrays import Floats, Mask
from qc.checks.spatial.groups import Group, Record
from qc.checks.spatial.settings import SpatialSettings
from qc.checks.spatial.timeline import following
from stations.periods import DAY

ALIKE = 2 / 3  # of the station's own departure


def lasting_and_shared(
    own: Record, group: Group, estimate: Floats, settings: SpatialSettings
) -> tuple[Mask, Mask]:
    """Whether the time before or after departs alike, and whether a neighbour does at both.

    `estimate` is the station's interpolated deviation.
    """
    departures = group.deviations - estimate[:, None]
    mine = departures[:, :1]

    def are_alike(others: Floats) -> Mask:
        return others * np.sign(mine) > ALIKE * np.abs(mine)

    now = are_alike(departures)
    lasts, is_shared = np.zeros((2, len(mine)), bool)
    for direction in (-1, 1):
        beside = following(own.time, own.trusted, direction, settings.adjacent_days * DAY)
        both = now & are_alike(departures[beside]) & (beside >= 0)[:, None]
        lasts |= both[:, 0]
        is_shared |= both[:, 0] & both[:, 1:].any(axis=1)
    return lasts, is_shared & ~group.fitted
