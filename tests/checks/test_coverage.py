"""No rule is declared without its tests, and no wording goes unread."""

from importlib import import_module
from pkgutil import walk_packages

import pytest

from qc.checks.rules import PROFILES, RULES, setting
from qc.wording import describe
from tests import checks
from tests.checks import test_extremes, test_internal, test_pressures, test_steps
from tests.checks.builder import Record
from tests.checks.test_step_causes import FRONT, TIDE, shower, with_errors

T = "air_temperature"
# Each case of these tables is run once to fire its rule, and once just inside the limit.
MODULES = [import_module(each.name) for each in walk_packages(checks.__path__, "tests.checks.")]
TABLES = [module for module in MODULES if hasattr(module, "CASES")]


def test_every_consistency_rule_has_its_pair_of_cases_in_both_profiles():
    tested = {(c.rule, profile) for table in TABLES for c in table.CASES for profile in c.profiles}
    declared = {code for code in RULES if code[0] in "ITV"}
    on = {(code, p) for code in declared for p in PROFILES if setting(RULES[code].severity, p)}
    assert on - tested == set()
    assert declared >= {*(f"I{n}" for n in range(1, 39)), *(f"T{n}" for n in range(1, 10))}


def faulty_records():
    yield Record().add("dew_point", [-200, -21], every=48).add("wind_speed", [51, 200], every=48)
    yield Record().report(cloud_amount=12, visible_radiation=30)
    reports = Record()
    for number, case in enumerate(test_internal.CASES):
        reports.report(48 * number, **next(test_internal.reports(case.fails)))
    yield reports
    for case in test_extremes.CASES:
        yield test_extremes.day(case.variable, case.extreme, {18: case.fails})
    yield test_pressures.daily(100, [50, 0, 0, 0, 0])
    yield Record().add("present_weather", [2] * 12).add("past_weather", [4, 5, 6, 8, 9], at=6)
    for variable, level in test_steps.LEVEL.items():
        step = [level, level + 19, None, level + 19]
        yield Record().add(variable, step)
        yield Record().site("B", 5.1).add(variable, step).add(variable, step, station="B")
    yield Record().add("station_pressure", with_errors(TIDE * 7, {27: 6}), every=3)
    yield shower(T, FRONT)


def test_every_wording_is_rendered_with_its_numbers():
    """The builder refuses a message that fell back to a bare list of numbers."""
    worded = {
        (finding.rule, finding.wording)
        for module in MODULES
        for record in getattr(module, "faulty_records", tuple)()
        for profile in PROFILES
        for finding in record.check(profile).findings
    }
    checks = [rule for rule in RULES.values() if rule.level]
    assert worded == {(rule.code, wording) for rule in checks for wording in rule.wordings}


@pytest.mark.parametrize(
    ("rule", "record", "parts"),
    [
        ("L1", Record().report(wind_speed=51), ["51 m/s is above", "50 m/s"]),
        ("L3", Record().report(wind_direction_code=40), ["40 is not", "0–36, 99"]),
        ("I1", Record().report(air_temperature=20, dew_point=21.5), ["20 °C", "dew point 21.5 °C"]),
        (
            "I5",
            Record().report(wind_speed=4, wind_direction="VRB"),
            ["4 m/s", "direction variable"],
        ),
        ("I20", Record().report(cloud_amount=4, low_cloud_amount="/"), ["(N) 4", "(Nh) /"]),
        ("I35", Record().report(low_cloud_amount=0, present_weather=61), ["(ww) 61 (", "rain"]),
        ("I38", test_pressures.daily(100, [50]), ["at 150 m", "at 100 m", "5 m."]),
        ("T1", Record().add(T, [10, 15]), ["10 °C at 2024-03-01 00:00 UTC", "1 h is 4 °C"]),
    ],
)
def test_a_message_gives_the_numbers(rule, record, parts):
    message = record.check("ideam").of(rule)[0].message
    assert [part for part in parts if part not in message] == []


def test_a_report_for_a_reviewed_value_is_worded():
    assert "reports 21.5 °C" in describe("R1", "pending", {"newcomer": 21.5}, "°C")
