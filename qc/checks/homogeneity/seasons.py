"""The yearly cycle of a difference."""

import numpy as np

from qc.checks.arrays import Floats
from qc.checks.homogeneity.differences import mean, median
from qc.checks.homogeneity.shifts import Shift, fit
from qc.checks.homogeneity.snht import long_run_variance

_YEAR, _PARTS = 365.2425, 12
_FEWEST_DAYS = 7


def seasonal_cycle(table: Floats) -> Floats | None:
    """For each column of [days, columns]. None unless most of the year was seen twice.

    It adds up the median change from each month to the next. A jump is one year's change alone,
    so it stays out of the cycle. Of two years' changes the smaller counts, if their signs agree.
    """
    month = (np.arange(len(table)) * _PARTS / _YEAR).astype(int)
    years = month[-1] // _PARTS + 1
    levels = np.full((years * _PARTS + 1, table.shape[1]), np.nan)
    for number, days in enumerate(np.split(table, np.flatnonzero(np.diff(month)) + 1)):
        levels[number] = np.where((~np.isnan(days)).sum(0) >= _FEWEST_DAYS, mean(days), np.nan)
    changes = np.diff(levels, axis=0).reshape(years, _PARTS, -1)
    seen = np.count_nonzero(~np.isnan(changes), axis=0)
    if np.count_nonzero(seen[:, 0] >= 2) < _PARTS * 3 // 4:
        return None
    tie_break = np.where(seen == 2, 0.0, np.nan)[None]
    usual = np.where(seen >= 2, median(np.concatenate([changes, tie_break])), 0)
    usual -= usual.mean(axis=0)  # What does not come back within the year is a drift.
    middles = (np.arange(_PARTS) + 1.5) * _YEAR / _PARTS
    waves = np.linalg.lstsq(_harmonics(middles, 3), np.cumsum(usual, axis=0))[0]
    return _harmonics(np.arange(len(table)), 3)[:, 1:] @ waves[1:]


def _harmonics(days: np.ndarray, count: int) -> Floats:
    """[days, terms]: a constant, then the sines and cosines of the year."""
    angles = 2 * np.pi * np.outer(days, np.arange(1, count + 1)) / _YEAR
    return np.column_stack([np.ones(len(days)), np.sin(angles), np.cos(angles)])


def evidence_against_seasons(shift: Shift, series: Floats) -> float:
    """What a shift explains beyond any smooth yearly cycle, in long-run variances.

    It is for records too short to show their cycle. Within four months there is no telling.
    """
    days = np.flatnonzero(~np.isnan(series))
    reach = max(_YEAR / 2, shift.end - shift.start)
    days = days[np.abs(days - (shift.start + shift.end) / 2) <= reach]
    harmonics = min(int(3 * np.ptp(days) / _YEAR), 2) if len(days) else 0
    if not harmonics:
        return np.inf
    smooth = _harmonics(days, harmonics)
    both = np.column_stack([series[days], shift.shape(days)])
    size, explained, residuals = fit(*(both - smooth @ np.linalg.lstsq(smooth, both)[0]).T)
    return explained / long_run_variance(residuals) if size * shift.size > 0 else 0.0
