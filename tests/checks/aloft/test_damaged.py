"""However little of an ascent is left, and however wrong, the checks give an answer."""

import numpy as np
import pytest

from qc.checks.aloft.table import T
from tests.checks.aloft.builder import Soundings
from tests.checks.builder import GOOD, UNCHECKED, WRONG, in_both_profiles


def damaged(seed):
    random = np.random.default_rng(seed)
    record = Soundings(
        latitude=random.choice([5, 60, np.nan]), elevation=random.choice([0, np.nan])
    )
    for station in "ABCD"[: random.integers(1, 5)]:
        if station != "A":
            record.site(station, 5 + random.integers(2))
        for hour in range(0, 12 * random.integers(1, 4), 12):
            record.full_ascent(at=hour, station=station)
    for (station, variable, hour, pressure), (value, roles) in list(record.levels.items()):
        if variable == T:
            record.level(-pressure, roles, hour, station, td=value - 5)
    lost, spoilt = random.choice([0.05, 0.5, 0.97]), random.choice([0.02, 0.2])
    for key in list(record.levels)[1:]:
        if random.random() < lost:
            del record.levels[key]
        elif random.random() < spoilt:
            value, roles = record.levels[key]
            value = random.choice([np.nan, 0, -value, value + 10, value * 10, -243.5, -273.15])
            record.levels[key] = [value, random.choice([roles, random.integers(32)])]
            record.decisions[key] = random.choice([0, 0, GOOD, WRONG])
    return record


@in_both_profiles
@pytest.mark.parametrize("seed", range(6, 12))
def test_damage_gives_worded_findings_and_no_flag_on_what_is_missing(profile, seed):
    record = damaged(seed)
    result = record.check(profile)
    for (station, variable, hour, pressure), (value, _) in record.levels.items():
        if station == "A":
            flags = [
                level[variable, -pressure, hour] for level in (result.qc1, result.qc2, result.qc3)
            ]
            assert (flags == [UNCHECKED] * 3) == np.isnan(value)


def test_a_constant_record_does_not_vouch_for_itself():
    record = Soundings()
    for day in range(-10, 11):
        record.level(500, at=24 * day, t=-6)
    assert set(record.check("default").qc3.values()) == {UNCHECKED}
