"""T1 and T2 in `default`: a change that lasts is weather, and an excursion is an error."""

import numpy as np
import pytest

from tests.checks.builder import NOTE, SUSPECT, Record

T, TD = "air_temperature", "dew_point"
AFTERNOON = 24 * 7 + 14
WEEK = [round(26 + 5 * np.cos((hour - 14) / 12 * np.pi), 1) for hour in range(24 * 8)]


def week(readings, at=AFTERNOON, variable=T, ends=False):
    """Nights of 21 °C and afternoons of 31 °C, with these readings in place of the usual ones."""
    rest = [] if ends else WEEK[at + len(readings) :]
    return Record().add(variable, [*WEEK[:at], *readings, *rest])


SHOWER = [23, 22.5, 23, 23.5, 24, 24.5, 24.5]


def faulty_records():
    yield week(SHOWER)
    yield week(SHOWER, variable=TD)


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
