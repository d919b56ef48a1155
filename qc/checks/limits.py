"""Level 1: is the value possible, and is it usual for the country?"""

from collections.abc import Collection
from math import ceil, inf

import numpy as np
from numpy.typing import ArrayLike

from qc.checks.arrays import Integers, Mask, exceeds
from qc.checks.rules import ONLY_BY_DEFAULT, ByProfile, Rule, declare
from qc.checks.values import Values
from qc.checks.verdict import Verdict
from stations.flags import Flag, Qualifier
from stations.periods import HOUR, period_seconds

Range = tuple[float, float]
ANY: Range = (-inf, inf)

# The national limits hold for these latitudes. Elsewhere `default` asks only what is possible.
NATIONAL_LATITUDES: Range = (-20, 30)
NIGHT_HOURS = (19, 5)

# variables: (national limits, what is possible)
RANGES: dict[tuple[str, ...], tuple[Range, Range]] = {
    ("air_temperature", "air_temperature_max", "air_temperature_min"): ((-15, 50), (-90, 57)),
    ("soil_temperature", "barometer_temperature"): ((-15, 50), (-90, 95)),
    ("dew_point", "dew_point_max", "dew_point_min"): ((-20, 40), (-100, 40)),
    ("wet_bulb",): ((-20, 50), (-90, 50)),
    ("sea_surface_temperature",): ((10, 35), (-3, 40)),
    ("water_temperature",): (ANY, (-3, 100)),
    ("relative_humidity", "relative_humidity_max", "relative_humidity_min"): ((0, 100), (0, 100)),
    ("vapour_pressure",): ((0, 50), (0, 75)),
    ("sea_level_pressure", "altimeter_setting"): ((870, 1100), (860, 1100)),
    ("station_pressure", "station_pressure_max", "station_pressure_min"): (
        (400, 1100),
        (300, 1100),
    ),
    ("pressure_change",): (ANY, (-110, 110)),
    ("geopotential_height",): (ANY, (-1500, 60_000)),
    ("wind_direction",): ((0, 360), (0, 360)),
    ("wind_speed",): ((0, 50), (0, 114)),
    ("wind_gust",): (ANY, (0, 114)),
    ("visibility",): ((0, 20_000), (0, inf)),
    ("snow_depth",): (ANY, (0, 1200)),
    ("snowfall",): (ANY, (0, 1200)),
    ("precipitation_counter",): (ANY, (-100, 10**7)),  # A weighing gauge drifts below its zero.
    ("global_irradiance",): (ANY, (-50, 2500)),  # Clouds' edges add to the sun's beam.
    ("visible_radiation",): (ANY, (-50, 5000)),
    ("uv_irradiance",): ((0, 500), (-5, 500)),
    ("uvb_irradiance",): ((0, 0.5), (-0.5, 25)),
    ("uv_305",): ((0, 0.16), (-0.05, 3)),
    ("uv_320",): ((0, 0.82), (-0.05, 3)),
    ("uv_340",): ((0, 1.13), (-0.05, 3)),
    ("uv_380",): ((0, 2.02), (-0.05, 3)),
    ("total_ozone",): ((150, 350), (50, 750)),
    ("cloud_cover",): ((0, 100), (0, 100)),
    ("low_cloud_base",): ((0, 2000), (0, 25_000)),
    ("middle_cloud_base",): ((2000, 8000), (0, 25_000)),
    ("high_cloud_base",): ((6000, 18_000), (0, 25_000)),
    ("cloud_layer_base",): (ANY, (0, 25_000)),
    ("orographic_cloud_elevation",): ((0, 90), (0, 90)),
    # A reservoir's level is given above the sea, and a tide can reverse a river.
    ("stage", "stage_max", "stage_min"): (ANY, (-500, 7000)),
    ("discharge", "discharge_max", "discharge_min"): ((0, inf), (-20_000, 400_000)),
    ("battery_voltage",): (ANY, (0, 60)),
}
_RANGE_OF = {variable: ranges for names, ranges in RANGES.items() for variable in names}
NO_NATIONAL_LIMIT_BY_DEFAULT = {"visibility"}

