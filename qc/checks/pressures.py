"""Level 2, rule I38: the two pressures must agree with the barometer's height."""

import numpy as np

from qc.checks.arrays import Floats, Mask, exceeds, running_median
from qc.checks.reports import Reports, given
from qc.checks.rules import ByProfile, declare, setting
from qc.checks.step_causes import usual
from qc.checks.values import Values
from qc.checks.verdict import Verdict
from stations.periods import DAY

OFFSET_REACH, FEWEST_FOR_OFFSET = 15 * DAY, 5
PRESSURES = ("station_pressure", "sea_level_pressure")

_SENTENCE = (
    "A station pressure of {station} hPa and a sea-level pressure of {sea_level} hPa put the "
    "barometer at {implied} m, but "
)
HEIGHT = declare(
    "I38",
    2,
    "The two pressures disagree with the barometer's height.",
    PRESSURES,
    {
        "ideam": _SENTENCE + "it is at {expected} m. The tolerance is {tolerance} m.",
        "default": _SENTENCE
        + "they usually put it at {expected} m. The tolerance is {tolerance} m.",
    },
)
LEAST = HEIGHT.threshold("least", "the least tolerance, in m", ByProfile(ideam=5, default=10))
PER_HPA = HEIGHT.threshold(
    "per_hpa",
    "the tolerance for each hPa between the two pressures, in m",
    ByProfile(ideam=0.25, default=0.5),
)


def implied_height(station: Floats, sea_level: Floats, celsius: Floats, height: Floats) -> Floats:
    """Z = (R / g) Tm ln(P0 / P), in m, with Tm the mean of a 6.5 K/km column down to the sea."""
    mean_kelvin = celsius + 273.15 + 0.0065 * height / 2
    positive = (station > 0) & (sea_level > 0)
    ratio = np.divide(sea_level, station, out=np.full(len(station), np.nan), where=positive)
    return 287 / 9.808 * mean_kelvin * np.log(ratio)


def standing_offset(
    station: Floats, sea_level: Floats, celsius: Floats, height: float
) -> float | None:
    """The median of Z − H in m, if it is more than `default` allows a single report."""
    offset = implied_height(station, sea_level, celsius, np.asarray(height)) - height
    known = given(offset)
    if known.sum() < FEWEST_FOR_OFFSET:
        return None
    least, per_hpa = (setting(each.built_in, "default") for each in (LEAST, PER_HPA))
    allowed = np.median(np.maximum(least, per_hpa * abs(sea_level - station)[known]))
    median = float(np.median(offset[known]))
    return median if abs(median) > allowed else None


def check_pressures(values: Values, usable: Mask, verdict: Verdict) -> None:
    if not all(len(values.rows(name, "")) for name in PRESSURES):
        return
    report = Reports(values, usable, {*PRESSURES, "air_temperature"}, "")
    station, sea_level = report.station_pressure, report.sea_level_pressure
    rows = report.rows("station_pressure")
    expected = np.where(rows >= 0, values.of_site("barometer", rows), np.nan)
    implied = implied_height(station, sea_level, report.air_temperature, expected)
    if values.profile.base == "default":
        # An offset that never changes is a fault of the metadata, which the audit reports once.
        overall = running_median(values.axis(rows), implied, OFFSET_REACH, FEWEST_FOR_OFFSET)
        # Stations reduce with a mean temperature, so on high ground it has a daily cycle.
        at_this_hour = usual(values, rows, implied)
        expected = np.where(given(at_this_hour), at_this_hour, overall)
    least, per_hpa = (values.threshold(each, rows) for each in (LEAST, PER_HPA))
    allowed = np.maximum(least, per_hpa * abs(sea_level - station))
    failed = exceeds(abs(implied - expected), allowed)
    for name in PRESSURES:
        verdict.checked(HEIGHT, report.rows(name)[given(implied - expected)])
        verdict.fail(
            HEIGHT,
            values.profile.base,
            report.rows(name)[failed],
            station=station[failed],
            sea_level=sea_level[failed],
            implied=implied[failed].round(1),
            expected=expected[failed].round(1),
            tolerance=allowed[failed].round(1),
        )
