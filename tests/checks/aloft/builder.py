"""Ascents run through the checks with no database. Times are in hours, pressures in hPa."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from qc.checks.aloft import check_aloft
from qc.checks.aloft.table import DIRECTION, SPEED, TD, T, Z
from qc.checks.geography import Geography
from qc.checks.profiles import Profile
from qc.checks.values import Values
from stations.flags import LevelRole
from tests.checks.builder import START, Record, _finding

SURFACE, STANDARD, SIGNIFICANT = LevelRole.SURFACE, LevelRole.STANDARD, LevelRole.SIGNIFICANT
SHORT = {"t": T, "td": TD, "z": Z, "speed": SPEED, "direction": DIRECTION}
PART_A = (1000, 925, 850, 700, 500, 400, 300, 250, 200, 150, 100)
PART_C = (70, 50, 30, 20, 10)
TROPOPAUSE = 226.32


def standard_atmosphere(pressure):
    """ICAO's temperature and height, from its closed formulas: an independent answer."""
    if pressure >= TROPOPAUSE:
        height = 44330.77 * (1 - (pressure / 1013.25) ** 0.190263)
        return 15 - 0.0065 * height, height
    if pressure >= 54.749:
        return -56.5, 11000 + 6341.62 * np.log(TROPOPAUSE / pressure)
    height = 20000 + 216650 * ((pressure / 54.749) ** -0.0292712 - 1)
    return -56.5 + 0.001 * (height - 20000), height


class Finding(NamedTuple):
    variable: str
    hour: float
    rule: str
    flag: int
    wording: str
    message: str
    estimate: float | None
    pressure: float


@dataclass
class Result:
    """What the checks made of station A. Flags are keyed by (variable, pressure, hour)."""

    findings: list[Finding]
    qc1: dict
    qc2: dict
    qc3: dict
    isolated: dict

    def of(self, rule):
        return [finding for finding in self.findings if finding.rule == rule]

    def marked(self, rule):
        return {(finding.variable, finding.pressure): finding.flag for finding in self.of(rule)}

    def queued(self):
        return {(each.variable, each.pressure) for each in self.findings if each.flag >= 3}


class Soundings(Record):
    """Station A is the one checked; any other is a neighbour. It stands at sea level."""

    def __init__(self, **site):
        super().__init__(**{"elevation": 0} | site)
        self.levels, self.earlier = {}, {}

    def level(self, pressure, roles=None, at=0, station="A", **values):
        """With no roles, the level is standard if its pressure is, and else significant."""
        if roles is None:
            roles = STANDARD if pressure in (*PART_A, *PART_C) else SIGNIFICANT
        for name, value in values.items():
            self.levels[station, SHORT.get(name, name), at, -pressure] = [value, int(roles)]
        return self

    def ascent(self, standard=PART_A, significant=(), surface=1013.25, warmer=0, **where):
        """The standard atmosphere, dry and `warmer` throughout, in a west wind of 10 m/s."""
        for pressure in {*standard, *significant, surface} - {None}:
            roles = STANDARD * (pressure in standard) | SIGNIFICANT * (pressure in significant)
            roles |= SURFACE * (pressure == surface)
            t, z = standard_atmosphere(pressure)
            self.level(pressure, roles, **where, t=t + warmer, speed=10, direction=270)
            if pressure in standard:
                z += warmer * 29.271 * np.log(1013.25 / pressure)
                self.level(pressure, STANDARD, **where, z=z)
        return self

    def full_ascent(self, **more):
        """Parts A to D."""
        significant = (960, 890, 780, 620, 560, 450, 350, 275, TROPOPAUSE, 175, 120)
        return self.ascent(PART_A + PART_C, (*significant, 85, 54.749, 40, 25, 15, 8), **more)

    def move(self, pressure, at=0, station="A", **errors):
        for name, error in errors.items():
            self.levels[station, SHORT[name], at, -pressure][0] += error
        return self

    def drop(self, pressure, *names, at=0):
        for name in names:
            del self.levels["A", SHORT[name], at, -pressure]
        return self

    def reviewed(self, variable, pressure, flag, station="A", at=0):
        self.decisions[station, variable, at, -pressure] = flag
        return self

    def check(self, profile, *overrides):
        keys, profile = sorted(self.levels), Profile(profile, profile, overrides)
        values = self._aloft(keys, profile)
        levels = check_aloft(values, values.own, self._reports())
        findings = [
            Finding(*_finding(failure, *keys[failure.row][1:3]), -keys[failure.row][3])
            for verdict in levels.verdicts
            for failure in verdict.failures(values.own)
        ]
        columns = (*(verdict.flags for verdict in levels.verdicts), levels.isolated)
        by_key = (
            {(v, -p, at): int(f) for (s, v, at, p), f in zip(keys, each, strict=True) if s == "A"}
            for each in columns
        )
        return Result(findings, *by_key)

    def _reports(self):
        """What `report` and `add` were given."""
        rows = [(ord(row[0]), row[1], row[4], row[6]) for row in self.rows]
        return pd.DataFrame(rows, columns=["station", "variable", "time", "value"])

    def _aloft(self, keys, profile):
        position = {key: number for number, key in enumerate(sorted({key[:2] for key in keys}))}
        series = pd.DataFrame(
            [(ord(key[0]), *key, "", "", self.timezone) for key in position],
            columns=["station", "code", "variable", "period", "sensor", "timezone"],
        )
        columns = ["station", "start", "stop", "latitude", "longitude", "elevation", "barometer"]
        return Values(
            profile,
            Geography(series, pd.DataFrame(self.sites, columns=columns)),
            series=np.array([position[key[:2]] for key in keys]),
            time=np.array([START + round(key[2] * 3600) for key in keys]),
            value=np.array([self.levels[key][0] for key in keys], float),
            qualifiers=np.zeros(len(keys), np.int16),
            decision=np.array([self.decisions.get(key, 0) for key in keys], np.int16),
            own=np.array([key[0] == "A" for key in keys]),
            earlier_flag=np.array([self.earlier.get(key, 0) for key in keys], np.int16),
            pressure=np.array([-key[3] for key in keys], float),
            roles=np.array([self.levels[key][1] for key in keys], np.int16),
        )
