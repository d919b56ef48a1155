"""Level 1 aloft: is the value possible at its pressure, and is it usual for the country?"""

from collections.abc import Mapping

import numpy as np

from qc.checks.aloft.table import DIRECTION, HUMIDITY, SPEED, TD, Ascents, T, Z
from qc.checks.arrays import Floats, Integers, Mask, exceeds
from qc.checks.limits import ANY, LIMITS, POSSIBLE, Range, under_national_limits, within
from qc.checks.rules import ByProfile, declare, setting
from qc.checks.values import Values
from qc.checks.verdict import Verdict
from stations.flags import Flag, LevelRole, Qualifier

# hPa: the least and most temperature, the least and most height, the most wind
Limits = Mapping[int, tuple[int, int, int, int, int]]

_IDEAM: Limits = {
    1000: (-15, 50, 0, 800, 100),
    850: (-30, 40, 0, 2000, 100),
    700: (-45, 30, 2200, 3600, 100),
    500: (-60, 10, 4500, 6300, 120),
    400: (-65, 0, 6100, 8000, 150),
    300: (-70, 5, 7300, 10_100, 180),
    250: (-70, 5, 8500, 11_400, 180),
    200: (-70, 5, 10_000, 13_200, 180),
    150: (-70, 5, 12_000, 15_200, 170),
    100: (-70, 5, 14_000, 18_100, 170),
    70: (-70, 5, 15_500, 21_500, 170),
    50: (-70, 5, 17_700, 23_700, 170),
    30: (-70, 5, 20_500, 26_500, 110),
    20: (-70, 5, 23_300, 30_300, 110),
    10: (-70, 5, 26_000, 34_000, 95),
    7: (-60, 20, 30_700, 36_400, 100),
    5: (-50, 30, 33_300, 38_300, 140),
    3: (-40, 35, 36_600, 42_100, 170),
    2: (-40, 40, 39_400, 44_900, 170),
    1: (-40, 40, 44_900, 50_700, 170),
}
# The tropical tropopause is colder than −70 °C, and 1000 hPa lies below the sea in any low.
_DEFAULT: Limits = {
    p: (-95 if 10 <= p <= 300 else coldest, warmest, -600 if p == 1000 else lowest, highest, wind)
    for p, (coldest, warmest, lowest, highest, wind) in _IDEAM.items()
}
NATIONAL = ByProfile(ideam=_IDEAM, default=_DEFAULT)
# Wide enough for the Antarctic winter, the eye of a typhoon and a sudden stratospheric warming.
WORLD: Limits = {
    1000: (-90, 60, -1500, 1000, 120),
    850: (-90, 50, -500, 2200, 120),
    700: (-90, 45, 1400, 3800, 120),
    500: (-90, 30, 4000, 6500, 150),
    300: (-100, 15, 6800, 10_500, 200),
    100: (-110, 15, 12_500, 18_300, 200),
    70: (-110, 15, 14_300, 22_000, 200),
    30: (-110, 30, 18_300, 27_500, 200),
    10: (-110, 50, 23_500, 35_500, 200),
    1: (-110, 80, 37_000, 53_000, 250),
}
AT_ANY_PRESSURE: dict[str, Range] = {TD: (-150, 40), DIRECTION: (0, 360), HUMIDITY: (0, 100)}
# Metres for each e-fold of pressure, by which the least and most heights go on beyond a table.
_SCALE_HEIGHTS = (5000, 9000)

_VARIABLES = (T, Z, SPEED, *AT_ANY_PRESSURE)
_SHARED = (
    "{value:u} was probably worked out from the temperature of {temperature:u}, which is wrong."
)
_DEPRESSION = "{value:u} is {depression:u} below the temperature of {temperature:u}. "
USUAL = declare(
    "L6",
    1,
    "A value aloft is outside the national limits for its pressure.",
    (T, TD, Z, SPEED),
    {
        "below": LIMITS.wordings["below"],
        "above": LIMITS.wordings["above"],
        "dry": _DEPRESSION + "The national limit is {limit:u}.",
        "shared": _SHARED,
    },
    LIMITS.severity,
    aloft=True,
)
PHYSICAL = declare(
    "L7",
    1,
    "A value aloft is outside what is possible at its pressure.",
    _VARIABLES,
    {
        **POSSIBLE.wordings,
        "supersaturated": "A dew point of {value:u} is above the temperature of {temperature:u}.",
        "shared": _SHARED,
    },
    Flag.WRONG,
    aloft=True,
)
for _rule in (USUAL, PHYSICAL):
    _rule.threshold("least", "the lower limit", signed=True, in_own_unit=True)
    _rule.threshold("most", "the upper limit", signed=True, in_own_unit=True)
