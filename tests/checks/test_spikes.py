"""T11: one value that stands alone."""

from typing import NamedTuple

import pytest

from qc.checks.profiles import Override
from tests.checks.builder import DEFAULT, NOTE, SUSPECT, Record, by_profile
from tests.checks.weather import replaced, varying

T, Q = "air_temperature", "discharge"
NO_STEPS = [Override(rule, "severity", 0) for rule in ("T1", "T3")]


class Case(NamedTuple):
    variable: str
    every: float
    level: float
    passes: float
    fails: float
    rule: str = "T11"
    profiles: tuple[str, ...] = DEFAULT


CASES = [
    Case(T, 1 / 6, 20, 22.2, 22.3),
    Case(T, 1, 20, 23.5, 23.6),
    Case(T, 1, 20, 15.1, 15),
    Case("air_temperature_max", 24, 20, 29, 29.1),
    Case("relative_humidity", 1, 60, 90, 91),
    Case("station_pressure", 1, 990, 987, 986.9),
    Case("stage", 1, 2, 2.3, 2.31),
    Case("stage", 1, 2, 1.7, 1.69),
    Case(Q, 1, 10, 20, 20.1),
    Case(Q, 1, 10, 5, 4.9),
]


def calm(variable, middle, every=1, level=20, days=14):
    """These values at hour 24, in a series that is otherwise flat."""
    values = [level] * round(24 * days / every)
    return Record().add(variable, replaced(values, round(24 / every), middle), every=every)


def spikes(record, *overrides):
    return record.check("default", *NO_STEPS, *overrides).hours("T11")


def shower(dip):
    return calm(T, [20 - dip]).add("precipitation", [4], at=24, period="1h")


def faulty_records():
    yield calm(T, [23.8])
    yield shower(6)


@by_profile(CASES)
def test_a_spike_is_suspect_and_gets_an_estimate(case, profile):
    (found,) = (
        calm(case.variable, [case.fails], case.every, case.level)
        .check(profile, *NO_STEPS)
        .of("T11")
    )
    assert (found.hour, found.flag, found.estimate) == (24, SUSPECT, case.level)


@by_profile(CASES)
def test_a_smaller_one_is_good(case, profile):
    result = calm(case.variable, [case.passes], case.every, case.level).check(profile, *NO_STEPS)
    assert (result.hours("T11"), result.judged["T11"] > 1) == ({}, True)


def test_the_tolerance_follows_the_series_own_variability():
    def flagged(noise):
        values = replaced(varying(60, 24, noise=noise), 29, [20, 31, 20])
        return spikes(Record().add("air_temperature_max", values, every=24))

    assert (flagged(1), flagged(4)) == ({30 * 24: SUSPECT}, {})


def test_the_afternoon_of_six_hourly_data_is_no_spike():
    assert spikes(Record().add(T, [10, 8, 26, 12] * 20, every=6)) == {}


def test_with_no_history_only_frequent_data_is_judged_and_more_loosely():
    assert spikes(calm(T, [27], days=2)) == {}
    assert spikes(calm(T, [27.1], days=2)) == {24: SUSPECT}
    assert spikes(calm(T, [40], every=24, days=5)) == {}


def test_a_good_value_between_two_spikes_is_spared():
    assert 25 not in spikes(calm(T, [30, 20, 30]))


def test_nothing_is_compared_across_a_long_gap():
    assert spikes(calm(T, [30, *[None] * 30])) == {}


@pytest.mark.parametrize(("dip", "flag"), [(6, NOTE), (11, SUSPECT)])
def test_rain_excuses_a_modest_dip(dip, flag):
    assert spikes(shower(dip)) == {24: flag}


@pytest.mark.parametrize("every", [1 / 6, 1, 24])
@pytest.mark.parametrize("variable", [Q, "stage"])
def test_a_flood_has_a_recession_and_an_error_has_none(variable, every):
    assert spikes(calm(variable, [50, 6, 3, 2.2], every, 2)) == {}
    assert spikes(calm(variable, [50], every, 2)) == {24: SUSPECT}


def test_a_flash_flood_in_a_dry_bed_is_no_spike():
    assert spikes(calm(Q, [80], 24, 0)) == {}


def test_a_manager_can_set_the_least_spike():
    assert spikes(calm(T, [30]), Override("T11", "least", 10, variable=T)) == {}


def test_a_spike_that_a_step_rule_blames_has_that_finding_alone():
    result = calm(T, [30]).check("default")
    assert (result.hours("T1"), result.hours("T11")) == ({24: SUSPECT}, {})


@pytest.mark.parametrize("severity", [0, NOTE])
def test_a_step_rule_that_queues_nothing_hides_no_spike(severity):
    result = calm(T, [32]).check("default", Override("T1", "severity", severity))
    assert result.hours("T11") == {24: SUSPECT}
