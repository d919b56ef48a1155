"""Level 3 on the installation's series: rules S1 to S3."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from qc.checks.arrays import Floats, Integers, Mask
from qc.checks.fields import FIELDS, settings_for
from qc.checks.local_weather import local_causes
from qc.checks.rules import declare
from qc.checks.spatial import Limits, Places, SpatialResult, SpatialSettings, check_spatial
from qc.checks.values import Values
from qc.checks.verdict import Verdict
from qc.checks.winds import as_vector, direction_rows, speed_and_direction
from stations.flags import Flag

_HUGE = 1e12  # Beyond it, squares could overflow.
_MISS = "{value:u} is {miss:u} from the {expected:u} that "
_TOLERANCE = " The tolerance is {tolerance:u}."
_USED = " Neighbours: {neighbours}."
_WIND = "A wind of {speed} m/s from {direction}° is {miss} m/s from the {expected_speed} m/s from "
_WIND += "{expected_direction}° that "
_WIND_TOLERANCE = " The tolerance is {tolerance} m/s."


def _wordings(ending: str, **clauses: str) -> dict[str, str]:
    """Each clause as a sentence for one number, and for a wind where a wind can fail so."""
    wordings = {}
    for name, clause in clauses.items():
        wordings[name] = _MISS + clause + _TOLERANCE + ending
        if name not in ("forecast", "haze"):
            wordings[f"wind_{name}"] = _WIND + clause + _WIND_TOLERANCE + ending
    return wordings


_LOCAL = {
    "rain": "was expected, but it had just rained here.",
    "storm": "was expected, but the station's wind and pressure both show a storm.",
    "shared": "was expected, but the difference lasts, and another station has it too.",
    "haze": "was expected, but fog, haze and rain are often local.",
}
FIRST_GUESS = declare(
    "S1",
    3,
    "The value is far from its first guess.",
    FIELDS,
    _wordings(_USED, elevation="its neighbours suggest for this elevation.")
    | _wordings("", forecast="was forecast.", history="is usual here at this time.")
    | _wordings("", haze=_LOCAL["haze"], storm=_LOCAL["storm"]),
)
BUDDIES = declare(
    "S2",
    3,
    "The value disagrees with most of its buddies.",
    FIELDS,
    _wordings(
        _USED,
        neighbours="its closest neighbours suggest.",
        offset="its neighbours suggest, and it stays about as far off for a day or more.",
        **_LOCAL,
    ),
)
INTERPOLATION = declare(
    "S3",
    3,
    "The value is far from what its neighbours interpolate to.",
    FIELDS,
    _wordings(_USED, neighbours="interpolation gives.", **_LOCAL),
)
_RULES = {rule.code: rule for rule in (FIRST_GUESS, BUDDIES, INTERPOLATION)}
_LEAST = "the least tolerance, in the variable's unit (for visibility, as the log of a ratio)"
_THRESHOLDS = Limits(
    FIRST_GUESS.threshold("note", "L for a note, in spreads from the first guess"),
    FIRST_GUESS.threshold("suspect", "L for suspect"),
    FIRST_GUESS.threshold("wrong", "L for wrong"),
    BUDDIES.threshold("limit", "how far a pair may differ, in standard deviations"),
    BUDDIES.threshold("least", _LEAST, in_own_unit=True),
    INTERPOLATION.threshold("limit", "A, in standard errors of the estimate"),
    INTERPOLATION.threshold("least", _LEAST, in_own_unit=True),
)


def check_neighbours(
    values: Values, usable: Mask, trusted: Mask, wanted: Mask, verdict: Verdict
) -> Mask:
    """Says which values were judged without any neighbour."""
    isolated = np.zeros(len(values), bool)
    if not any(map(verdict.runs, _RULES.values())):
        return isolated
    for done, (variable, period) in enumerate(values.measures()):
        values.progress(done / len(values.measures()))
        settings = settings_for(variable, period, values.profile.base)
        if settings is None or variable == "wind_direction":
            continue
        rows = values.rows(variable, period, neighbours=True)
        rows = rows[~np.isnan(values.value[rows])]
        for places, part, judged in _eras(values, (variable, period), rows, wanted, settings):
            comparison = _Comparison(
                values, places, variable, period, settings, usable, verdict, isolated
            )
            comparison.of_all(part, trusted, judged)
    return isolated


def _eras(
    values: Values, key: tuple[str, str], rows: Integers, wanted: Mask, settings: SpatialSettings
) -> Iterator[tuple[Places, Integers, Mask]]:
    """For each set of places in service: those, the rows within reach, and the rows to judge."""
    measure, time = values.geography.measure(*key), values.time[rows]
    kinds, years = measure.service, [year.tobytes() for year in measure.service]
    kind_of_year = np.array([years.index(year) for year in years])
    both = np.append(rows, values.rows("wind_direction") if key[0] == "wind_speed" else rows[:0])
    kind = np.full(len(values), -1)
    kind[both] = kind_of_year[measure.service_row(values.time[both])]
    for each in np.flatnonzero(np.bincount(kind[rows])):
        now = time[kind[rows] == each]
        near = (time >= now.min() - settings.reach) & (time <= now.max() + settings.reach)
        yield replace(measure.places, in_service=kinds[each]), rows[near], wanted & (kind == each)


def _rounded_down(tolerance: Floats, decimals: int) -> Floats:
    """So that a finding never shows a tolerance larger than its miss."""
    return (np.floor(tolerance * 10.0**decimals + 1e-6) / 10.0**decimals).round(decimals)


@dataclass(frozen=True)
class _Comparison:
    """One variable over one period, at all the stations."""

    values: Values
    places: Places
    variable: str
    period: str
    settings: SpatialSettings
    usable: Mask
    verdict: Verdict
    isolated: Mask

    def of_all(self, rows: Integers, trusted: Mask, wanted: Mask) -> None:
        is_wanted = wanted[rows]
        if self.variable == "wind_speed":
            directions = direction_rows(self.values, rows, self.period, self.usable)
            paired = directions >= 0
            self.of_winds(rows[paired], directions[paired], trusted, wanted)
            is_wanted &= ~paired  # A speed with no direction is compared with other speeds.
        self.of_numbers(rows, trusted[rows], is_wanted)

    def of_numbers(self, rows: Integers, trusted: Mask, wanted: Mask) -> None:
        if not wanted.any():
            return
        values, field = self.values, FIELDS[self.variable]
        height = values.of_site("barometer", rows)
        numbers = field.scale.forward(np.clip(values.value[rows], -_HUGE, _HUGE), height)
        result = self._judge(rows, numbers, trusted, wanted)
        self._note_judged(rows, result, wanted)
        if not result.failures:
            return
        found = self._table(rows, result)
        at, estimate = found["row"].to_numpy(), found["estimate"].to_numpy()
        edge = estimate + np.sign(numbers[at] - estimate) * found["tolerance"].to_numpy()
        centre, edge = (field.scale.back(each, height[at]) for each in (estimate, edge))
        expected = np.clip(centre, *field.bounds).round(field.decimals)
        value = values.value[rows[at]]
        numbers_shown = pd.DataFrame(
            {
                "estimate": expected,
                "value": value,
                "expected": expected,
                "miss": abs(value - expected),
                "tolerance": _rounded_down(abs(edge - expected), field.decimals),
            }
        )
        self._fail(rows[at], found, value - expected, "", numbers_shown)

    def of_winds(self, speeds: Integers, directions: Integers, trusted: Mask, wanted: Mask) -> None:
        """u and v share a flag, and so do the speed and the direction that they come from."""
        either = wanted[speeds] | wanted[directions]
        if not either.any():
            return
        speed, direction = self.values.value[speeds], self.values.value[directions]
        wind = as_vector(speed, direction)
        result = self._judge(speeds, wind, trusted[speeds] & trusted[directions], either)
        has_direction = ~np.isnan(direction)
        self._note_judged(speeds, result, either)
        self._note_judged(directions, result, either & has_direction)
        if not result.failures:
            return
        found = self._table(speeds, result)
        at, estimate = found["row"].to_numpy(), found["estimate"].to_numpy()
        expected_speed, expected_direction = speed_and_direction(estimate)
        shown = pd.DataFrame(
            {
                "speed": speed[at],
                "direction": np.nan_to_num(direction[at]),
                "miss": abs(wind[at] - estimate).round(1),
                "expected_speed": expected_speed.round(1),
                "expected_direction": expected_direction.round(),
                "tolerance": _rounded_down(found["tolerance"].to_numpy(), 1),
            }
        )
        miss = shown["miss"].to_numpy()
        self._fail(speeds[at], found, miss, "wind_", shown.assign(estimate=shown["expected_speed"]))
        keep = has_direction[at]
        shown = shown.assign(estimate=shown["expected_direction"])[keep]
        self._fail(directions[at][keep], found[keep], miss[keep], "wind_", shown)

    def _judge(
        self, rows: Integers, numbers: NDArray, trusted: Mask, wanted: Mask
    ) -> SpatialResult:
        values, built_in = self.values, self.settings.limits()
        measure = values.geography.measure(self.variable, self.period)
        forecast = None
        if values.forecast is not None and values.forecast_spread is not None:
            forecast = values.forecast[rows], values.forecast_spread[rows]
        limits = (values.threshold(t, rows, n) for t, n in zip(_THRESHOLDS, built_in, strict=True))
        return check_spatial(
            self.places,
            measure.place_of(values.series[rows], values.site[rows]),
            values.time[rows],
            numbers,
            trusted,
            self.settings,
            wanted=wanted,
            accepted=trusted & (values.decision[rows] == Flag.GOOD),
            limits=Limits(*limits),
            forecast=forecast,
        )

    def _note_judged(self, rows: Integers, result: SpatialResult, wanted: Mask) -> None:
        for code, judged in result.judged.items():
            self.verdict.checked(_RULES[code], rows[judged & wanted])
        self.isolated[rows[wanted]] = result.isolated[wanted]

    def _table(self, rows: Integers, result: SpatialResult) -> pd.DataFrame:
        measure = self.values.geography.measure(self.variable, self.period)
        codes = self.values.geography.series["code"].to_numpy()[measure.series]
        found = pd.DataFrame(map(vars, result.failures))
        # What level 1 found wrong needs only an estimate, from the best-informed rule.
        is_best = ~found.duplicated("row", keep="last")
        found = found[self.usable[rows[found["row"]]] | is_best].reset_index(drop=True)
        names = [", ".join(dict.fromkeys(codes[list(used)])) for used in found["neighbours"]]
        return found.assign(neighbours=names)

    def _fail(
        self, rows: Integers, found: pd.DataFrame, miss: NDArray, kind: str, shown: pd.DataFrame
    ) -> None:
        cause = np.full(len(rows), "", object)
        if self.settings.adaptive:
            cause = local_causes(
                self.values, self.usable, self.variable, self.period, rows, miss
            ).astype(object)
            by_neighbours = (found["rule"] != "S1").to_numpy()
            cause[~by_neighbours & (cause == "rain")] = ""
            cause[by_neighbours & (found["flag"] == Flag.PROBABLY_GOOD)] = "shared"
        outcome = found.assign(
            wording=np.where(cause == "", found["basis"], cause),
            flag=np.where(cause == "", found["flag"], Flag.PROBABLY_GOOD),
        )
        for at in outcome.groupby(["rule", "wording"]).indices.values():
            code, wording = outcome["rule"].iloc[at[0]], outcome["wording"].iloc[at[0]]
            self.verdict.fail(
                _RULES[code],
                kind + wording,
                rows[at],
                outcome["flag"].to_numpy()[at],
                neighbours=outcome["neighbours"].to_numpy()[at],
                **{name: shown[name].to_numpy()[at] for name in shown.columns},
            )