# variable: national limit in (1 h, 24 h). Any other period takes what these imply.
TOTALS: dict[str, tuple[float, float]] = {
    "precipitation": (60, 350),
    "evaporation": (15, 15),
    "sunshine_duration": (1, 24),
    "global_radiation": (1367, 16_000),
    "uv_radiation": (2000, 2000),
}

_DIGIT = range(10)
CODES: dict[str, Collection[int]] = {
    "wind_direction_sector": range(16),
    "wind_direction_code": (*range(37), 99),
    "visibility_code": (*range(51), *range(56, 100)),
    "present_weather": range(100),
    "present_weather_auto": range(100),
    "pressure_tendency": range(9),
    **dict.fromkeys(("cloud_base_code", "cloud_amount", "low_cloud_amount"), _DIGIT),
    **dict.fromkeys(("low_cloud_type", "middle_cloud_type", "high_cloud_type"), _DIGIT),
    **dict.fromkeys(("cloud_layer_amount", "cloud_layer_type", "orographic_cloud"), _DIGIT),
    **dict.fromkeys(("past_weather", "past_weather_2", "ground_state"), _DIGIT),
    **dict.fromkeys(("past_weather_auto", "past_weather_auto_2"), _DIGIT),
}

_NATIONAL = ByProfile(ideam=Flag.WRONG, default=Flag.SUSPECT)
LIMITS = declare(
    "L1",
    1,
    "The value is outside the national limits.",
    [*_RANGE_OF, *TOTALS],
    {
        "below": "{value:u} is below the national limit of {limit:u}.",
        "above": "{value:u} is above the national limit of {limit:u}.",
    },
    _NATIONAL,
)
POSSIBLE = declare(
    "L2",
    1,
    "The value is outside what is possible.",
    LIMITS.variables,
    {
        "below": "{value:u} is impossible: the least that can occur is {limit:u}.",
        "above": "{value:u} is impossible: the most that can occur is {limit:u}.",
    },
    Flag.WRONG,
)
for _rule in (LIMITS, POSSIBLE):
    _rule.threshold("least", "the lower limit", signed=True, in_own_unit=True)
    _rule.threshold("most", "the upper limit", signed=True, in_own_unit=True)
CODE = declare(
    "L3",
    1,
    "The value is not a valid code.",
    CODES,
    {"code": "{value} is not a valid code. The valid ones are {valid}."},
    Flag.WRONG,
)
NIGHT = declare(
    "L4",
    1,
    "There is light at night.",
    ["visible_radiation"],
    {"light": "{value:u} of light at night, when it should be 0 within {limit:u}."},
    _NATIONAL,
)
NIGHT_LIGHT = NIGHT.threshold("limit", "the most light at night, in µmol/m²/s", 1)
DOUBTED = declare(
    "L8",
    1,
    "The value's source marked it as doubtful.",
    [*LIMITS.variables, *CODES],
    {"doubted": "{value:u} came marked as doubtful by the service that published it."},
    ONLY_BY_DEFAULT,
)


def ranges_of(variable: str, period: str) -> tuple[Range, Range] | None:
    """The national limits and what is possible, or None for a variable that has neither."""
    if variable not in TOTALS:
        return _RANGE_OF.get(variable)
    hours = period_seconds(period) / HOUR
    if not hours:  # A total over an unknown time.
        return (0, TOTALS[variable][1]), (0, inf)
    hourly, daily = TOTALS[variable]
    national = min(hourly * ceil(hours), daily * ceil(hours / 24))
    return (0, national), _possible_total(variable, hours)


def _possible_total(variable: str, hours: float) -> Range:
    most = {
        # Paulhus' envelope of the world's records, widened because some have since passed it.
        "precipitation": 1.5 * 422 * hours**0.475 if hours > 24 else 422 * hours**0.475,
        "evaporation": 100 * ceil(hours / 24),
        "sunshine_duration": hours,
        "global_radiation": 2200 * hours,  # Cloud edges briefly add to the solar constant.
        "uv_radiation": 1800 * hours,
    }[variable]
    # A pyranometer reads a little under zero at night.
    return -30 * hours if variable == "global_radiation" else 0, round(most, 2)