DEPRESSION = USUAL.threshold("depression", "the largest dew-point depression, in K", 50)
SUPERSATURATION = PHYSICAL.threshold(
    "supersaturation",
    "how far the dew point may exceed the temperature, in K",
    ByProfile(ideam=0, default=0.2),
)


def limits_at(table: Limits, variable: str, pressure: Floats) -> tuple[Floats, Floats]:
    """The least and most of temperature, height or wind speed, linear in ln p between rows."""
    listed, x = -np.log(list(table)), -np.log(pressure)
    coldest, warmest, lowest, highest, wind = (
        np.interp(x, listed, column) for column in zip(*table.values(), strict=True)
    )
    if variable == Z:
        beyond = np.multiply.outer(_SCALE_HEIGHTS, x - np.clip(x, listed[0], listed[-1]))
        return np.round(lowest + beyond.min(axis=0)), np.round(highest + beyond.max(axis=0))
    least, most = (coldest, warmest) if variable == T else (np.zeros_like(wind), wind)
    return least.round(1), most.round(1)


def _possible(variable: str, pressure: Floats) -> tuple[Floats, Floats] | Range:
    if variable in (T, Z, SPEED):
        return limits_at(WORLD, variable, pressure)
    return AT_ANY_PRESSURE.get(variable, ANY)


def is_possible(variable: str, pressure: float, value: float) -> bool:
    least, most = _possible(variable, np.array([pressure], float))
    return bool(np.all((least <= value) & (value <= np.asarray(most))))


def check_limits(values: Values, verdict: Verdict) -> Mask:
    """Says which rows L7 made wrong. L6 judges the rest, however L7 is softened."""
    assert values.pressure is not None
    impossible = np.zeros(len(values), bool)
    for variable in sorted({variable for variable, _ in values.measures()}):
        rows = values.rows(variable)
        is_variable = values.qualifiers[rows] & Qualifier.VARIABLE_WIND.value > 0
        verdict.checked(PHYSICAL, rows[is_variable])
        rows = rows[~np.isnan(values.value[rows])]
        least, most = _possible(variable, values.pressure[rows])
        within(values, rows, PHYSICAL, least, most, verdict)
        impossible[rows] = verdict.flags[rows] >= Flag.WRONG
        rows = rows[~impossible[rows]]
        least, most = _national(values, rows, variable)
        within(values, rows, USUAL, least, most, verdict)
    return impossible


def _national(values: Values, rows: Integers, variable: str) -> tuple[Floats, Floats] | Range:
    """The surface level has the limits of 1000 hPa, and none for its height."""
    assert values.pressure is not None
    assert values.roles is not None
    if variable not in (T, Z, SPEED):
        return ANY
    is_surface = values.roles[rows] & LevelRole.SURFACE.value > 0
    pressure = np.where(is_surface, 1000.0, values.pressure[rows])
    least, most = limits_at(setting(NATIONAL, values.profile.base), variable, pressure)
    applies = under_national_limits(values, rows) & ~(is_surface & (variable == Z))
    return np.where(applies, least, -np.inf), np.where(applies, most, np.inf)


def doubt_dew_points(ascents: Ascents, impossible: Mask, verdict: Verdict) -> Mask:
    """A dew point is sent as a depression, so a wrong temperature spoils it. Says which rows."""
    wrong = verdict.flags >= Flag.WRONG
    spoilt = ascents.marked(T, wrong) & ~ascents.accepted(T) & ascents.marked(TD, ~wrong)
    by_physical = ascents.marked(T, impossible)
    for rule, at in ((PHYSICAL, spoilt & by_physical), (USUAL, spoilt & ~by_physical)):
        value, temperature = ascents.value(TD)[at], ascents.value(T)[at]
        rows = ascents.row[TD][at]
        verdict.fail(rule, "shared", rows, Flag.SUSPECT, value=value, temperature=temperature)
    doubted = np.zeros(len(wrong), bool)
    doubted[ascents.row[TD][spoilt]] = True
    return doubted


def check_depressions(ascents: Ascents, verdict: Verdict) -> None:
    values = ascents.values
    both = ascents.has(T) & ascents.has(TD)
    rows, temperature = ascents.row[TD][both], ascents.value(T)[both]
    value = values.value[rows]
    wet = exceeds(value - temperature, values.threshold(SUPERSATURATION, rows))
    verdict.fail(
        PHYSICAL, "supersaturated", rows[wet], value=value[wet], temperature=temperature[wet]
    )
    built_in = np.where(
        under_national_limits(values, rows), setting(DEPRESSION.built_in, "default"), np.inf
    )
    limit = values.threshold(DEPRESSION, rows, built_in)
    verdict.checked(USUAL, rows[np.isfinite(limit)])
    verdict.fail(
        USUAL,
        "dry",
        rows[dry := exceeds(temperature - value, limit)],
        value=value[dry],
        temperature=temperature[dry],
        depression=(temperature - value)[dry],
        limit=limit[dry],
    )
