"""I39 to I41: a maximum and its minimum, a gust and its wind, and the humidity."""

from typing import NamedTuple

import pytest

from qc.checks.profiles import Override
from tests.checks.builder import DEFAULT, GOOD, SUSPECT, Record, by_profile

MAX, MIN, GUST, FF = "air_temperature_max", "air_temperature_min", "wind_gust", "wind_speed"
T, TD, RH = "air_temperature", "dew_point", "relative_humidity"


class Case(NamedTuple):
    rule: str
    given: dict
    variable: str
    passes: float
    fails: float
    profiles: tuple[str, ...] = DEFAULT


CASES = [
    Case("I39", {MIN: 20}, MAX, 20, 19.9),
    Case("I39", {f"{RH}_min": 60}, f"{RH}_max", 60, 59),
    Case("I39", {"station_pressure_max": 990}, "station_pressure_min", 990, 990.1),
    Case("I40", {FF: 8}, GUST, 7.5, 7.4),
    # Psychrometric tables give 52.6% for 20.1 and 10.1 °C.
    Case("I41", {T: 20.1, TD: 10.1}, RH, 59.8, 60.2),
    Case("I41", {T: 20.1, TD: 10.1}, RH, 45.4, 45),
    Case("I41", {T: 20, TD: 10}, RH, 63, 64),
]


def hour_of(case, value):
    record = Record()
    for variable, number in (case.given | {case.variable: value}).items():
        record.add(variable, [number], period="1h")
    return record


def faulty_records():
    return [hour_of(case, case.fails) for case in CASES]


@by_profile(CASES)
def test_a_contradiction_marks_all_its_values(case, profile):
    record = hour_of(case, case.fails)
    marked = {(name, 0): SUSPECT for name in (*case.given, case.variable)}
    assert record.check(profile).marked(case.rule) == marked
    assert record.check("ideam").judged[case.rule] == 0
    assert record.check("ideam", Override(case.rule, "severity", 3)).marked(case.rule) == marked


@by_profile(CASES)
def test_just_inside_is_good(case, profile):
    assert set(hour_of(case, case.passes).check(profile).qc2.values()) == {GOOD}


@pytest.mark.parametrize(("ends", "judged"), [(-12, 0), (-11, 2), (0, 2), (23, 2), (24, 0)])
def test_extremes_are_compared_only_where_their_periods_overlap(ends, judged):
    record = Record().add(MAX, [10], period="12h").add(MIN, [15], at=ends, period="24h")
    result = record.check("default")
    assert (result.judged["I39"], len(result.of("I39"))) == (judged, judged)


def test_an_extreme_that_several_contradict_is_blamed_alone():
    record = Record().add(MAX, [10], at=24, period="24h").add(MIN, [15, 16], at=3, period="1h")
    (finding,) = record.check("default").of("I39")
    assert finding.variable == MAX
    assert "minimum of 16 °C" in finding.message


@pytest.mark.parametrize(
    ("hour", "period", "judged"),
    [(6, "", 2), (1, "", 2), (0, "", 0), (7, "", 0), (1, "1h", 2), (1, "2h", 0), (6, "24h", 0)],
)
def test_a_gust_is_compared_with_the_winds_inside_its_period(hour, period, judged):
    record = Record().add(GUST, [5], at=6, period="6h").add(FF, [9], at=hour, period=period)
    assert len(record.check("default").of("I40")) == judged


def test_a_gust_of_zero_means_that_there_was_none():
    assert Record().report(wind_gust=0, wind_speed=4).check("default").judged["I40"] == 0


@pytest.mark.parametrize(("humidity", "fails"), [(83, False), (100, False), (55, True)])
def test_in_frost_the_humidity_may_be_over_water_or_ice(humidity, fails):
    record = Record().report(**{T: -20.1, TD: -22.3, RH: humidity})
    assert bool(record.check("default").of("I41")) == fails


def test_each_of_the_three_gets_the_value_that_the_others_give_it():
    findings = Record().report(**{T: 30.1, TD: 10.1, RH: 52.6}).check("default").of("I41")
    estimates = {finding.variable: finding.estimate for finding in findings}
    assert estimates == pytest.approx({T: 20.1, TD: 19.4, RH: 29}, abs=0.2)


def test_daily_means_need_not_agree():
    record = Record()
    for variable, value in {T: 20, TD: 10, RH: 70}.items():
        record.add(variable, [value], period="24h")
    assert record.check("default").judged["I41"] == 0


@pytest.mark.parametrize(
    ("high", "low", "flags"), [(19, 20, (3, 2)), (28, 29, (2, 3)), (23, 24, (3, 3))]
)
def test_of_a_crossed_pair_the_one_that_stands_out_is_blamed(high, low, flags):
    record = Record().add(MAX, [28, 28, high, 28, 28], every=24, period="24h")
    marked = (
        record.add(MIN, [20, 20, low, 20, 20], every=24, period="24h")
        .check("default")
        .marked("I39")
    )
    assert (marked[MAX, 48], marked[MIN, 48]) == flags
