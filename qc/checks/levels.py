"""The three levels in order. Each is a function of the values and people's decisions alone."""

import numpy as np

from qc.checks.arrays import Mask
from qc.checks.bounds import check_bounds
from qc.checks.climate import check_climate
from qc.checks.extremes import check_extremes
from qc.checks.humidity import check_humidity
from qc.checks.internal import check_reports
from qc.checks.limits import check_limits
from qc.checks.neighbours import check_neighbours
from qc.checks.past_weather import check_past_weather
from qc.checks.pressures import check_pressures
from qc.checks.rain import check_rain
from qc.checks.spikes import check_spikes
from qc.checks.steps import check_steps
from qc.checks.stuck import check_stuck
from qc.checks.values import Values
from qc.checks.verdict import Levels, Verdict
from stations.flags import Flag

_CONSISTENCY = (
    check_reports,
    check_extremes,
    check_pressures,
    check_past_weather,
    check_bounds,
    check_humidity,
    check_stuck,
)


def check_levels(values: Values, wanted: Mask) -> Levels:
    """Right for the `wanted` rows, given the values within reach of them."""
    vouched = values.decision == Flag.GOOD
    rejected = values.decision >= Flag.SUSPECT

    limits, consistency, neighbours = Verdict(values), Verdict(values), Verdict(values)
    check_limits(values, limits)
    check_climate(values, limits.flags < Flag.WRONG, limits)
    usable = vouched | (~rejected & (limits.flags < Flag.WRONG))

    check_steps(values, usable, vouched | (limits.flags < Flag.SUSPECT), consistency)
    check_spikes(values, usable, consistency.flags >= Flag.SUSPECT, consistency)
    for check in _CONSISTENCY:
        check(values, usable, consistency)

    is_fresh = values.own if values.settled is None else values.own & ~values.settled
    so_far = np.where(is_fresh, np.maximum(limits.flags, consistency.flags), values.earlier_flag)
    trusted = vouched | (usable & (so_far < Flag.SUSPECT))
    isolated = check_neighbours(values, usable, trusted, wanted, neighbours)
    isolated |= check_rain(values, usable, trusted, wanted & usable, neighbours)
    return Levels((limits, consistency, neighbours), isolated)
