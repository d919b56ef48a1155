"""The three levels in order. Each is a function of the values and people's decisions alone."""

import numpy as np
import pandas as pd

from qc.checks.aloft import changes, field, ground
from qc.checks.aloft.limits import check_depressions, check_limits, doubt_dew_points
from qc.checks.aloft.neighbours import check_neighbours
from qc.checks.aloft.surface import check_surface
from qc.checks.aloft.table import Ascents
from qc.checks.aloft.vertical import check_vertical
from qc.checks.arrays import Mask
from qc.checks.values import Values
from qc.checks.verdict import Levels, Verdict
from stations.flags import Flag

# Seconds either side of a value within which others can change its flags. Level 3 leaves out
# what level 2 doubts, so their reaches add up.
REACH = ground.REACH + changes.REACH + field.REACH


def check_aloft(values: Values, wanted: Mask, reports: pd.DataFrame | None = None) -> Levels:
    """Right for the `wanted` rows, given the values within reach, and the surface `reports`."""
    vouched, rejected = values.decision == Flag.GOOD, values.decision >= Flag.SUSPECT
    limits, consistency, neighbours = Verdict(values), Verdict(values), Verdict(values)
    ascents = Ascents.of(values)

    def usable() -> Mask:
        return vouched | (~rejected & (limits.flags < Flag.WRONG))

    def trusted() -> Mask:
        so_far = np.maximum(limits.flags, consistency.flags)
        so_far = np.where(values.own, so_far, values.earlier_flag)
        return vouched | (usable() & (so_far < Flag.SUSPECT))

    impossible = check_limits(values, limits)
    rejected |= doubt_dew_points(ascents, impossible, limits)
    check_depressions(ascents.keeping(usable() & values.own), limits)

    ascents = ground.find_ground(ascents, consistency)
    own = ascents.keeping(usable() & values.own)
    confirmed = check_vertical(own, consistency)
    witnesses = trusted() if own.by_default else usable()
    changes.check_changes(own.above_ground(), witnesses, consistency)
    if reports is not None:
        check_surface(own, reports, consistency)

    aloft = ascents.keeping(usable()).above_ground()
    isolated = check_neighbours(aloft, trusted(), confirmed, wanted, neighbours)
    return Levels((limits, consistency, neighbours), isolated)
