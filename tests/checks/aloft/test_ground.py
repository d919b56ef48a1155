"""A surface level at the wrong pressure is named, and hides nothing."""

import numpy as np
import pytest

from qc.checks.aloft.table import DIRECTION, SPEED, T, Z
from qc.checks.profiles import SEVERITY, Override
from tests.checks.aloft.builder import PART_A, STANDARD, SURFACE, Soundings
from tests.checks.builder import GOOD, NOTE, UNCHECKED, WRONG, in_both_profiles


def with_surface(record, pressure, **where):
    return record.level(pressure, SURFACE, t=15, speed=10, direction=270, **where)


def misplaced(pressure, standard=PART_A, **site):
    return with_surface(Soundings(**site).ascent(standard, surface=None), pressure)


def all_at(pressure):
    return {(T, pressure), (SPEED, pressure), (DIRECTION, pressure)}


def faulty_records():
    yield misplaced(713)
    yield misplaced(1013, elevation=2500)
    yield with_surface(Soundings().ascent(), 1033)


@in_both_profiles
@pytest.mark.parametrize("elevation", [0, np.nan])
def test_errors_under_a_misplaced_surface_are_found(profile, elevation):
    result = misplaced(613, elevation=elevation).move(700, z=100).check(profile)
    assert result.queued() == {(Z, 700), *all_at(613)}
    assert result.qc2[T, 850, 0] == GOOD
    assert "613 hPa is probably wrong" in result.of("V9")[0].message


def test_rejecting_a_misplaced_surface_buries_nothing_either():
    record = misplaced(613).move(850, t=10).reviewed(T, 613, WRONG)
    assert (T, 850) in record.check("default").queued()


def test_a_reviewer_can_vouch_for_the_surface():
    result = misplaced(613).reviewed(T, 613, GOOD).check("default")
    assert (result.of("V9"), result.qc2[T, 850, 0]) == ([], UNCHECKED)


def test_how_far_below_is_too_far():
    assert misplaced(975).check("default").of("V9") == []
    assert set(misplaced(974).check("default").marked("V9")) == all_at(974)
    assert misplaced(974).check("default", Override("V9", "below", 30)).of("V9") == []


def test_a_surface_that_contradicts_the_elevation():
    """At 2,000 m the pressure is 795 hPa."""
    assert misplaced(885, PART_A[3:], elevation=2000).check("default").of("V9") == []
    record = misplaced(905, PART_A[3:], elevation=2000)
    assert {finding.wording for finding in record.check("default").findings} == {"elevation"}
    assert record.check("default", Override("V9", "elevation", 120)).of("V9") == []


def test_a_contradiction_that_recurs_is_the_elevation_s_fault():
    record = Soundings(elevation=2500).ascent().ascent(at=12)
    assert record.check("default").of("V9") == []


def test_the_same_slip_twice_is_not_borne_out():
    record = with_surface(misplaced(613).ascent(surface=None, at=12), 613, at=12)
    assert {finding.hour for finding in record.check("default").of("V9")} == {0, 12}


def test_temperatures_extrapolated_day_after_day_are_below_the_ground():
    record = Soundings(elevation=np.nan)
    for hour in (0, 12):
        record.ascent(PART_A[3:], surface=795, at=hour).level(850, t=35, at=hour)
    assert record.check("default").findings == []


@pytest.mark.parametrize(
    ("phantom", "elevation"), [(613, 0), (613, np.nan), (993, 0), (1033, 0), (1093, 0)]
)
def test_of_two_surfaces_the_believable_one_is_used(phantom, elevation):
    record = with_surface(Soundings(elevation=elevation).full_ascent(), phantom)
    result = record.move(500, z=30).check("default")
    assert result.queued() == {(Z, 500), *all_at(phantom)}


def test_two_surfaces_that_differ_by_rounding_are_no_fault():
    assert with_surface(Soundings().full_ascent(), 1013).check("default").findings == []


def test_a_standard_level_at_the_wrong_surface_s_pressure_is_still_checked():
    record = Soundings().ascent(surface=None).level(700, STANDARD | SURFACE, t=10)
    result = record.check("default")
    assert (result.queued(), result.of("V9")) == ({(T, 700)}, [])


@pytest.mark.parametrize("severity", [UNCHECKED, NOTE])
def test_softening_v9_buries_nothing(severity):
    result = misplaced(613).move(700, z=100).check("default", Override("V9", SEVERITY, severity))
    assert result.queued() == {(Z, 700)}