def is_possible(variable: str, period: str, value: float) -> bool:
    if variable in CODES:
        return value in CODES[variable]
    _, (least, most) = ranges_of(variable, period) or (ANY, ANY)
    return least <= value <= most


def check_limits(values: Values, verdict: Verdict) -> None:
    for variable, period in values.measures():
        rows = values.rows(variable, period, neighbours=True)
        if variable == "wind_direction":
            is_variable = values.qualifiers[rows] & Qualifier.VARIABLE_WIND.value > 0
            verdict.checked(POSSIBLE, rows[is_variable])
        rows = rows[~np.isnan(values.value[rows])]
        if variable in CODES:
            _check_codes(values, rows, CODES[variable], verdict)
        else:
            _check_ranges(values, rows, variable, period, verdict)
        if variable == "visible_radiation" and not period:
            _check_night(values, rows, verdict)
        doubted = rows[values.qualifiers[rows] & Qualifier.FLAGGED_AT_SOURCE.value > 0]
        verdict.fail(DOUBTED, "doubted", doubted, value=values.value[doubted])


def _check_ranges(
    values: Values, rows: Integers, variable: str, period: str, verdict: Verdict
) -> None:
    """A variable of the installation's own has no limits until a manager gives it some."""
    national, possible = ranges_of(variable, period) or (ANY, ANY)
    if values.profile.base == "default" and variable in NO_NATIONAL_LIMIT_BY_DEFAULT:
        national = ANY
    if variable in TOTALS and not period:
        # Between an hour's limit and a day's, only the period could tell good from bad.
        hourly, daily = TOTALS[variable]
        rows = rows[(values.value[rows] <= hourly) | (values.value[rows] > daily)]
    within(values, rows, POSSIBLE, *possible, verdict)
    rows = rows[verdict.flags[rows] < Flag.WRONG]
    applies = under_national_limits(values, rows)
    least, most = (np.where(applies, *choice) for choice in zip(national, ANY, strict=True))
    within(values, rows, LIMITS, least, most, verdict)


def within(
    values: Values, rows: Integers, rule: Rule, least: ArrayLike, most: ArrayLike, verdict: Verdict
) -> None:
    """Fail the rows outside a rule's `least` and `most`."""
    least = values.threshold(rule.thresholds["least"], rows, least)
    most = values.threshold(rule.thresholds["most"], rows, most)
    value = values.value[rows]
    verdict.checked(rule, rows[np.isfinite(least) | np.isfinite(most)])
    below, above = exceeds(least, value), exceeds(value, most)
    verdict.fail(rule, "below", rows[below], value=value[below], limit=least[below])
    verdict.fail(rule, "above", rows[above], value=value[above], limit=most[above])


def _check_codes(values: Values, rows: Integers, valid: Collection[int], verdict: Verdict) -> None:
    verdict.checked(CODE, rows)
    rows = rows[~np.isin(values.value[rows], list(valid))]
    verdict.fail(CODE, "code", rows, value=values.value[rows], valid=as_runs(valid))


def _check_night(values: Values, rows: Integers, verdict: Verdict) -> None:
    rows = rows[under_national_limits(values, rows)]
    hour, (dusk, dawn) = values.local_hour(rows), NIGHT_HOURS
    rows = rows[(hour >= dusk) | (hour <= dawn)]
    verdict.checked(NIGHT, rows)
    limit = values.threshold(NIGHT_LIGHT, rows)
    lit = exceeds(abs(values.value[rows]), limit)
    verdict.fail(NIGHT, "light", rows[lit], value=values.value[rows[lit]], limit=limit[lit])


def under_national_limits(values: Values, rows: Integers) -> Mask:
    latitude, (south, north) = values.of_site("latitude", rows), NATIONAL_LATITUDES
    return (values.profile.base == "ideam") | ((south <= latitude) & (latitude <= north))


def as_runs(codes: Collection[int]) -> str:
    """For example "0–36, 99"."""
    ordered = np.array(sorted(codes))
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
