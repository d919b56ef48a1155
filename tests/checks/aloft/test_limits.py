"""Level 1 by pressure."""

import numpy as np
import pytest

from qc.checks.aloft import is_possible
from qc.checks.aloft.limits import NATIONAL, WORLD, limits_at
from qc.checks.aloft.table import DIRECTION, SPEED, TD, T, Z
from qc.checks.profiles import SEVERITY, Override
from tests.checks.aloft.builder import SURFACE, Soundings
from tests.checks.builder import GOOD, NOTE, SUSPECT, UNCHECKED, WRONG, in_both_profiles

NATIONAL_FLAG = {"ideam": WRONG, "default": SUSPECT}


def faulty_records():
    yield Soundings().level(500, t=11, td=-40, z=4400).level(400, t=-20, td=-19, speed=-1, z=9e4)
    yield Soundings().level(500, t=36, td=25)


def flag(profile, variable, pressure, value, roles=None, **site):
    record = Soundings(**site).level(pressure, roles, **{variable: value})
    return record.check(profile).qc1[variable, pressure, 0]


@in_both_profiles
@pytest.mark.parametrize(
    ("variable", "pressure", "inside", "outside"),
    [
        (T, 500, 10, 10.1),
        (T, 850, -30, -30.1),
        (Z, 700, 2200, 2199),
        (Z, 3, 42_100, 42_101),
        (SPEED, 10, 95, 95.1),
        # Halfway in ln p from 700 to 500 hPa. Halfway in p would allow 19.2.
        (T, 591.608, 20, 20.1),
    ],
)
def test_national_limits(profile, variable, pressure, inside, outside):
    assert flag(profile, variable, pressure, inside) == GOOD
    assert flag(profile, variable, pressure, outside) == NATIONAL_FLAG[profile]


@pytest.mark.parametrize(("variable", "pressure", "value"), [(T, 100, -82), (Z, 1000, -40)])
def test_default_allows_the_tropical_tropopause_and_a_low(variable, pressure, value):
    assert flag("ideam", variable, pressure, value) == WRONG
    assert flag("default", variable, pressure, value) == GOOD


@pytest.mark.parametrize("latitude", [65, -40, np.nan])
def test_outside_the_tropics_default_asks_only_what_is_possible(latitude):
    assert flag("default", T, 850, -38, latitude=latitude) == GOOD
    assert flag("default", T, 850, -91, latitude=latitude) == WRONG
    assert flag("ideam", T, 850, -38, latitude=latitude) == WRONG


@in_both_profiles
def test_a_high_station_has_the_limits_of_1000_hpa_at_its_surface(profile):
    assert flag(profile, T, 750, 36, SURFACE) == GOOD
    assert flag(profile, T, 750, 36) == NATIONAL_FLAG[profile]
    assert flag(profile, T, 750, -16, SURFACE) == NATIONAL_FLAG[profile]
    assert flag(profile, Z, 750, 2547, SURFACE) == GOOD


@in_both_profiles
def test_heights_go_on_beyond_the_table(profile):
    assert flag(profile, Z, 0.5, 53_500) == flag(profile, Z, 1040, -200) == GOOD
    assert flag(profile, Z, 0.5, 35_000) == WRONG


@in_both_profiles
def test_depression_and_direction(profile):
    def dew_point(value):
        return Soundings().level(500, t=-6, td=value).check(profile).qc1[TD, 500, 0]

    assert [dew_point(td) for td in (-6, -56)] == [GOOD, GOOD]
    assert [dew_point(td) for td in (-5.7, -56.1)] == [WRONG, NATIONAL_FLAG[profile]]
    assert [flag(profile, DIRECTION, 500, dd) for dd in (0, 360, 365)] == [GOOD, GOOD, WRONG]


@in_both_profiles
def test_a_wrong_temperature_makes_its_dew_point_suspect(profile):
    record = Soundings().level(500, t=36, td=25)
    assert record.check(profile).marked("L7") == {(T, 500): WRONG, (TD, 500): SUSPECT}
    assert record.reviewed(T, 500, WRONG).check(profile).qc1[TD, 500, 0] == SUSPECT
    assert record.reviewed(T, 500, GOOD).check(profile).qc1[TD, 500, 0] == GOOD


def test_a_temperature_that_is_only_suspect_leaves_its_dew_point():
    record = Soundings().level(500, t=16, td=5)
    assert record.check("default").marked("L6") == {(T, 500): SUSPECT}
    assert record.check("ideam").marked("L6") == {(T, 500): WRONG, (TD, 500): SUSPECT}


def test_a_spoilt_dew_point_is_no_witness():
    record = Soundings().level(510, t=36, td=25).level(500, td=-20).level(490, td=-21)
    assert record.check("default").queued() == {(T, 510), (TD, 510)}


@in_both_profiles
@pytest.mark.parametrize("severity", [UNCHECKED, NOTE, SUSPECT])
def test_softening_l7_leaves_l6_in_force(profile, severity):
    record = Soundings().level(500, t=36)
    assert record.check(profile).of("L6") == []
    result = record.check(profile, Override("L7", SEVERITY, severity))
    assert result.marked("L6") == {(T, 500): NATIONAL_FLAG[profile]}
    assert result.marked("L7") == ({(T, 500): severity} if severity else {})


@pytest.mark.parametrize(
    ("override", "expected"),
    [
        (Override("L6", SEVERITY, UNCHECKED), GOOD),
        (Override("L6", SEVERITY, NOTE), NOTE),
        (Override("L6", SEVERITY, WRONG), WRONG),
        (Override("L6", "most", 20, T), GOOD),
        (Override("L7", "most", 15, T), WRONG),
        (Override("L7", "least", 17, T, pressure=500), WRONG),
        (Override("L7", "least", 17, T, pressure=400), SUSPECT),
    ],
)
def test_limits_and_severities_can_be_changed(override, expected):
    assert Soundings().level(500, t=16).check("default", override).qc1[T, 500, 0] == expected


def test_the_limits_of_the_depression_can_be_changed():
    record = Soundings().level(500, t=-6, td=-46).level(400, t=-16, td=-15.5)
    changes = Override("L6", "depression", 30), Override("L7", "supersaturation", 1)
    assert record.check("default").queued() == {(TD, 400)}
    assert record.check("default", *changes).queued() == {(TD, 500)}


def test_a_missing_value_and_an_unknown_variable_are_not_checked():
    assert flag("default", T, 500, np.nan) == flag("default", "ozone", 500, 3) == UNCHECKED


def test_a_limit_can_be_changed_at_one_pressure():
    record = Soundings().level(500, t=-2).level(400, t=-2)
    change = Override("L6", "most", -3, variable=T, pressure=500)
    assert record.check("default", change).marked("L6") == {(T, 500): SUSPECT}


@pytest.mark.parametrize("variable", [T, Z, SPEED])
def test_what_is_usual_is_possible(variable):
    pressure = np.geomspace(1080, 0.3, 500)
    least, most = limits_at(WORLD, variable, pressure)
    for table in (NATIONAL.ideam, NATIONAL.default):
        low, high = limits_at(table, variable, pressure)
        assert (least <= low).all()
        assert (high <= most).all()


def test_is_possible_goes_by_pressure():
    assert is_possible(T, 100, -93)
    assert is_possible(Z, 500, 5910)
    assert not is_possible(Z, 500, 591)
    assert not is_possible(DIRECTION, 500, 400)
