"""What a profile's changes do to the checks."""

import pytest

from qc.checks.overriding import OverrideError, changeable_rules, parse
from qc.checks.profiles import SEVERITY, Override
from qc.checks.rules import OFF
from tests.checks.builder import GOOD, NOTE, SUSPECT, UNCHECKED, WRONG, Record
from tests.checks.test_neighbours import HOUR, network, with_rain

T = "air_temperature"
A = frozenset([ord("A")])


def severity(rule, flag, **scope):
    return Override(rule, SEVERITY, flag, **scope)


def test_a_rule_that_is_off_neither_fails_a_value_nor_vouches_for_it():
    record = Record().add("relative_humidity", [2, 50], every=48)
    assert list(record.check("default").qc2.values()) == [SUSPECT, GOOD]
    result = record.check("default", severity("I3", OFF))
    assert (list(result.qc2.values()), result.findings) == ([UNCHECKED, UNCHECKED], [])


@pytest.mark.parametrize("flag", [NOTE, SUSPECT, WRONG])
def test_a_note_takes_another_severity(flag):
    haze = Record().report(present_weather=5, visibility=12_000)
    assert set(haze.check("default", severity("I10", flag)).marked("I10").values()) == {flag}


def test_a_harsher_severity_leaves_an_excused_failure_a_note():
    flags = [
        record.check("default", severity("S3", WRONG)).hours("S3")
        for record in (network(error=-5.5), with_rain(network(error=-5.5)))
    ]
    assert flags == [{HOUR: WRONG}, {HOUR: NOTE}]


def test_a_threshold_of_a_report_rule_is_used_and_quoted():
    record = Record().report(relative_humidity=12)
    assert not record.check("default").findings
    (finding,) = record.check("default", Override("I3", "limit", 15)).findings
    assert finding.message.startswith("The humidity is under 15%.")


def test_a_limit_applies_to_its_variable_period_and_stations_alone():
    record = Record().add("precipitation", [280], period="24h")
    record.add("precipitation", [280], period="12h")
    lower = {"rule": "L1", "name": "most", "value": 250, "variable": "precipitation"}
    (finding,) = record.check("default", Override(**lower, period="24h", stations=A)).findings
    assert "above the national limit of 250 mm" in finding.message
    assert not record.check("default", Override(**lower, stations=frozenset([0]))).findings


def test_a_limit_that_a_manager_set_holds_at_any_latitude_and_for_any_variable():
    record = Record(latitude=60).add(T, [-30]).add("turbidity", [900])
    assert record.check("default").qc1 == {(T, 0): GOOD, ("turbidity", 0): UNCHECKED}
    changes = Override("L1", "least", -25, T), Override("L1", "most", 500, "turbidity")
    assert set(record.check("default", *changes).qc1.values()) == {SUSPECT}


def test_a_month_is_the_stations_own_and_a_days_total_belongs_to_its_date():
    # Midnight UTC on 1 March is still February in Bogotá, as is the day that ends at 05:00.
    record = Record("America/Bogota").add("relative_humidity", [12, 12], every=12)
    record.add("precipitation", [90, 90], at=5, every=24, period="24h")
    changes = (
        Override("I3", "limit", 15, month=2),
        Override("L1", "most", 80, "precipitation", "24h", month=2),
    )
    result = record.check("default", *changes)
    assert (result.hours("I3"), result.hours("L1")) == ({0: SUSPECT}, {5: SUSPECT})


def test_the_later_of_two_changes_wins():
    record, strict = Record().add(T, [20, 23]), Override("T1", "in_1h", 2)
    assert record.check("ideam", strict).hours("T1") == {1: SUSPECT}
    assert not record.check("ideam", strict, Override("T1", "in_1h", 3, stations=A)).findings


@pytest.mark.parametrize("flag", [OFF, NOTE])
def test_softening_what_is_possible_leaves_the_national_limits(flag):
    assert Record().add(T, [99]).check("default", severity("L2", flag)).qc1 == {(T, 0): SUSPECT}


def test_with_every_rule_off_nothing_is_called_good():
    result = network(error=29).check("default", *(severity(c, OFF) for c in changeable_rules()))
    assert {*result.qc1.values(), *result.qc2.values(), *result.qc3.values()} == {UNCHECKED}


def test_a_change_is_read_in_any_case_and_with_a_decimal_comma():
    assert parse(" t1.IN_1H = 4,5") == Override("T1", "in_1h", 4.5)
    assert parse("I10=Off") == severity("I10", OFF)


@pytest.mark.parametrize(
    ("text", "variable", "cause"),
    [
        ("T1", "", "Write RULE.THRESHOLD=NUMBER"),
        ("X9=off", "", "no rule X9"),
        ("R1=off", "", "no rule R1"),
        ("T1=5", "", "off, note, suspect, wrong"),
        ("T1.step=5", "", "thresholds are in_1h"),
        ("I6.limit=5", "", "Only its severity"),
        ("T1.in_1h=five", "", '"five" is not a number'),
        ("T1.in_1h=nan", "", "must be a number"),
        ("T1.in_1h=-1", "", "0 or more"),
        ("T1.in_1h=5", "dew_point", "does not judge dew_point"),
        ("S3.limit=5", "wind_direction", "for wind_speed"),
        ("L1.most=40", "", "name one variable"),
        ("L1.most=250", "precipitation", "needs its period"),
    ],
)
def test_a_change_that_makes_no_sense_is_refused_with_its_cause(text, variable, cause):
    with pytest.raises(OverrideError, match=cause):
        parse(text, variable)
