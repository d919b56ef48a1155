"""Each V rule at its limit. The limits here are worked out by hand."""

from collections.abc import Callable
from typing import NamedTuple

import pytest

from qc.checks.aloft.table import DIRECTION, SPEED, TD, T, Z
from qc.checks.profiles import SEVERITY, Override
from stations.flags import LevelRole
from tests.checks.aloft.builder import PART_A, PART_C, SIGNIFICANT, STANDARD, SURFACE, Soundings
from tests.checks.builder import (
    BOTH,
    DEFAULT,
    GOOD,
    IDEAM,
    NOTE,
    SUSPECT,
    UNCHECKED,
    WRONG,
    by_profile,
    in_both_profiles,
)


class Case(NamedTuple):
    rule: str
    profiles: tuple[str, ...]
    record: Callable[[float], Soundings]
    inside: float
    fails: float
    marks: set[tuple[str, float]]
    flag: int = SUSPECT


def layer(base, top, lower=-20):
    return lambda change: Soundings().level(base, t=lower).level(top, t=lower + change)


def ends(base, top, variable=T):
    return {(variable, base), (variable, top)}


def between(pressure, name, usual, ratio=1.1, **others):
    """A standard level halfway in ln p between two significant ones."""

    def record(miss):
        sides = Soundings()
        for side in (pressure * ratio, pressure / ratio):
            sides.level(side, SIGNIFICANT, **{name: usual}, **others)
        return sides.level(pressure, **{name: usual + miss}, **others)

    return record


def above_tropopause(miss):
    return between(400, "t", -40)(miss).level(450, LevelRole.TROPOPAUSE, t=-40)


def height(pressure):
    return lambda error: Soundings().full_ascent().move(pressure, z=error)


def thickness(base, top, lower, upper, right):
    def record(error):
        low = {1000: 100, 700: 3000, 100: 16_000}[base]
        return Soundings().level(base, t=lower, z=low).level(top, t=upper, z=low + right + error)

    return record


def shear(speed):
    return Soundings().level(500, speed=10).level(400, speed=speed)


def spike(by):
    return Soundings().level(660, speed=10).level(600, speed=10 + by).level(590, speed=10)


def surface(name, variable, usual):
    def record(miss):
        ascent = Soundings().level(1005, SURFACE, **{name: usual + miss})
        return ascent.report(-1, **{variable: usual})

    return record


def surface_pressure(miss):
    return (
        Soundings()
        .level(1005 + miss, SURFACE, t=20)
        .report(station_pressure=1005, air_temperature=20)
    )


def change(name, usual, **site):
    return lambda by: (
        Soundings(**site).level(500, at=-12, **{name: usual}).level(500, **{name: usual + by})
    )


