"""T1 to T3 in `default`: a change that lasts is weather, and an excursion is an error."""

import numpy as np
import pytest

from qc.checks.profiles import Override
from tests.checks.builder import NOTE, SUSPECT, Record
from tests.checks.weather import replaced

T, TD, P = "air_temperature", "dew_point", "station_pressure"
AFTERNOON = 24 * 7 + 14
WEEK = [round(26 + 5 * np.cos((hour - 14) / 12 * np.pi), 1) for hour in range(24 * 8)]


def week(readings, at=AFTERNOON, variable=T, ends=False):
    """Nights of 21 °C and afternoons of 31 °C, with these readings in place of the usual ones."""
    rest = [] if ends else WEEK[at + len(readings) :]
    return Record().add(variable, [*WEEK[:at], *readings, *rest])


SHOWER = [23, 22.5, 23, 23.5, 24, 24.5, 24.5]
FALL = [1008] * 200 + [1007, 1006, 1004, 1001, 997, 991, 982, 968]
CYCLONE = [*FALL, 948, *FALL[::-1]]


def faulty_records():
    yield week(SHOWER)
    yield week(SHOWER, variable=TD)
    yield Record().add(P, CYCLONE)
    for variable in (T, TD, P, "wind_speed"):
        level = 990 if variable == P else 30
        yield Record().add(variable, [level] * 60 + [level - 20] * 60, every=1 / 6)


@pytest.mark.parametrize(("variable", "rule"), [(T, "T1"), (TD, "T2")])
def test_a_cooling_that_lasts_is_a_note(variable, rule):
    record = week(SHOWER, variable=variable)
    flags = record.check("default").hours(rule)
    assert (flags[AFTERNOON], set(flags.values())) == (NOTE, {NOTE})
    assert record.check("ideam").hours(rule)[AFTERNOON] == SUSPECT


@pytest.mark.parametrize("readings", [[23], [23, 23]])
def test_a_cooling_that_is_undone_at_once_is_suspect(readings):
    flags = week(readings).check("default").hours("T1")
    assert flags == {AFTERNOON + n: SUSPECT for n in range(len(readings))}


def test_the_newest_value_is_suspect_until_the_next_one_bears_it_out():
    assert week([23], ends=True).check("default").hours("T1") == {AFTERNOON: SUSPECT}
    assert week([23, 23], ends=True).check("default").hours("T1")[AFTERNOON] == NOTE


def test_a_fall_to_far_under_the_nights_lows_is_suspect():
    assert week([17.9] * 4, ends=True).check("default").hours("T1")[AFTERNOON] == SUSPECT
    assert week([18] * 4, ends=True).check("default").hours("T1")[AFTERNOON] == NOTE


def test_a_lasting_rise_is_a_note_only_up_to_the_usual_warmth():
    fog_lifts = week([21, 21, 21, 21.5, 22, 22, 28.5, 29.5], at=AFTERNOON - 10)
    assert set(fog_lifts.check("default").hours("T1").values()) == {NOTE}
    night = AFTERNOON - 12
    assert week([27] * 4, at=night, ends=True).check("default").hours("T1")[night] == SUSPECT


def test_a_spike_within_a_shower_is_blamed_alone():
    flags = week([23, 32, *SHOWER[2:]]).check("default").hours("T1")
    assert [hour for hour, flag in flags.items() if flag == SUSPECT] == [AFTERNOON + 1]


@pytest.mark.parametrize(("after", "flag"), [(-14, NOTE), (-16, SUSPECT)])
def test_a_neighbour_that_level_1_doubts_excuses_nothing(after, flag):
    record = Record().site("B", 5.1).add(T, [26, 26, 20, 20])
    record.add(T, [-8, -8, after, after], station="B")
    assert record.check("default").hours("T1") == {2: flag}


def queued(record, *overrides):
    findings = record.check("default", *overrides).findings
    return {f.hour for f in findings if f.flag >= SUSPECT and f.rule in ("T1", "T3", "T11")}


@pytest.mark.parametrize(("latitude", "fall", "fails"), [(5, 9, 1), (-38, 12, 0), (-38, 12.1, 1)])
def test_outside_the_tropics_a_front_can_bring_much_colder_air(latitude, fall, fails):
    record = Record(latitude=latitude).add(T, [20] * 4 + [20 - fall] * 2)
    assert (4 in queued(record)) == fails
    assert 4 not in queued(record, Override("T1", "under_low", 13))


def beside_a_front(own, lag):
    record = Record().add(T, own)
    return record.site("B", 5.5).add(T, [26] * (8 + lag) + [20] * (8 - lag), station="B")


@pytest.mark.parametrize(("lag", "hours"), [(-5, {8}), (-4, set()), (4, set()), (5, {8})])
def test_a_front_may_reach_the_neighbours_some_hours_apart(lag, hours):
    assert queued(beside_a_front([26] * 8 + [20] * 8, lag)) == hours


def test_a_front_at_another_hour_does_not_excuse_a_spike():
    assert queued(beside_a_front(replaced([26] * 16, 8, [20]), 2)) == {8}


@pytest.mark.parametrize("every", [1, 1 / 6])
@pytest.mark.parametrize("shift", [-17, 17])
def test_one_shift_queues_one_value(every, shift):
    half = round(14 / every)
    assert queued(Record().add(T, [20] * half + [20 + shift] * half, every=every)) == {14}


def test_every_value_of_an_excursion_is_queued():
    record = Record().add(T, replaced([20] * 200, 60, [3] * 24), every=1 / 6)
    assert queued(record) == {round(n / 6, 3) for n in range(60, 84)}


@pytest.mark.parametrize("latitude", [18, 30])
def test_a_cyclone_is_weather_even_at_its_eye(latitude):
    record = Record(latitude=latitude).add(P, CYCLONE)
    assert set(record.check("default").hours("T3").values()) == {NOTE}
    assert queued(record) == set()


@pytest.mark.parametrize("error", [-15, 15])
def test_a_spike_or_a_jump_in_falling_pressure_is_not_smooth(error):
    falling = [1008] * 200 + [1008 - 1.5 * hour for hour in range(24)]
    assert queued(Record().add(P, replaced(falling, 212, [falling[212] + error]))) == {212}
    shifted = [value + error for value in falling[212:]]
    assert 212 in queued(Record().add(P, replaced(falling, 212, shifted)))
