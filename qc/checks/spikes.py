"""Level 2, rule T11: one value leaves its series, which then goes on as before."""

from dataclasses import dataclass

import numpy as np

from qc.checks.arrays import Floats, Integers, Mask, exceeds, find, take
from qc.checks.rules import ONLY_BY_DEFAULT, declare
from qc.checks.spatial.robust import row_quantiles
from qc.checks.spatial.timeline import pieces
from qc.checks.step_causes import REBOUND, with_rain
from qc.checks.step_shapes import SHARPEST_TURN
from qc.checks.stuck import LONGEST_GAP
from qc.checks.values import Values
from qc.checks.verdict import Verdict
from stations.flags import Flag
from stations.periods import DAY, HOUR

HISTORY_DAYS, FEWEST_DAYS = 20, 10
WITHOUT_HISTORY = 2  # times the least spike, for data that is hourly or more frequent
SHOWER_LASTS = HOUR
TRICKLE = 0.1  # m³/s. Under it, rounding alone can double a flow.
RECESSION = 0.02  # of a peak. A flood leaves the river at least this much higher than before.


@dataclass(frozen=True)
class Kind:
    """The least spike is `hourly` × hours^`growth`, for values so many hours apart."""

    hourly: float
    growth: float
    downward: float = 1  # times as much for a dip, which a shower or a dry gust can make
    shower: int = 0  # the direction in which rain moves it
    cyclones: bool = False  # A low can be deep and sharp.
    river: bool = False
    relative: bool = False  # The least spike is a multiple of the lower level.


_PRESSURE = Kind(3, 0.45, cyclones=True)
_GROUPS = {
    ("air_temperature",): Kind(3.5, 0.25, 1.4, shower=-1),
    ("air_temperature_max", "air_temperature_min"): Kind(3.5, 0.3, 1.4),
    ("dew_point", "wet_bulb"): Kind(4, 0.3, 1.5),
    ("soil_temperature", "sea_surface_temperature"): Kind(3, 0.25),
    ("relative_humidity",): Kind(30, 0.15, shower=1),
    ("relative_humidity_max", "relative_humidity_min"): Kind(30, 0.15),
    ("vapour_pressure",): Kind(7, 0.2),
    ("station_pressure", "station_pressure_max", "station_pressure_min"): _PRESSURE,
    ("sea_level_pressure", "altimeter_setting"): _PRESSURE,
    ("stage",): Kind(0.3, 0.3, river=True),
    ("discharge",): Kind(1, 0.3, river=True, relative=True),
}
KINDS = {variable: kind for names, kind in _GROUPS.items() for variable in names}

_ALONE = "{value:u} stands alone between {before:u} and {after:u}, where {expected:u} was expected"
SPIKE = declare(
    "T11",
    2,
    "The value is a spike.",
    KINDS,
    {"spike": _ALONE + ". The tolerance is {tolerance:u}.", "rain": _ALONE + ", but it rained."},
    ONLY_BY_DEFAULT,
)
LEAST = SPIKE.threshold("least", "the least spike that can fail", in_own_unit=True)
SPREADS = SPIKE.threshold("spreads", "the tolerance, in the series' usual spreads", 4)


def check_spikes(values: Values, usable: Mask, stepped: Mask, verdict: Verdict) -> None:
    """A value that the step rules already blame needs no second finding."""
    if not verdict.runs(SPIKE):
        return
    known = usable & ~np.isnan(values.value)
    for variable, _, rows in values.up_to_daily(KINDS, known):
        _check(values, known, stepped, rows, KINDS[variable], verdict)