CASES = [
    Case("V1", BOTH, layer(900, 888, 5), 12, 12.1, ends(900, 888)),
    Case("V1", BOTH, layer(900, 870, 5), 20, 20.1, ends(900, 870)),
    Case("V1", BOTH, layer(850, 840), 8, 8.1, ends(850, 840)),
    Case("V1", IDEAM, layer(600, 595), 4, 4.1, ends(600, 595)),
    Case("V1", DEFAULT, layer(600, 595), 4, 4.1, ends(600, 595), NOTE),
    Case("V1", BOTH, layer(200, 195, -60), 10, 10.1, ends(200, 195)),
    Case("V1", BOTH, layer(200, 180, -60), 25, 25.1, ends(200, 180)),
    Case("V1", BOTH, layer(70, 62, -60), 20, 20.1, ends(70, 62)),
    Case("V1", BOTH, layer(70, 55, -60), 25, 25.1, ends(70, 55)),
    # From 0 °C, dry air cools by 273.15 (1 − 0.9^0.2857) = 8.10 K over a tenth of its pressure.
    Case("V2", IDEAM, layer(900, 810, 0), -8.0, -8.2, ends(900, 810)),
    *(
        Case("V2", DEFAULT, layer(p, 0.9 * p, 0), -8.0 - a, -8.2 - a, ends(p, 0.9 * p))
        for p, a in ((1010, 4.5), (1000, 3.5), (850, 2.5), (700, 1.5), (500, 1), (400, 0.5))
    ),
    Case("V3", BOTH, between(500, "t", -10), 1.5, 1.6, {(T, 500)}),
    Case("V3", BOTH, between(300, "t", -40), -3, -3.1, {(T, 300)}),
    Case("V3", BOTH, above_tropopause, 3, 3.1, {(T, 400)}),
    Case("V3", DEFAULT, between(100, "t", -60), 3, 3.1, {(T, 100)}, NOTE),
    Case("V4", IDEAM, between(700, "td", -5), 1.5, 1.6, {(TD, 700)}),
    Case("V4", DEFAULT, between(700, "td", -5), -10, -10.1, {(TD, 700)}),
    Case("V5", IDEAM, height(500), 14, 16, {(Z, 500)}),
    Case("V5", IDEAM, height(400), -29, -31, {(Z, 400)}),
    Case("V5", DEFAULT, height(500), 19, 21, {(Z, 500)}),
    Case("V5", DEFAULT, height(150), 29, 31, {(Z, 150)}),
    Case("V5", DEFAULT, height(100), -39, -41, {(Z, 100)}),
    Case("V6", IDEAM, between(500, "speed", 20, direction=90), 5, 5.1, {(SPEED, 500)}),
    Case("V6", DEFAULT, between(500, "speed", 20, direction=90), 8, 8.1, {(SPEED, 500)}),
    Case("V6", IDEAM, between(500, "direction", 5, speed=3), 10, 11, {(DIRECTION, 500)}),
    Case("V6", DEFAULT, between(500, "direction", 5, speed=60), 10, 11, {(DIRECTION, 500)}),
    Case("V6", DEFAULT, between(500, "direction", 5, speed=8), 45, 46, {(DIRECTION, 500)}),
    # The thickness is 29.271 × the mean temperature × ln(p₁ / p₂).
    Case("V7", BOTH, thickness(1000, 925, 20, 16, 664.4), 19.5, 20.5, ends(1000, 925, Z)),
    # The dry-adiabatic thicknesses are 87.9 m apart, and 0.375 of that is 33.0 m.
    Case("V7", BOTH, thickness(700, 500, 5, -12, 2655.7), 32.5, 33.5, ends(700, 500, Z)),
    Case("V7", BOTH, thickness(700, 500, 0, -3, 2675.4), -49.5, -50.5, ends(700, 500, Z)),
    Case("V7", BOTH, thickness(100, 70, -60, -58, 2235.8), 79.5, 80.5, ends(100, 70, Z)),
    # f − 10 = 20.6 + 0.275 (f + 10) at f = 46.
    Case("V8", BOTH, shear, 45.9, 46.1, ends(500, 400, SPEED)),
    # 25 + 50 ln(660 / 600) = 29.77
    Case("V8", DEFAULT, spike, 29.7, 29.8, {(SPEED, 600)}),
    Case("V9", BOTH, surface("t", T, 20), 5, 5.1, {(T, 1005)}),
    Case("V9", BOTH, surface("td", TD, 15), -7, -7.1, {(TD, 1005)}),
    Case("V9", BOTH, surface("speed", SPEED, 2), 10, 10.1, {(SPEED, 1005)}),
    Case("V9", BOTH, surface_pressure, 4, 5, {(T, 1010)}),
    Case("V10", BOTH, change("t", -8), 7.5, 7.6, {(T, 500)}),
    Case("V10", BOTH, change("t", -20, latitude=50), -17.5, -17.6, {(T, 500)}),
    Case("V10", BOTH, change("z", 5850), -100, -101, {(Z, 500)}),
    Case("V10", BOTH, change("speed", 5), 22.5, 22.6, {(SPEED, 500)}),
]


def faulty_records():
    return (case.record(case.fails) for case in CASES)


@by_profile(CASES)
def test_a_rule_fires(case, profile):
    marked = case.record(case.fails).check(profile).marked(case.rule)
    if case.rule == "V7":  # One layer cannot clear its temperatures either.
        marked = {key: flag for key, flag in marked.items() if key[0] == Z}
    assert marked == dict.fromkeys(case.marks, case.flag)


@by_profile(CASES)
def test_a_rule_passes_just_inside(case, profile):
    result = case.record(case.inside).check(profile)
    assert result.of(case.rule) == []
    assert any(flag for flag in result.qc2.values())


@by_profile({case.rule: case for case in CASES}.values())
def test_a_rule_can_be_switched_off(case, profile):
    off = Override(case.rule, SEVERITY, UNCHECKED)
    assert case.record(case.fails).check(profile, off).of(case.rule) == []


@in_both_profiles
@pytest.mark.parametrize(
    ("rule", "name", "variable", "record"),
    [
        ("V9", "temperature", "", surface("t", T, 20)),
        ("V9", "dew_point", "", surface("td", TD, 5)),
        ("V9", "wind", "", surface("speed", SPEED, 2)),
        ("V9", "pressure", "", surface_pressure),
        ("V10", "change", T, change("t", -20)),
    ],
)
def test_v9_and_v10_can_be_changed(profile, rule, name, variable, record):
    def flags(miss, *overrides):
        return [finding.flag for finding in record(miss).check(profile, *overrides).of(rule)]

    assert (flags(3), flags(12)) == ([], [SUSPECT])
    assert flags(3, Override(rule, name, 2, variable)) == [SUSPECT]
    assert flags(12, Override(rule, name, 13, variable)) == []
    assert flags(12, Override(rule, name, 13, variable, pressure=300)) == [SUSPECT]
    for severity in (NOTE, WRONG):
        assert flags(12, Override(rule, SEVERITY, severity)) == [severity]


