"""What a value is expected to be before its neighbours' deviations are looked at."""

import numpy as np

from qc.checks.arrays import Floats, Integers, Mask
from qc.checks.spatial.robust import MADS, row_median, row_quantiles, shrink
from qc.checks.spatial.settings import SpatialSettings
from qc.checks.spatial.timeline import pieces, same_hour_quantiles

LEAST_FOR_FIT = 3
# How many samples the settings' typical spreads are worth.
PRIOR_WEIGHT = 4.0


def from_history(
    time: Integers, value: Floats, trusted: Mask, rows: Mask, settings: SpatialSettings
) -> tuple[Floats, Floats]:
    """For `rows`, the median and spread of the station's values at that hour on nearby days.

    The spread is half the range from the 16th to the 84th percentile: one standard deviation.
    Both are NaN where the history is too short.
    """
    count, (least, low, median, high, most) = same_hour_quantiles(
        time, np.where(trusted, value, np.nan), time[rows], settings.history_days,
        0, 0.16, 0.5, 0.84, 1,
    )  # fmt: skip
    # A stuck sensor agrees with its own history, which proves nothing.
    stuck = (least == most) & (median == value[rows])
    known = (count >= settings.least_history) & ~stuck
    spread = shrink((high - low) / 2, count, settings.typical_spread, PRIOR_WEIGHT)
    return (
        np.where(known, median, np.nan),
        np.where(known, np.maximum(spread, settings.least_spread), np.nan),
    )


def least_spread_at(latitude: float, settings: SpatialSettings) -> float:
    """A floor that rises from 20° to 40°, where a quiet fortnight says little of the next front."""
    if np.isnan(latitude):
        return settings.midlatitude_spread
    floors = [settings.least_spread, settings.midlatitude_spread]
    return float(np.interp(abs(latitude), [20, 40], floors))


def steadied(spread: Floats, settings: SpatialSettings) -> Floats:
    """sʷ × typical¹⁻ʷ: a month of values gives too noisy a spread to weigh neighbours by."""
    return settings.typical_spread * (spread / settings.typical_spread) ** settings.own_spread_share


def from_elevation(
    values: Floats, rise: Floats, settings: SpatialSettings
) -> tuple[Floats, Floats, Floats]:
    """Fit value = guess + slope × rise to the neighbours; return guess, spread and residuals.

    `values` is [times, neighbours] and `rise` their height above the station in metres. The
    spread grows with the slope's error times the height over which the fit is extrapolated.
    """
    slope = np.empty(len(values))
    for piece in pieces(len(values), len(rise) ** 2):
        slope[piece] = _slope(values[piece], rise, settings)
    levelled = values - slope[:, None] * rise
    count, (guess,) = row_quantiles(levelled, 0.5)
    guess = np.where(count >= LEAST_FOR_FIT, guess, np.nan)
    residuals = levelled - guess[:, None]
    scatter = shrink(MADS * row_median(np.abs(residuals)), count, settings.fit_spread, PRIOR_WEIGHT)
    extrapolated = row_median(np.where(np.isnan(values), np.nan, rise))
    return guess, np.hypot(scatter, settings.change_per_metre_error * extrapolated), residuals


def _slope(values: Floats, rise: Floats, settings: SpatialSettings) -> Floats:
    """Theil–Sen: the median slope between pairs, among which the usual slope has five votes."""
    one, other = np.triu_indices(len(rise), 1)
    apart = rise[one] - rise[other]
    # Over a small height, a pair's slope is mostly noise.
    telling = np.abs(apart) * settings.change_per_metre_error >= settings.fit_spread / 4
    slopes = (values[:, one[telling]] - values[:, other[telling]]) / apart[telling]
    return row_median(np.hstack([slopes, np.full((len(values), 5), settings.change_per_metre)]))