def _check(
    values: Values, known: Mask, stepped: Mask, rows: Integers, kind: Kind, verdict: Verdict
) -> None:
    axis, value = values.axis(rows), values.value[rows]
    gaps = np.diff(axis, prepend=axis[0] - 2 * DAY, append=axis[-1] + 2 * DAY)
    gap = np.maximum(gaps[:-1], gaps[1:])
    before = np.where(gaps[:-1] <= LONGEST_GAP, np.roll(value, 1), np.nan)
    after = np.where(gaps[1:] <= LONGEST_GAP, np.roll(value, -1), np.nan)
    bend = value - (before + after) / 2
    height = abs(bend) - abs(after - before) / 2  # beyond the nearer of the two
    least = kind.hourly * (gap / HOUR) ** kind.growth * np.where(bend < 0, kind.downward, 1)
    if kind.relative:
        lower = np.minimum(abs(value), np.maximum(abs(before), abs(after)))
        least *= np.maximum(lower, TRICKLE)
    least = values.threshold(LEAST, rows, least)

    stands_out = exceeds(height, least)
    verdict.checked(
        SPIKE, rows[~np.isnan(bend) & ~stands_out & ((value != before) | (value != after))]
    )
    at = np.flatnonzero(stands_out & ~stepped[rows])
    usual, spread = _at_this_hour(axis, bend, at, kind.river)
    tolerance = np.maximum(least[at], values.threshold(SPREADS, rows[at]) * spread)
    unknown = np.isnan(spread) & (gap[at] <= HOUR + HOUR // 12) & (not kind.river)
    tolerance[unknown], usual[unknown] = WITHOUT_HISTORY * least[at[unknown]], 0
    verdict.checked(SPIKE, rows[at[~np.isnan(tolerance)]])

    side = np.sign(bend[at])
    failed = exceeds(height[at] - np.maximum(side * usual, 0), tolerance)
    # A good value between two spikes stands out from them, but not from the next ones.
    outer = np.array([before[at - 1], after[at + 1]])
    failed &= ~(side * (value[at] - outer) < height[at] / 2).any(axis=0)
    if kind.cyclones:  # The eye lies at the bottom of a funnel.
        inner = np.array([before[at], after[at]])
        steep = np.maximum((inner - value[at]) / SHARPEST_TURN, least[at])
        failed &= (side > 0) | ~(outer - inner >= steep).all(axis=0)
    if kind.river:
        failed &= (side < 0) | ~_is_flood(before[at], value[at], after[at], kind)
    at, tolerance, side = at[failed], tolerance[failed], side[failed]
    expected = (value[at] - bend[at] + usual[failed]).round(3 if kind.river else 1)
    shower = (side == kind.shower) & ~exceeds(height[at], REBOUND * tolerance)
    if shower.any():
        shower &= with_rain(values, known, rows[at], values.time[rows[at]] - SHOWER_LASTS)
    for wording, chosen, flag in ("spike", ~shower, None), ("rain", shower, Flag.PROBABLY_GOOD):
        verdict.fail(
            SPIKE,
            wording,
            rows[at[chosen]],
            flag,
            expected[chosen],
            value=value[at[chosen]],
            before=before[at[chosen]],
            after=after[at[chosen]],
            expected=expected[chosen],
            tolerance=tolerance[chosen].round(2 if kind.river else 1),
        )


def _at_this_hour(axis: Integers, bend: Floats, at: Integers, river: bool) -> tuple[Floats, Floats]:
    """The median and spread of the bends at this hour on the other days. NaN with too few."""
    days = DAY * np.delete(np.arange(-HISTORY_DAYS, HISTORY_DAYS + 1), HISTORY_DAYS)
    usual, spread = np.empty(len(at)), np.empty(len(at))
    for piece in pieces(len(at), len(days)):
        others = take(bend, find(axis, axis[at[piece], None] + days, HOUR // 2))
        count, (low, median, high) = row_quantiles(others, 0.1, 0.5, 0.9)
        usual[piece] = 0 if river else median
        spread[piece] = np.where(count >= FEWEST_DAYS, (high - low) / 2.56, np.nan)
    return usual, spread


def _is_flood(before: Floats, peak: Floats, after: Floats, kind: Kind) -> Mask:
    """A river drains more slowly than it rises. Only a dry bed can be left with no recession."""
    return (after - before > RECESSION * (peak - before)) | (kind.relative & (before <= 0))