@in_both_profiles
def test_the_standard_atmosphere_passes(profile):
    result = Soundings().full_ascent().check(profile)
    assert result.findings == []
    standard = {result.qc2[v, p, 0] for v in (T, Z, SPEED, DIRECTION) for p in PART_A + PART_C}
    assert standard == {GOOD}


@in_both_profiles
@pytest.mark.parametrize(
    ("pressure", "gap"), [(700, 150), (300, 100), (100, 75), (30, 20), (20, 10)]
)
def test_significant_levels_must_be_near(profile, pressure, gap):
    def dew_point_flag(distance):
        record = Soundings().level(pressure + distance, SIGNIFICANT, td=-60)
        return record.level(pressure, td=-85).level(pressure - 1, td=-60).check(profile).qc2

    assert dew_point_flag(gap)[TD, pressure, 0] == SUSPECT
    assert dew_point_flag(gap + 1)[TD, pressure, 0] == UNCHECKED


def test_interpolation_is_linear_in_ln_p():
    record = Soundings().level(160, td=-60).level(100, td=-50).level(40, td=-90)
    (finding,) = record.check("ideam").of("V4")
    assert finding.estimate == -70.2  # In p it would be −75.
    assert "at 160 and 40 hPa" in finding.message


def test_wind_is_interpolated_as_u_and_v():
    record = Soundings().level(550, speed=20, direction=330).level(454.55, speed=20, direction=30)
    result = record.level(500, speed=30, direction=180).check("ideam")
    assert [finding.estimate % 360 for finding in result.of("V6")] == [17.3, 0]


def test_default_leaves_the_direction_of_a_light_wind_unchecked():
    result = between(500, "direction", 90, speed=5)(120).check("default")
    assert (result.qc2[DIRECTION, 500, 0], result.qc2[SPEED, 500, 0]) == (UNCHECKED, GOOD)


@in_both_profiles
def test_a_standard_level_that_is_significant_too_is_a_bend(profile):
    record = between(500, "td", -20)(0).level(500, STANDARD | SIGNIFICANT, td=-45)
    assert record.check(profile).qc2[TD, 500, 0] == UNCHECKED


@in_both_profiles
@pytest.mark.parametrize("value", [float("nan"), -200])
def test_nothing_is_drawn_across_a_missing_or_wrong_significant_level(profile, value):
    record = between(500, "td", -20)(-25).level(505, td=value)
    assert record.check(profile).qc2[TD, 500, 0] == UNCHECKED


def test_humidity_thickens_a_layer():
    """At 30 °C and a dew point of 26 °C, the virtual temperature is 4.0 K higher near 1000 hPa."""
    record = Soundings().level(1010, SURFACE, t=30, td=26).level(900, t=24, td=22)
    (finding,) = record.level(925, z=900).check("ideam").of("V5")
    assert finding.estimate == pytest.approx(29.271 * (300.87 + 3.6) * 0.08791, abs=1)


@in_both_profiles
def test_heights_are_not_summed_across_a_gap(profile):
    record = Soundings().ascent(significant=(960, 890, 780, 620, 450, 350, 275, 226.32, 175, 90))
    result = record.move(300, z=-40).check(profile)
    assert result.of("V5") == []
    assert record.move(700, z=40).check(profile).marked("V5") == {(Z, 700): SUSPECT}


@in_both_profiles
def test_layers_are_not_formed_across_a_missing_part(profile):
    record = Soundings().level(100, t=-69, z=16_500, speed=5).level(10, t=-38, z=31e3, speed=60)
    assert set(record.check(profile).qc2.values()) == {UNCHECKED}


@in_both_profiles
def test_a_service_need_not_report_925_hpa(profile):
    record = Soundings().ascent([p for p in PART_A if p != 925]).move(1000, z=100)
    assert (Z, 1000) in record.check(profile).marked("V7")


@in_both_profiles
def test_level_2_skips_what_was_rejected_and_uses_what_was_accepted(profile):
    def upper_flag(value, decision):
        record = Soundings().level(600, t=value).level(550, t=-5).reviewed(T, 600, decision)
        return record.check(profile).qc2[T, 550, 0]

    assert upper_flag(-30, WRONG) == upper_flag(-95, 0) == UNCHECKED
    assert upper_flag(-95, GOOD) == SUSPECT


@in_both_profiles
def test_a_surface_report_two_hours_away_is_no_witness(profile):
    record = Soundings().level(1005, SURFACE, t=30).report(-2, air_temperature=20)
    assert record.check(profile).qc2[T, 1005, 0] == UNCHECKED


@in_both_profiles
def test_ascents_are_not_compared_across_a_gap_or_a_move(profile):
    late = Soundings().level(500, at=-36, t=-20).level(500, t=-5)
    moved = change("t", -20, stop=-6)(15).site("A", latitude=12, start=-6)
    assert [each.check(profile).qc2[T, 500, 0] for each in (late, moved)] == [UNCHECKED] * 2
