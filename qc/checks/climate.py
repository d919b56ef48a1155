"""Level 1, rule L5: limits that each series' own record gives it, month by month."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from qc.checks.arrays import Floats, Integers, Mask, exceeds, find, take
from qc.checks.limits import ANY, ranges_of
from qc.checks.rules import ONLY_BY_DEFAULT, declare
from qc.checks.stuck import LONGEST_GAP
from qc.checks.values import Values
from qc.checks.verdict import Verdict
from stations.flags import Flag, Qualifier
from stations.periods import DAILY, DAY, period_seconds

SEASON_DAYS, FEWEST_DAYS = 61, 50  # A month's season is itself and 15 days either side.
WET, FEWEST_WET = 1.0, 30  # mm, days
TAIL, TAIL_SPREADS = 0.05, 1.645
SPELL = 1.5  # times the limit's distance from the median. No real spell goes further.
LEARNED = ("series", "site", "month", "low", "median", "high", "years")
_SCALE, _SPAN = 100, 2**20  # Values are sorted as integers: hundredths, within a span.


@dataclass(frozen=True)
class Margins:
    """The least room beyond the usual values."""

    below: float
    above: float


_GROUPS = {
    ("air_temperature", "air_temperature_max", "air_temperature_min"): Margins(9, 8),
    ("dew_point",): Margins(25, 10),
    ("wet_bulb",): Margins(10, 7),
    ("soil_temperature",): Margins(12, 15),
    ("sea_surface_temperature",): Margins(6, 5),
    # A cyclone is no error, though the record may hold none.
    ("station_pressure", "station_pressure_max", "station_pressure_min"): Margins(55, 15),
    ("sea_level_pressure", "altimeter_setting"): Margins(55, 15),
    ("total_ozone",): Margins(100, 80),
}
MARGINS = {variable: margins for names, margins in _GROUPS.items() for variable in names}
RAIN = "precipitation"

_RECORD = (
    "the limit that its own record gives for this month. Most values lie from {low:u} to {high:u}."
)
CLIMATE = declare(
    "L5",
    1,
    "The value is outside the limits learned from its series.",
    (*MARGINS, RAIN),
    {
        "below": "{value:u} is below {limit:u}, " + _RECORD,
        "above": "{value:u} is above {limit:u}, " + _RECORD,
        "spell": "{value:u} is beyond {limit:u}, the limit that its own record gives for this "
        "month, but it is part of a spell.",
        "rain": "{value:u} is above {limit:u}, the limit that its own record gives for this "
        "month. Few wet days pass {high:u}.",
    },
    ONLY_BY_DEFAULT,
)
SPREADS = CLIMATE.threshold("spreads", "the limits' distance from the median, in spreads", 5)
MARGIN = CLIMATE.threshold("margin", "the least room beyond the usual values", in_own_unit=True)
RAIN_FACTOR = CLIMATE.threshold("rain_factor", "the limit of rain, in very wet days", 8)
LEAST_RAIN = CLIMATE.threshold("least_rain", "the lowest limit of a day's rain, in mm", 150)


def is_learned(variable: str, period: str) -> bool:
    if variable == RAIN:
        return period == DAILY
    return variable in MARGINS and period_seconds(period) <= DAY


def _months(time: Integers) -> Integers:
    """1 to 12, in UTC. Seasons overlap too much for a station's zone to matter."""
    day = time // DAY
    if not len(day):
        return day
    calendar = np.arange(day.min(), day.max() + 1).astype("datetime64[D]").astype("datetime64[M]")
    return (calendar.astype(np.int64) % 12 + 1)[day - day.min()]


def _group(values: Values, rows: Integers, time: Integers) -> Integers:
    return _key(values, values.series[rows], values.site[rows], _months(time))


def _key(values: Values, series: Integers, site: Integers, month: Integers) -> Integers:
    return (series * len(values.geography.sites) + site) * 13 + month


def learn_limits(values: Values) -> pd.DataFrame:
    """A row of LEARNED for each series, site and month with enough record.

    It looks at values and people's decisions only: automatic flags depend on what it learns.
    """
    tables = [pd.DataFrame(np.empty((0, len(LEARNED))), columns=LEARNED)]
    for variable, period in values.measures():
        if is_learned(variable, period):
            rows = values.rows(variable, period)
            _, (least, most) = ranges_of(variable, period) or (ANY, ANY)
            fit = (least <= values.value[rows]) & (values.value[rows] <= most)
            fit &= values.decision[rows] < Flag.SUSPECT
            fit &= values.qualifiers[rows] & Qualifier.ACCUMULATED.value == 0
            if fit.any():
                tables.append(_learn(values, rows[fit], variable))
    return pd.concat(tables, ignore_index=True).astype(dict.fromkeys(LEARNED[:3], "int64"))


