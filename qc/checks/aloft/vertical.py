"""The rules within one ascent, in an order that lets each use what the others found."""

import numpy as np

from qc.checks.aloft.blame import Evidence
from qc.checks.aloft.buried import check_buried
from qc.checks.aloft.heights import Heights, compare_heights, conclude_heights
from qc.checks.aloft.hydrostatic import check_hydrostatic
from qc.checks.aloft.interpolated import (
    Comparison,
    compare_dew_points,
    compare_temperatures,
    compare_winds,
)
from qc.checks.aloft.lapse import check_lapse_rates
from qc.checks.aloft.shear import check_shear, check_spikes
from qc.checks.aloft.table import SPEED, TD, Ascents, T, Z
from qc.checks.arrays import Mask
from qc.checks.verdict import Verdict
from stations.flags import Flag


def check_vertical(ascents: Ascents, verdict: Verdict) -> Mask:
    """In `default`, a value that one rule has blamed is no witness against another.

    Says which rows of `values` the significant levels confirm.
    """
    aloft = ascents.above_ground()

    def blamed(variable: str) -> Mask:
        doubted = aloft.marked(variable, verdict.flags >= Flag.SUSPECT)
        return doubted & ~aloft.accepted(variable) & aloft.by_default

    def witnesses(variable: str) -> Mask:
        return aloft.has(variable) & ~blamed(variable)

    def sound(variable: str, found: Comparison | Heights) -> Mask:
        return (found.confirmed(aloft) | aloft.accepted(variable)) & aloft.by_default

    temperatures = compare_temperatures(aloft, aloft.has(T))
    sound_temperatures = sound(T, temperatures)
    sound_heights = sound(Z, compare_heights(aloft, aloft.has(T) & ~temperatures.failed(aloft)))
    check_hydrostatic(aloft, {T: sound_temperatures, Z: sound_heights}, verdict)
    check_lapse_rates(aloft, Evidence(blamed(T), sound_temperatures), verdict)
    if aloft.by_default:
        compare_temperatures(aloft, witnesses(T)).blame_significant(aloft, blamed(T), verdict)
        compare_winds(aloft, aloft.has(SPEED))[0].blame_significant(aloft, blamed(SPEED), verdict)
    check_spikes(aloft, witnesses(SPEED), verdict)

    temperatures = compare_temperatures(aloft, witnesses(T))
    # A dew point is sent as a depression, and so shares its temperature's error.
    dew_points = compare_dew_points(aloft, aloft.has(TD) & ~blamed(T))
    speeds, directions = compare_winds(aloft, witnesses(SPEED))
    for comparison in (temperatures, dew_points, speeds, directions):
        comparison.conclude(aloft, verdict)
    check_shear(aloft, Evidence(blamed(SPEED), sound(SPEED, speeds)), verdict)

    heights = compare_heights(aloft, witnesses(T))
    conclude_heights(aloft, heights, verdict)
    if aloft.by_default:
        check_buried(ascents, witnesses(T), witnesses(Z), verdict)

    confirmed = np.zeros(len(verdict.flags), bool)
    for variable, found in ((T, temperatures), (TD, dew_points), (Z, heights), (SPEED, speeds)):
        confirmed[aloft.row[variable][found.confirmed(aloft)]] = True
    return confirmed
