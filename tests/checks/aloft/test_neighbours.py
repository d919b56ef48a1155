"""Level 3 at the standard levels."""

import numpy as np
import pytest

from qc.checks.aloft import REACH
from qc.checks.aloft.table import DIRECTION, SPEED, TD, T, Z
from qc.checks.profiles import Override
from tests.checks.aloft.builder import SURFACE, Soundings
from tests.checks.builder import GOOD, NOTE, SUSPECT, UNCHECKED, WRONG, in_both_profiles

USUAL = {"t": -6, "td": -30, "z": 5880, "speed": 10, "direction": 90}
AROUND = dict(
    zip("BCDEFG", ((8, -74), (2, -74), (5, -71), (5, -77), (8, -70), (1, -78)), strict=True)
)


def network(stations="BCDEFG", hours=(0,), **site):
    """Neighbours 330 to 630 km away. Only 500 hPa is given, so level 2 has little to say."""
    record, random = Soundings(**site), np.random.default_rng(1)
    for station in stations:
        record.site(station, *AROUND[station])
    for station in "A" + stations:
        for hour in hours:
            noisy = {name: round(value + random.normal(0, 0.3), 1) for name, value in USUAL.items()}
            record.level(500, at=hour, station=station, **noisy)
    return record


def history(stations="", **site):
    """Every other day, so that no ascent is compared with the last."""
    return network(stations, range(-14 * 24, 15 * 24, 48), **site)


def faulty_records():
    for record in (network(), history()):
        yield record.move(500, t=12, speed=45)


@in_both_profiles
@pytest.mark.parametrize("record", [network, lambda: history("BCDEFG")])
def test_values_that_agree_are_good(profile, record):
    result = record().check(profile)
    assert result.findings == []
    assert set(result.qc3.values()) == {GOOD}
    assert not any(result.isolated.values())


@in_both_profiles
@pytest.mark.parametrize(
    ("variable", "name", "error"), [(T, "t", 10), (T, "t", -10), (Z, "z", -100), (TD, "td", 23)]
)
def test_with_no_history_the_neighbours_find_an_error(profile, variable, name, error):
    result = network().move(500, **{name: error}).check(profile, Override("S6", "limit", 3.5))
    assert result.queued() == {(variable, 500)}
    (finding,) = result.of("S6")
    assert finding.estimate == pytest.approx(USUAL[name], abs=1)
    assert set(finding.message.split("Neighbours: ")[1].split(".")[0].split(", ")) == set(AROUND)


@in_both_profiles
def test_buddies_are_the_close_neighbours(profile):
    (finding,) = network().move(500, t=10).check(profile).of("S5")
    assert finding.flag == SUSPECT
    assert "G" not in finding.message


@in_both_profiles
def test_speed_and_direction_share_a_wind_s_flag(profile):
    result = network().move(500, speed=15, direction=180).check(profile)
    assert result.marked("S6") == {(SPEED, 500): SUSPECT, (DIRECTION, 500): SUSPECT}
    assert [f.estimate for f in result.of("S6")] == pytest.approx([10, 90], abs=1)


def test_a_calm_needs_no_direction():
    record = network().drop(500, "direction").level(500, speed=0)
    for station in AROUND:
        record.move(500, station=station, speed=20)
    assert record.check("default").queued() == {(SPEED, 500)}


@in_both_profiles
def test_bad_neighbours_are_dropped_in_turn(profile):
    record = network().move(500, station="B", t=15).move(500, station="D", t=20)
    assert record.check(profile).findings == []
    (finding,) = record.move(500, t=-10).check(profile).of("S6")
    assert finding.estimate == pytest.approx(-6, abs=1)


def test_a_neighbour_that_was_doubted_or_rejected_is_left_out():
    record = network().move(500, t=10).reviewed(T, 500, WRONG, station="B")
    record.earlier["C", T, 0, -500] = record.earlier["D", T, 0, -500] = SUSPECT
    record.reviewed(T, 500, GOOD, station="D")
    assert "Neighbours: D, E, F, G." in record.check("default").of("S6")[0].message


@in_both_profiles
@pytest.mark.parametrize(
    "record", [network(""), network("BC"), network(latitude=np.nan), network(latitude=40)]
)
def test_with_no_history_and_too_few_neighbours_nothing_is_checked(profile, record):
    assert set(record.check(profile).qc3.values()) == {UNCHECKED}


def test_neighbours_at_another_synoptic_time_are_no_witnesses():
    def flag(hour):
        return network(hours=[hour]).level(500, t=4).check("default").qc3[T, 500, 0]

    assert (flag(3), flag(6)) == (SUSPECT, UNCHECKED)


@in_both_profiles
def test_a_lone_station_is_judged_by_its_history_and_marked_isolated(profile):
    def judged(error):
        result = history().move(500, t=error).check(profile)
        return result.qc3[T, 500, 0], result.isolated[T, 500, 0]

    # The spread is the floor of 0.6 × 1.5 K, and the limits are 4, 6 and 8 times that.
    assert [judged(e) for e in (2.8, 4.5, -6.3, 8.1)] == [(f, True) for f in (1, 2, 3, 4)]


def test_weather_that_the_neighbours_share_is_only_a_note_by_default():
    record = history("BCDEFG")
    for station in "ABCDEFG":
        record.move(500, station=station, t=-8)
    assert {f.rule: f.flag for f in record.check("default").findings} == {"S4": NOTE}
    assert {f.rule: f.flag for f in record.check("ideam").findings} == {"S4": WRONG}


def test_history_removes_a_standing_difference_from_the_neighbours():
    record = history("BCDEFG")
    for key, level in record.levels.items():
        level[0] += 9 * (key[:2] == ("A", T))
    assert record.check("default").findings == []
    assert record.move(500, t=-9).check("default").queued() == {(T, 500)}


@in_both_profiles
def test_two_stations_at_one_spot_with_no_elevation(profile):
    record = network(elevation=np.nan).site("H", elevation=np.nan).level(500, station="H", **USUAL)
    assert set(record.check(profile).qc3.values()) == {GOOD}
    assert record.move(500, station="H", t=12).check(profile).findings == []
    assert record.move(500, t=-10).check(profile).queued() == {(T, 500)}


def test_default_spares_dry_layers_the_ground_s_weather_and_what_the_ascent_confirms():
    dry = network().move(500, td=-25)
    grounded = network().move(500, t=10).level(515, SURFACE, t=6, z=5350)
    confirmed = network().move(500, t=6.5).level(510, t=1.3).level(490, t=-0.7)
    for record in (dry, grounded, confirmed):
        assert set(record.check("default").marked("S6").values()) == {NOTE}
        assert set(record.check("ideam").marked("S6").values()) == {SUSPECT}


def test_the_least_tolerance_can_be_changed():
    record = network().move(500, t=10)
    assert record.check("default", Override("S6", "least", 11, variable=T)).queued() == set()


def test_nothing_beyond_reach_changes_a_flag():
    def at_the_middle(days):
        record, random = Soundings(), np.random.default_rng(2)
        for hour in range(-40 * 24, 40 * 24, 12):
            errors = random.normal(0, 1, (3, 2)) ** 3 * [2, 25]
            if abs(hour) <= 24 + days * 24:
                record.ascent((700, 500, 400), at=hour)
                for pressure, (t, z) in zip((700, 500, 400), errors, strict=True):
                    record.move(pressure, hour, t=t, z=z)
        return [f for f in record.check("default").findings if abs(f.hour) <= 24]

    assert at_the_middle(REACH / 86_400) == at_the_middle(40) != at_the_middle(8)
