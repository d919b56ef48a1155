"""One error is one item in the queue, with an estimate of the right value."""

import numpy as np
import pytest

from qc.checks.aloft.table import SPEED, T, Z
from tests.checks.aloft.builder import PART_A, PART_C, SURFACE, Soundings, standard_atmosphere
from tests.checks.builder import GOOD, NOTE, SUSPECT, UNCHECKED, in_both_profiles

NAMES = {T: "t", Z: "z"}


def shifted(record, by, up_from=1000, at=0):
    for pressure in PART_A + PART_C:
        if pressure <= up_from:
            record.move(pressure, at, z=by)
    return record


def highland(**more):
    """At 2,000 m, with heights extrapolated to the levels below."""
    record = Soundings(**{"elevation": 2000} | more).ascent(PART_A[3:], surface=794.95)
    for pressure in PART_A[:3]:
        record.level(pressure, z=standard_atmosphere(pressure)[1])
    return record


def temperatures(*series):
    record = Soundings()
    for number, value in enumerate(series):
        record.level(500, at=12 * number, t=value)
    return record


def winds(*speeds):
    record = Soundings()
    for number, speed in enumerate(speeds):
        record.level(640 - 20 * number, speed=speed)
    return record


def faulty_records():
    yield shifted(Soundings().full_ascent(), 100)
    yield shifted(Soundings().full_ascent(), 100, 300).move(560, t=-12).move(620, speed=50)
    yield Soundings().full_ascent().move(450, speed=50).move(960, t=-7)
    yield shifted(Soundings().full_ascent(), 200, 300).drop(620, "t").drop(560, "t")
    yield Soundings().ascent(at=-12).ascent().move(100, t=10).move(500, z=100)
    yield highland().move(850, z=100)
    yield temperatures(-5, -15, -15)
    yield cold_surface()
    yield winds(10, 60, 10, 10, 60)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("variable", "error"), [(T, 10), (Z, 100)])
def test_an_error_at_any_standard_level_is_blamed_alone(variable, error, sign):
    for pressure in PART_A + PART_C:
        record = Soundings().full_ascent().move(pressure, **{NAMES[variable]: sign * error})
        result = record.check("default")
        assert result.queued() == {(variable, pressure)}
        right = standard_atmosphere(pressure)[variable == Z]
        estimates = [f.estimate for f in result.findings if f.rule in ("V3", "V5")]
        assert estimates == [pytest.approx(right, abs=error / 50)]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("variable", "error"), [(T, 10), (Z, 100)])
def test_part_a_alone_tells_temperature_from_height(variable, error, sign):
    for pressure in PART_A[1:-1]:
        record = Soundings().ascent().move(pressure, **{NAMES[variable]: sign * error})
        result = record.check("default")
        assert result.queued() == {(variable, pressure)}
        right = standard_atmosphere(pressure)[variable == Z]
        assert result.of("V7")[0].estimate == pytest.approx(right, abs=error / 4)


@pytest.mark.parametrize(("variable", "error"), [(T, 15), (Z, -100)])
def test_the_national_procedure_has_the_same_hydrostatic_blame(variable, error):
    record = Soundings().ascent().move(500, **{NAMES[variable]: error})
    assert record.check("ideam").marked("V7") == {(variable, 500): SUSPECT}


def test_two_errors_in_one_ascent_are_both_found():
    record = Soundings().ascent().move(700, z=100).move(300, t=-12)
    assert record.check("default").queued() == {(Z, 700), (T, 300)}


def test_at_the_top_a_height_is_blamed_alone_where_no_temperature_could_explain_it():
    assert Soundings().ascent().move(100, z=1000).check("default").queued() == {(Z, 100)}
    assert Soundings().ascent().move(100, z=100).check("default").queued() == {(Z, 100), (T, 100)}


def test_the_last_ascent_is_the_second_witness_at_the_top():
    alone = Soundings().ascent().move(100, t=9)
    assert alone.check("default").queued() == set()
    assert alone.ascent(at=-12).check("default").queued() == {(T, 100)}


def test_inner_levels_narrow_the_tolerance_of_a_high_layer():
    record = Soundings().ascent().move(100, z=70)
    assert record.check("default").queued() == set()
    assert (Z, 100) in record.level(120, t=-56.5).check("default").queued()


@pytest.mark.parametrize("error", [12, -12])
def test_a_wrong_significant_level_does_not_condemn_the_standard_ones(error):
    record = Soundings().full_ascent().move(560, t=error)
    assert record.check("default").queued() == {(T, 560)}
    assert {(T, 560), (T, 500)} < record.check("ideam").queued()


def cold_surface():
    return Soundings().full_ascent().move(1013.25, t=-10)