def _learn(values: Values, rows: Integers, variable: str) -> pd.DataFrame:
    time = values.time[rows]
    early, late = (_group(values, rows, time + days * DAY) for days in (-15, 15))
    is_new_day = np.diff(values.axis(rows) // DAY, prepend=-1) != 0
    is_twice = early != late
    group = np.concatenate([early, late[is_twice]])
    value = np.concatenate([values.value[rows], values.value[rows[is_twice]]])
    groups, days = np.unique(group[np.append(is_new_day, is_new_day[is_twice])], return_counts=True)
    if variable == RAIN:
        group, value = group[value >= WET], value[value >= WET]
    ordered = np.sort(group * _SPAN + _SPAN // 4 + np.rint(value * _SCALE).astype(np.int64))
    start, stop = (np.searchsorted(ordered, (groups + n) * _SPAN) for n in (0, 1))
    enough = (days >= FEWEST_DAYS) & (stop - start >= FEWEST_WET)
    groups, days, start, stop = groups[enough], days[enough], start[enough], stop[enough]

    def quantile(share: float) -> Integers:
        return np.asarray(ordered[start + np.rint(share * (stop - start - 1)).astype(np.int64)])

    if variable != RAIN:  # Weeks in a wrong unit would pass for the tail, so they go first.
        median, between = quantile(0.5), quantile(0.75) - quantile(0.25)
        fence = np.maximum(4 * between, 1.5 * MARGINS[variable].above * _SCALE).astype(np.int64)
        start = np.maximum(start, np.searchsorted(ordered, median - fence))
        stop = np.minimum(stop, np.searchsorted(ordered, median + fence, "right"))
    place, month = np.divmod(groups, 13)
    series, site = np.divmod(place, len(values.geography.sites))
    usual = ((quantile(share) % _SPAN - _SPAN // 4) / _SCALE for share in (TAIL, 0.5, 1 - TAIL))
    years = np.maximum(np.rint(days / SEASON_DAYS), 1)
    columns = (series, site, month, *(each.round(1) for each in usual), years)
    return pd.DataFrame(dict(zip(LEARNED, columns, strict=True)))


def check_climate(values: Values, possible: Mask, verdict: Verdict) -> None:
    learned = values.learned
    if learned is None or learned.empty or not verdict.runs(CLIMATE):
        return
    keys = _key(values, *(learned[name].to_numpy() for name in LEARNED[:3]))
    order = np.argsort(keys)
    for variable, period in values.measures():
        if not is_learned(variable, period):
            continue
        rows = values.rows(variable, period, neighbours=True)
        is_plain = values.qualifiers[rows] & Qualifier.ACCUMULATED.value == 0
        rows = rows[possible[rows] & ~np.isnan(values.value[rows]) & is_plain]
        found = find(
            keys[order], _group(values, rows, values.time[rows] - period_seconds(period) // 2)
        )
        rows, found = rows[found >= 0], order[found[found >= 0]]
        low, median, high, years = (take(learned[name], found) for name in LEARNED[3:])
        verdict.checked(CLIMATE, rows)
        value = values.value[rows]
        for wording, side, limit in _limits(values, rows, variable, low, median, high, years):
            at = np.flatnonzero(exceeds(side * value, side * limit))
            spell = np.zeros(len(at), bool)
            if len(at) and variable != RAIN:
                spell = _in_spell(values, rows, at, median[at], limit[at])
            for name, chosen in (wording, at[~spell]), ("spell", at[spell]):
                verdict.fail(
                    CLIMATE,
                    name,
                    rows[chosen],
                    Flag.PROBABLY_GOOD if name == "spell" else None,
                    value=value[chosen],
                    limit=limit[chosen],
                    low=low[chosen],
                    high=high[chosen],
                )


def _in_spell(values: Values, rows: Integers, at: Integers, median: Floats, limit: Floats) -> Mask:
    """Whether the value before or after is half as far out, as in a heat wave or a cold spell."""
    axis, value = values.axis(rows), values.value[rows]
    beside = np.clip([at - 1, at + 1], 0, len(rows) - 1)
    is_near = (beside != at) & (abs(axis[beside] - axis[at]) <= LONGEST_GAP)
    shares = (value[beside] - median) / np.where(value[at] == median, 1, value[at] - median)
    is_credible = abs(value[at] - median) <= SPELL * abs(limit - median)
    return np.asarray((is_near & (shares >= 0.5)).any(axis=0) & is_credible)


def _limits(
    values: Values,
    rows: Integers,
    variable: str,
    low: Floats,
    median: Floats,
    high: Floats,
    years: Floats,
) -> list[tuple[str, int, Floats]]:
    """Each side has its own spread, for cold spells and heat waves are not alike in size."""
    widening = np.sqrt(1 + 1 / years)  # A short record has seen less than the next year can bring.
    if variable == RAIN:
        limit = values.threshold(RAIN_FACTOR, rows) * high * widening
        return [("rain", 1, np.maximum(limit, values.threshold(LEAST_RAIN, rows)).round())]
    spreads, margins = values.threshold(SPREADS, rows), MARGINS[variable]
    limits = []
    for wording, side, tail, margin in (
        ("below", -1, low, margins.below),
        ("above", 1, high, margins.above),
    ):
        usual = abs(tail - median)
        room = np.maximum(
            spreads / TAIL_SPREADS * usual, usual + values.threshold(MARGIN, rows, margin)
        )
        limits.append((wording, side, (median + side * room * widening).round(1)))
    return limits
