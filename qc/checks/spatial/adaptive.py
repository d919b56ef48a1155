"""Estimates and errors learned from a station's own record against its neighbours."""

from dataclasses import dataclass

import numpy as np

from qc.checks.arrays import Floats, Integers, Mask, take
from qc.checks.spatial.groups import Group, Record
from qc.checks.spatial.interpolation import Interpolation
from qc.checks.spatial.persistence import BESIDE, adjacent_rows, shared_part, spikes
from qc.checks.spatial.robust import UPPER_QUARTILE, row_median, shrink
from qc.checks.spatial.settings import SpatialSettings
from qc.checks.spatial.timeline import running_quantile, same_hour_quantiles

# How many misses the nominal error, and the error learned over all hours, are worth.
NOMINAL_WEIGHT = 6.0
ALL_HOURS_WEIGHT = 60.0
# An error learned from n misses is widened by about this much over n.
FEW_MISSES = 8.0


@dataclass(frozen=True)
class Refined:
    """An estimate, its standard error, and the room left for the weather at adjacent times."""

    estimate: Floats
    error: Floats
    leeway: Floats


def unrest(group: Group, field: Interpolation) -> Floats:
    """√(1 + d²): how much harder than on a quiet day the station is to estimate.

    d is the neighbours' median distance from the estimated deviation. It grows when a front or
    a storm crosses the network.
    """
    scatter = np.zeros(len(field.estimate))
    if field.used.any():
        apart = np.abs(group.deviations[:, 1:] - field.estimate[:, None])
        scatter = np.nan_to_num(row_median(np.where(field.used, apart, np.nan)))
    return np.sqrt(1 + scatter**2)


def _size_and_count(
    time: Integers, ratio: Floats, settings: SpatialSettings, asked: Mask | None = None
) -> tuple[Floats, Integers]:
    count, quartile = running_quantile(time, np.abs(ratio), settings.miss_days, 0.75, asked)
    return shrink(quartile / UPPER_QUARTILE, count, 1.0, NOMINAL_WEIGHT), count


def usual_size(
    time: Integers, ratio: Floats, settings: SpatialSettings, asked: Mask | None = None
) -> Floats:
    """The standard deviation of misses over their nominal error, from their upper quartile."""
    return _size_and_count(time, ratio, settings, asked)[0]


def usual_size_by_hour(
    time: Integers, ratio: Floats, settings: SpatialSettings, asked: slice = slice(None)
) -> Floats:
    """The same for each row's own hour of the day, drawn towards that of all hours.

    As with Student's t, it is widened when it was learned from few misses.
    """
    days, is_asked = settings.miss_days, np.zeros(len(time), bool)
    is_asked[asked] = True
    count, (quartile,) = same_hour_quantiles(time, np.abs(ratio), time[asked], days, 0.75)
    overall, total = _size_and_count(time, ratio, settings, is_asked)
    size = np.ones(len(time))
    size[asked] = shrink(quartile / UPPER_QUARTILE, count, overall[asked], ALL_HOURS_WEIGHT)
    size[asked] *= 1 + FEW_MISSES / (total[asked] + 2 * NOMINAL_WEIGHT)
    return size


def refine(
    own: Record,
    estimate: Floats,
    nominal: Floats,
    doubted: Mask,
    settings: SpatialSettings,
    asked: slice = slice(None),
) -> Refined:
    """Add to an estimate the residual that adjacent times share, and learn its error.

    Spikes and `doubted` values are found first, so that they spoil no other time's estimate.
    """
    residual = np.where(np.isnan(own.guess), np.nan, own.value - estimate)
    usable = own.trusted & ~np.isnan(residual)
    adjacent = adjacent_rows(own.time, usable, settings)
    shared, relative = shared_part(own.time, residual, adjacent, settings)
    miss = np.where(usable, (residual - shared) / relative, np.nan)
    error = nominal * usual_size_by_hour(own.time, miss / nominal, settings, asked)

    miss[own.accepted] = 0
    spike = (np.abs(miss) > settings.culprit_limit * error) & spikes(residual, miss, adjacent)
    adjacent = adjacent_rows(own.time, usable & ~spike & (own.accepted | ~doubted), settings)
    shared, relative = shared_part(own.time, residual, adjacent, settings)
    estimate = estimate + shared
    return Refined(estimate, error * relative, _leeway(own, estimate, adjacent, settings))


def _leeway(own: Record, estimate: Floats, adjacent: Integers, settings: SpatialSettings) -> Floats:
    """A share of how far the anomaly just before or after lay from the estimate, on this side."""
    beside = own.guess[:, None] + take(own.value - own.guess, adjacent[:, BESIDE])
    beyond = np.sign(own.value - estimate)[:, None] * (beside - estimate[:, None])
    return settings.leeway * np.fmax.reduce(beyond, axis=1, initial=0.0)