def test_a_significant_level_is_blamed_where_only_a_standard_level_shows_it():
    assert cold_surface().check("default").queued() == {(T, 1013.25)}
    assert Soundings().full_ascent().move(450, speed=50).check("default").queued() == {(SPEED, 450)}


def test_shear_blames_the_spike():
    record = Soundings().ascent().move(400, speed=50)
    assert record.check("default").marked("V8") == {(SPEED, 400): SUSPECT}
    assert set(record.check("ideam").marked("V8")) == {(SPEED, p) for p in (500, 400, 300)}


@pytest.mark.parametrize(
    ("speeds", "wrong"),
    [
        ((10, 60, 10, 10), {620}),
        ((60, 6, 60, 60), {620}),
        ((60, 10, 10, 10), {640}),
        ((10, 10, 10, 60), {580}),
        ((10, 10, 60, 60), set()),
        ((5, 40, 45, 45), set()),
    ],
)
def test_a_spike_among_significant_winds_is_blamed_alone(speeds, wrong):
    assert winds(*speeds).check("default").queued() == {(SPEED, p) for p in wrong}
    assert set(winds(*speeds).check("ideam").qc2.values()) == {UNCHECKED}


def test_a_spike_has_an_estimate_and_a_jet_between_distant_levels_is_none():
    assert [f.estimate for f in winds(10, 62, 14).check("default").findings] == [12]
    jet = Soundings().level(380, speed=30).level(240, speed=70).level(160, speed=28)
    assert jet.check("default").findings == []


def test_blame_passes_from_an_accepted_value_to_the_other_end():
    record = Soundings().level(600, t=-20).level(550, t=-5).reviewed(T, 550, GOOD)
    assert record.check("default").queued() == {(T, 600)}


def test_a_step_in_the_heights_is_reported_where_it_begins():
    record = shifted(Soundings().full_ascent(), 100, 300)
    result = record.check("default")
    assert result.queued() == {(Z, 300)}
    assert "at 450, 350, 275 hPa" in result.of("V5")[0].message
    assert len(record.check("ideam").of("V5")) == 10


def test_a_wrong_elevation_is_one_finding_and_a_note_once_it_recurs():
    record = Soundings(elevation=120).full_ascent()
    (finding,) = record.check("default").findings
    assert (finding.pressure, finding.flag, finding.estimate) == (1000, SUSPECT, None)
    assert "elevation of 120 m" in finding.message
    assert [f.flag for f in record.full_ascent(at=12).check("default").findings] == [NOTE, NOTE]


def test_a_wrong_elevation_does_not_hide_an_error_above():
    record = Soundings(elevation=35).full_ascent().move(500, z=35)
    assert record.check("default").queued() == {(Z, 500)}


@in_both_profiles
def test_the_surface_level_s_own_height_comes_before_the_elevation(profile):
    record = Soundings(elevation=120).full_ascent().level(1013.25, SURFACE, z=0)
    assert record.check(profile).findings == []


def test_with_no_elevation_default_sums_from_the_lowest_height():
    record = Soundings(elevation=np.nan).full_ascent()
    assert record.check("default").findings == record.check("ideam").findings == []
    record.move(10, z=50)
    assert record.check("default").marked("V5") == {(Z, 10): SUSPECT}
    assert record.check("ideam").of("V5") == []


def test_heights_below_the_ground_are_judged_apart():
    assert highland().level(850, t=35).check("default").findings == []
    record = highland(elevation=np.nan)
    assert record.check("default").findings == []
    record.move(850, z=100)
    assert record.check("default").queued() == {(Z, 850)}
    assert record.check("default").qc2[Z, 1000, 0] == UNCHECKED  # It is too deep.
    assert record.check("ideam").qc2[Z, 850, 0] == UNCHECKED


def test_the_polar_night_and_a_desert_afternoon_are_notes():
    pole = Soundings(latitude=-90, elevation=2835).level(668, SURFACE, t=-64).level(640, t=-42)
    desert = Soundings(latitude=40, elevation=1700).level(827, SURFACE, t=34).level(820, t=30.2)
    assert {f.flag for each in (pole, desert) for f in each.check("default").findings} == {NOTE}


def test_a_spike_in_time_is_blamed_alone_and_a_lasting_change_is_a_note():
    spike = temperatures(-5, -5, -15, -6)
    assert [(f.hour, f.flag, f.estimate) for f in spike.check("default").of("V10")] == [
        (24, SUSPECT, -5.5)
    ]
    assert [f.hour for f in spike.check("ideam").of("V10")] == [24, 36]
    assert [f.flag for f in temperatures(-5, -15, -15).check("default").of("V10")] == [NOTE]
