"""T1 to T4: the largest change in 1, 2, 3 and 6 hours."""

from typing import NamedTuple

import pytest

from tests.checks.builder import (
    BOTH,
    DEFAULT,
    GOOD,
    IDEAM,
    SUSPECT,
    UNCHECKED,
    Record,
    by_profile,
    in_both_profiles,
)

T, TD, FF = "air_temperature", "dew_point", "wind_speed"
P, P0 = "station_pressure", "sea_level_pressure"
LEVEL = {T: 15, TD: 10, P: 990, P0: 1010, FF: 15}
_ = None


class Case(NamedTuple):
    rule: str
    variable: str
    site: dict
    limits: tuple  # in 1, 2, 3 and 6 h
    profiles: tuple[str, ...] = BOTH


LOW, HIGH = {"elevation": 1000}, {"elevation": 1001}
CASES = [
    Case("T1", T, LOW, (4, 7, 9, 15)),
    Case("T1", T, HIGH, (5, 9, 12, 21)),
    Case("T2", TD, LOW, (4, 6, 8, 12)),
    Case("T2", TD, HIGH, (5, 8, 11, 18)),
    Case("T3", P, LOW, (_, _, 1.5, 2.5), IDEAM),
    Case("T3", P, HIGH, (_, _, 1.5, 2.5), IDEAM),
    Case("T3", P0, {"latitude": 45}, (_, _, 1.5, 2.5), IDEAM),
    Case("T3", P, LOW | {"latitude": 23.4}, (_, _, 3, 5), DEFAULT),
    Case("T3", P0, HIGH | {"latitude": -23.4}, (_, _, 3, 5), DEFAULT),
    Case("T3", P, LOW | {"latitude": 23.5}, (3, 6, 9, 18), DEFAULT),
    Case("T3", P0, HIGH | {"latitude": -23.5}, (3, 6, 9, 18), DEFAULT),
    Case("T4", FF, LOW, (10, _, _, _)),
    Case("T4", FF, HIGH, (10, _, _, _)),
]
each_span = pytest.mark.parametrize("span", range(4), ids=["1h", "2h", "3h", "6h"])


def rise_and_fall(case, span, change):
    """Two readings a day, steady for a week but for a rise on day 2 and a fall on day 4."""
    hours, level = (1, 2, 3, 6)[span], LEVEL[case.variable]
    record = Record(**case.site)
    for day, step in enumerate([0, 0, change, 0, -change, 0, 0]):
        record.add(case.variable, [level, level + step], at=24 * day, every=hours)
    return record, (48 + hours, 96 + hours)


@by_profile(CASES)
@each_span
def test_a_change_over_the_limit_marks_the_value_that_moved(case, span, profile):
    limit = case.limits[span]
    record, moved = rise_and_fall(case, span, limit + 0.1 if limit else 14)
    result = record.check(profile)
    if limit:
        assert result.hours(case.rule) == dict.fromkeys(moved, SUSPECT)
    else:
        assert result.judged[case.rule] == 0


@by_profile(CASES)
def test_a_change_at_the_limit_is_good(case, profile):
    for span, limit in enumerate(case.limits):
        if limit:
            record, _ = rise_and_fall(case, span, limit)
            assert set(record.check(profile).qc2.values()) == {GOOD}


@in_both_profiles
@pytest.mark.parametrize("gap", [0.5, 1.5, 4, 5, 7, 24])
def test_values_no_span_apart_are_not_compared(gap, profile):
    result = Record().add(T, [10, 35], every=gap).check(profile)
    assert set(result.qc2.values()) == {UNCHECKED}


@in_both_profiles
@pytest.mark.parametrize("hole", [None, "missing"])
def test_across_a_hole_the_limit_is_that_of_the_time_elapsed(hole, profile):
    assert Record().add(T, [10, hole, 17]).check(profile).hours("T1") == {}
    assert Record().add(T, [10, hole, 17.1]).check(profile).hours("T1") == {2: SUSPECT}


@in_both_profiles
def test_a_clock_may_be_a_few_minutes_out(profile):
    assert Record().add(T, [10, 15], every=1.05).check(profile).hours("T1") == {1.05: SUSPECT}


@in_both_profiles
@pytest.mark.parametrize("period", ["", "10min"])
def test_ten_minute_data_is_compared_over_the_hour(period, profile):
    def climb(per_hour):
        values = [10 + per_hour * step / 6 for step in range(7)]
        return Record().add(T, values, every=1 / 6, period=period).check(profile)

    assert climb(4).hours("T1") == {}
    assert climb(4.2).hours("T1") == {1: SUSPECT}


@in_both_profiles
def test_ten_minute_data_is_not_compared_across_a_gap(profile):
    record = Record().add(T, [10] * 12, every=1 / 6).add(T, [30] * 12, at=9, every=1 / 6)
    assert set(record.check(profile).qc2.values()) == {GOOD}


@in_both_profiles
def test_nothing_is_compared_across_a_move(profile):
    readings = [28, 28, 28, 12, 12, 12]
    moved = Record(stop=3).site("A", elevation=2600, start=3).add(T, readings)
    assert set(moved.check(profile).qc2.values()) == {GOOD}
    assert Record().add(T, readings).check(profile).hours("T1")


@in_both_profiles
def test_two_sensors_are_not_compared(profile):
    record = Record().add(T, [10]).add(T, [30], at=1, sensor="2")
    assert set(record.check(profile).qc2.values()) == {UNCHECKED}


@in_both_profiles
def test_hourly_means_have_steps_and_longer_means_do_not(profile):
    assert Record().add(T, [10, 30], period="1h").check(profile).hours("T1") == {1: SUSPECT}
    assert Record().add(T, [10, 30], every=6, period="6h").check(profile).hours("T1") == {}


@in_both_profiles
def test_an_unknown_elevation_gets_the_wider_limit(profile):
    assert Record(elevation=None).add(T, [10, 15]).check(profile).hours("T1") == {}
    assert Record(elevation=None).add(T, [10, 15.1]).check(profile).hours("T1") == {1: SUSPECT}
