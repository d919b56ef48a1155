"""P1 to P4: a gauge's daily totals against its neighbours'."""

import pytest

from qc.checks.profiles import Override
from stations.flags import Qualifier
from tests.checks.builder import GOOD, NOTE, SUSPECT, UNCHECKED, WRONG, Record, in_both_profiles
from tests.checks.weather import replaced, showers

RAIN = "precipitation"


def gauges(own, *others, km=10, ends=0):
    """Neighbours stand `km` away, and end their days `ends` hours after the gauge."""
    record = Record().add(RAIN, own, every=24, period="24h")
    for station, totals in zip("BCDEFG", others, strict=False):
        record.site(station, 5 + km / 111.2)
        record.add(RAIN, totals, at=ends, every=24, period="24h", station=station)
    return record


def among(own, theirs, **where):
    return gauges(own, theirs, theirs, theirs, **where)


def found(record, *overrides):
    findings = record.check("default", *overrides).findings
    return {(f.hour // 24, f.rule, f.flag) for f in findings if f.rule[0] == "P"}


def a_day_late():
    own, *others = showers(60, 5)
    return gauges([0, *own[:-1]], *others)


def faulty_records():
    yield among([0, 90, 0], [0, 1, 0])
    yield among([0, 0, 0], [0, 30, 0])
    yield among([0, 0, 0, 50], [0, 20, 20, 10])
    yield a_day_late()


@in_both_profiles
def test_an_amount_far_beyond_the_neighbours_names_them_and_an_estimate(profile):
    (finding,) = gauges([0, 120, 0], [0, 10, 0], [0, 12, 0], [0, 15, 0]).check(profile).of("P1")
    assert (finding.hour, finding.flag, finding.estimate) == (24, SUSPECT, 12)
    assert "Neighbours: B, C, D. It may be a slip for 12 mm" in finding.message


@pytest.mark.parametrize(("km", "passes"), [(10, 46), (50, 84), (350, 84)])
def test_a_local_shower_passes_and_more_so_far_from_the_neighbours(km, passes):
    assert found(among([0, passes, 0], [0] * 3, km=km)) == set()
    assert found(among([0, passes + 2, 0], [0] * 3, km=km)) == {(1, "P1", SUSPECT)}


def test_even_rain_all_around_leaves_less_room_for_a_shower():
    assert found(gauges([100], [20], [20], [20])) == {(0, "P1", SUSPECT)}
    assert found(gauges([100], [20], [20], [0])) == set()


def test_one_wet_neighbour_on_a_day_beside_bears_out_a_storm():
    assert found(gauges([0, 90, 0], [0] * 3, [0] * 3, [40, 0, 0])) == set()


def test_a_gauge_that_is_always_wetter_is_allowed_more():
    assert found(among([30] * 20 + [120], [10] * 20 + [20])) == set()
    assert found(among([10] * 20 + [120], [10] * 20 + [20])) == {(20, "P1", SUSPECT)}


@pytest.mark.parametrize(
    ("own", "theirs", "fails"), [(0, 9.1, True), (0, 8.9, False), ("trace", 30, False)]
)
def test_a_false_zero(own, theirs, fails):
    assert found(among([0, own, 0], [0, theirs, 0])) == ({(1, "P2", SUSPECT)} if fails else set())


def test_a_zero_passes_when_a_neighbour_was_dry_too():
    assert found(gauges([0], [30], [30], [0])) == set()
    assert found(gauges([0], [30], [30], [0], [30], [30])) == {(0, "P2", SUSPECT)}


def test_a_total_of_several_days_is_shared_out():
    findings = among([5, 0, 0, 60, 0], [5, 20, 20, 10, 0]).check("default").findings
    shares = {(f.hour // 24, f.rule): f.estimate for f in findings}
    assert shares == {(1, "P3"): 24, (2, "P3"): 24, (3, "P3"): 12}


@pytest.mark.parametrize("unread", [None, "missing"])
def test_a_total_after_days_with_no_reading(unread):
    assert found(among([5, unread, unread, 50], [5, 20, 20, 10])) == {(3, "P3", SUSPECT)}
    assert found(among([5, unread, unread, 12], [5, 20, 20, 10])) == set()


def test_a_total_marked_as_accumulated_is_not_judged_and_judges_no_one():
    total = (150, Qualifier.ACCUMULATED)
    result = among([5, 0, 0, total], [5, 70, 70, 10]).check("default")
    assert list(result.qc3.values()) == [GOOD, UNCHECKED, UNCHECKED, UNCHECKED]
    assert gauges([0], [total], [30], [30]).check("default").judged["P2"] == 0


@pytest.mark.parametrize(("own", "written"), [([0, 0, 32, 0], 2), ([32, 0, 0, 0], 0)])
def test_a_reading_on_the_wrong_day(own, written):
    findings = among(own, [0, 30, 0, 0]).check("default").findings
    assert {(f.hour // 24, f.rule): f.estimate for f in findings} == {
        (1, "P4"): 32,
        (written, "P4"): 0,
    }


def test_a_gauge_that_is_always_a_day_late_has_notes_on_its_other_wet_days():
    habits = [f for f in a_day_late().check("default").of("P4") if f.wording == "habit"]
    assert {f.flag for f in habits} == {NOTE}
    assert "the day before" in habits[0].message


@pytest.mark.parametrize("ends", [-12, -7, 7, 12])
@pytest.mark.parametrize("day", [1, 2])
def test_days_that_end_at_other_hours_share_a_storm_either_way(ends, day):
    theirs = replaced([0] * 6, 2 if ends < 0 else 1, [80])
    record = among(replaced([0] * 6, day, [80]), theirs, ends=ends)
    assert found(record) == set()
    assert record.check("default").qc3[RAIN, 24 * day] == GOOD


def test_errors_are_still_found_across_different_day_ends():
    assert found(among([0, 0, 90, 0, 0], [0] * 5, ends=7)) == {(2, "P1", SUSPECT)}
    assert found(among([30, 30, 0, 30, 30], [30] * 5, ends=7)) == {(2, "P2", SUSPECT)}


@pytest.mark.parametrize(
    "record",
    [
        gauges([200]),
        gauges([200], [0], [0]),
        among([200], [0], km=410),
        among([200], [0]).reviewed(RAIN, 0, WRONG, station="B"),
        gauges([200], [0], [0]).add(RAIN, [0], period="24h", station="B", sensor="2"),
    ],
    ids=["alone", "two", "far", "rejected", "second gauge"],
)
def test_a_gauge_with_too_few_neighbours_is_isolated_and_not_checked(record):
    result = record.check("default")
    assert (result.qc3, result.isolated) == ({(RAIN, 0): UNCHECKED}, {(RAIN, 0)})


def test_ordinary_uneven_rain_passes():
    record = gauges(*showers(1000, 6))
    assert found(record) == set()
    assert record.check("default").judged["P1"] == 1000


def test_a_manager_can_tolerate_more():
    assert found(among([0, 90, 0], [0] * 3), Override("P1", "margin", 9)) == set()
    assert found(among([0], [30]), Override("P2", "per_10km", 4)) == set()


@pytest.mark.parametrize(
    ("rule", "own", "theirs", "left"),
    [
        ("P3", [5, 0, 0, 60], [5, 41, 20, 25], {(1, "P2")}),
        ("P4", [0, 10, 0, 0, 0], [0, 0, 21, 0, 0], {(2, "P2")}),
    ],
)
def test_a_rule_that_is_off_explains_no_day(rule, own, theirs, left):
    record = among(own, theirs)
    assert {finding[1] for finding in found(record)} == {rule}
    assert {finding[:2] for finding in found(record, Override(rule, "severity", 0))} == left
    noted = found(record, Override(rule, "severity", NOTE))
    assert {finding[1:] for finding in noted} == {(rule, NOTE)}


def test_distant_gauges_say_nothing_of_a_zero():
    result = among([0, 0, 0], [0, 300, 0], km=200).check("default")
    assert (result.judged["P1"], result.judged.get("P2", 0), result.findings) == (3, 0, [])
