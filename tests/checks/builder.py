"""A few stations' values, run through the checks with no database. Times are in hours."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from qc.checks.climate import learn_limits
from qc.checks.geography import Geography
from qc.checks.levels import check_levels
from qc.checks.profiles import Profile
from qc.checks.values import Values
from qc.wording import describe
from stations.catalogue import VARIABLES
from stations.flags import Qualifier

UNCHECKED, GOOD, NOTE, SUSPECT, WRONG = range(5)
IDEAM, DEFAULT = ("ideam",), ("default",)
BOTH = IDEAM + DEFAULT
START = 1_709_251_200  # 2024-03-01 00:00 UTC
_NO_NUMBER = {"/": Qualifier.NOT_OBSERVABLE, "VRB": Qualifier.VARIABLE_WIND, "missing": 0}

in_both_profiles = pytest.mark.parametrize("profile", BOTH)


def by_profile(cases):
    """Runs a test on each case of a table, in each of the profiles that the case names."""
    return pytest.mark.parametrize(
        ("case", "profile"),
        [
            pytest.param(case, profile, id=f"{case.rule}-{profile}-{number}")
            for number, case in enumerate(cases)
            for profile in case.profiles
        ],
    )


class Finding(NamedTuple):
    variable: str
    hour: float
    rule: str
    flag: int
    wording: str
    message: str
    estimate: float | None


@dataclass
class Result:
    """What the checks made of station A."""

    findings: list[Finding]
    qc1: dict[tuple[str, float], int]
    qc2: dict[tuple[str, float], int]
    qc3: dict[tuple[str, float], int]
    judged: dict[str, int]  # by rule
    isolated: set[tuple[str, float]]

    def of(self, rule):
        return [finding for finding in self.findings if finding.rule == rule]

    def marked(self, rule):
        return {(finding.variable, finding.hour): finding.flag for finding in self.of(rule)}

    def hours(self, rule):
        """As `marked`, for a rule on one variable."""
        return {finding.hour: finding.flag for finding in self.of(rule)}


class Record:
    """Station A is the one checked; any other is a neighbour. Keywords describe A's site."""

    def __init__(self, timezone="UTC", **site):
        self.timezone, self.sites, self.rows, self.decisions = timezone, [], [], {}
        self.forecasts = {}  # (station, variable, hour): the forecast and its spread
        self.site("A", **site)

    def site(self, station, latitude=5, longitude=-74, elevation=100, **more):
        start, stop = (START + more.get(end, np.nan) * 3600 for end in ("start", "stop"))
        barometer = more.get("barometer", elevation)
        self.sites.append((ord(station), start, stop, latitude, longitude, elevation, barometer))
        return self

    def add(self, variable, values, at=0, every=1, period="", station="A", sensor=""):
        """A value is a number, "/", "VRB", "missing", "trace", or None for no row at all.

        It may also be a number and its qualifier.
        """
        for step, value in enumerate(values):
            if value is None:
                continue
            if value == "trace":
                number, bits = 0, Qualifier.TRACE
            elif isinstance(value, tuple):
                number, bits = value
            else:
                number, bits = (np.nan, _NO_NUMBER[value]) if value in _NO_NUMBER else (value, 0)
            hour = round(at + step * every, 3)
            seconds = START + round((at + step * every) * 3600)
            self.rows.append((station, variable, period, sensor, seconds, hour, number, int(bits)))
        return self

    def report(self, at=0, **values):
        for variable, value in values.items():
            self.add(variable, [value], at)
        return self

    def reviewed(self, variable, hour, flag, station="A"):
        self.decisions[station, variable, hour] = flag
        return self

    def check(self, profile, *overrides):
        rows = sorted(self.rows)
        values = self._values(rows, Profile(profile, profile, overrides))
        values.learned = learn_limits(values)
        levels = check_levels(values, values.own)
        verdicts = levels.verdicts
        findings = [
            _finding(failure, rows[failure.row][1], rows[failure.row][5])
            for verdict in verdicts
            for failure in verdict.failures(values.own)
        ]
        qc1, qc2, qc3 = (
            {(r[1], r[5]): int(f) for r, f in zip(rows, level.flags, strict=True) if r[0] == "A"}
            for level in verdicts
        )
        judged = {code: count for level in verdicts for code, count in level.judged(values.own)}
        isolated = {(rows[row][1], rows[row][5]) for row in np.flatnonzero(levels.isolated)}
        return Result(findings, qc1, qc2, qc3, Counter(judged), isolated)

    def _values(self, rows, profile):
        position = {key: number for number, key in enumerate(sorted({row[:4] for row in rows}))}
        series = pd.DataFrame(
            [(ord(key[0]), *key, self.timezone) for key in position],
            columns=["station", "code", "variable", "period", "sensor", "timezone"],
        )
        columns = ["station", "start", "stop", "latitude", "longitude", "elevation", "barometer"]
        station, variable, _, _, seconds, hour, number, bits = zip(*rows, strict=True)
        decided = [self.decisions.get(key, 0) for key in zip(station, variable, hour, strict=True)]
        keys = zip(station, variable, hour, strict=True)
        forecast, spread = np.array([self.forecasts.get(key, (np.nan, np.nan)) for key in keys]).T
        return Values(
            profile,
            Geography(series, pd.DataFrame(self.sites, columns=columns)),
            series=np.array([position[row[:4]] for row in rows]),
            time=np.array(seconds),
            value=np.array(number, float),
            qualifiers=np.array(bits, np.int16),
            decision=np.array(decided, np.int16),
            own=np.array(station) == "A",
            earlier_flag=np.zeros(len(rows), np.int16),
            forecast=forecast,
            forecast_spread=spread,
        )


def _finding(failure, variable, hour):
    """Every finding of every test is worded, so none can fall back to a bare list unnoticed."""
    rule, numbers = failure.rule, failure.numbers
    unit = VARIABLES[variable].unit if variable in VARIABLES else ""
    message = describe(rule.code, failure.wording, numbers, unit)
    assert message != describe(rule.code, "no such wording", numbers, unit), message
    assert not {"nan", "None", "–"} & set(message.replace(".", " ").split()), message
    return Finding(
        variable, hour, rule.code, failure.flag, failure.wording, message, failure.estimate
    )
