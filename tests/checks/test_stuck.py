"""T10: a run of equal readings, judged by how its series usually behaves."""

from typing import NamedTuple

import pytest

from qc.checks.profiles import Override
from tests.checks.builder import DEFAULT, SUSPECT, UNCHECKED, Record, by_profile
from tests.checks.weather import replaced, varying

T, FF, DD = "air_temperature", "wind_speed", "wind_direction"
RH, SUN = "relative_humidity", "global_radiation"


class Case(NamedTuple):
    variable: str
    every: float
    series: dict
    passes: int  # readings in a row
    rule: str = "T10"
    profiles: tuple[str, ...] = DEFAULT


CASES = [
    Case(T, 1 / 6, {"resolution": 0.01}, 36),
    Case(T, 1, {}, 7),
    Case(T, 1, {"resolution": 1}, 24),
    Case("air_temperature_max", 24, {"noise": 2}, 7),
    Case("air_temperature_max", 24, {"noise": 2, "resolution": 1}, 24),
    Case("station_pressure", 1, {"level": 990}, 7),
    Case("relative_humidity", 1, {"level": 60, "cycle": 20, "noise": 4, "resolution": 1}, 12),
]


def with_run(variable, count, value=None, every=1, length=400, **series):
    values = varying(length, every, **series)
    value = series.get("level", 20) + 7 if value is None else value
    return Record().add(variable, replaced(values, 100, [value] * count), every=every)


def stuck(record, *overrides):
    return record.check("default", *overrides).hours("T10")


def faulty_records():
    yield with_run(T, 30)
    yield with_run(FF, 200, 0, level=6)


@by_profile(CASES)
def test_a_run_that_is_too_long_is_suspect_from_end_to_end(case, profile):
    count = case.passes + 1
    record = with_run(case.variable, count, every=case.every, **case.series)
    hours = [round((100 + n) * case.every, 3) for n in range(count)]
    assert record.check(profile).hours("T10") == dict.fromkeys(hours, SUSPECT)


@by_profile(CASES)
def test_a_run_one_shorter_is_good(case, profile):
    result = with_run(case.variable, case.passes, every=case.every, **case.series).check(profile)
    assert (result.hours("T10"), result.judged["T10"] > 390) == ({}, True)


@pytest.mark.parametrize(
    ("variable", "level", "rest", "stuck_at"),
    [
        ("precipitation", 6, 0, 12),
        (FF, 6, 0, 4.2),
        (FF, 6, 0.4, 4.2),
        ("relative_humidity", 70, 100, 80),
        ("global_radiation", 300, 0, 250),
        (T, 2, 0, 1.3),
        ("discharge", 50, 45, 55),
        ("stage", 9, 4, 12),
    ],
)
def test_what_can_hold_in_nature_is_not_stuck(variable, level, rest, stuck_at):
    count = 40 if variable == SUN else 60
    assert stuck(with_run(variable, count, rest, level=level)) == {}
    assert len(stuck(with_run(variable, count, stuck_at, level=level))) == count


@pytest.mark.parametrize(
    ("variable", "level", "rest", "days"), [(FF, 6, 0, 8), (RH, 70, 100, 10), (SUN, 300, 0, 2)]
)
def test_a_sensor_that_rests_too_long_is_dead(variable, level, rest, days):
    assert stuck(with_run(variable, 24 * days + 1, rest, level=level)) == {}
    dead = with_run(variable, 24 * days + 2, rest, level=level)
    assert stuck(dead) == dict.fromkeys(range(100, 102 + 24 * days), SUSPECT)
    assert dead.check("default").of("T10")[0].message.endswith(f"explain {days} days.")
    assert stuck(dead, Override("T10", "rest_days", days + 1)) == {}
    assert dead.check("ideam").of("T10") == []


@pytest.mark.parametrize(("days", "fails"), [(20, False), (26, True)])
def test_a_station_that_is_often_in_cloud_may_stay_there_longer(days, fails):
    spells = ([100] * 48 + [90, 85, 88, 91]) * 12
    record = Record().add(RH, [*spells, *[100] * 24 * days, 90, *spells])
    assert bool(stuck(record)) == fails


@pytest.mark.parametrize(
    ("variable", "value", "count", "every"),
    [(FF, 0, 47, 6), (FF, 0, 90, 12), (RH, 100, 90, 24), ("wind_gust", 0, 500, 1)],
)
def test_few_readings_at_rest_or_no_gusts_show_no_dead_sensor(variable, value, count, every):
    assert stuck(Record().add(variable, [value] * count, every=every)) == {}


def test_darkness_is_a_fault_only_where_and_when_the_sun_is_up():
    def dark(hour, period="1h", **site):
        return len(stuck(Record(**site).add(SUN, [0] * 9, at=hour, every=24, period=period)))

    assert (dark(17), dark(5), dark(5, longitude=105), dark(5, "24h")) == (9, 0, 9, 9)
    assert dark(17, latitude=-70) == 0


def test_zero_degrees_in_a_warm_climate_is_a_dead_sensor():
    assert len(stuck(with_run(T, 30, 0))) == 30


@pytest.mark.parametrize(("variable", "value"), [("visibility", 10_000), ("cloud_amount", 8)])
def test_ceilings_and_codes_are_not_judged(variable, value):
    assert Record().add(variable, [value] * 300).check("default").judged["T10"] == 0


@pytest.mark.parametrize(("speed", "count"), [(0.3, 0), (4, 30)])
def test_a_vane_rests_in_a_calm(speed, count):
    record = with_run(DD, 30, level=180, noise=30, resolution=1)
    record.add(FF, varying(400, level=speed, cycle=0, noise=speed / 10))
    assert len(stuck(record)) == count


def test_a_steady_climate_read_in_whole_degrees_passes():
    values = varying(365, 24, level=31, noise=0.4, resolution=1)
    assert stuck(Record().add("air_temperature_max", values, every=24, period="24h")) == {}


def test_a_constant_series_is_not_checked_until_it_is_suspect():
    short = Record().add(T, [20] * 10, every=24).check("default")
    assert set(short.qc2.values()) == {UNCHECKED}
    assert len(stuck(Record().add(T, [20] * 200, every=24))) == 200
    assert stuck(Record().add("discharge", [20] * 200, every=24)) == {}


def test_a_gap_of_days_ends_a_run():
    values = replaced(varying(400), 100, [27] * 6 + [None] * 48 + [27] * 6)
    assert stuck(Record().add(T, values)) == {}


def test_a_manager_can_allow_longer_runs():
    assert stuck(with_run(T, 30), Override("T10", "hours", 30)) == {}
    assert stuck(with_run(T, 30), Override("T10", "rarity", 40)) == {}


def test_a_running_daily_maximum_holds_without_being_stuck():
    hourly, daily = (
        Record().add("air_temperature_max", [16.3] * 40, every=every, period="24h").check("default")
        for every in (1, 24)
    )
    assert [any(f.rule == "T10" for f in each.findings) for each in (hourly, daily)] == [
        False,
        True,
    ]
