"""The checks on stored ascents: with surface reports, in any order, and on real data."""

import gzip
import re

import numpy as np
import pytest

from qc import tasks
from qc.ascents import dependants, load_ascents
from qc.checks.aloft.heights import compare_heights
from qc.checks.aloft.table import STANDARD, Ascents, T, Z
from qc.checks.profiles import Profile
from qc.models import Finding
from qc.profiles import profile_in_use
from stations.models import SoundingLevel, Station
from stations.values import EARLIEST, LATEST
from tests.readers.ascents import A, igra, igra_level
from tests.realdata import DATA, needs_real_data
from tests.record.test_soundings import temp, undone
from tests.using import STATION_HEADER, export, hourly, level, review, review_value, send

pytestmark = pytest.mark.django_db
UPPER_AIR = DATA / "upper-air"
LATITUDES = {"80001": 5, "80002": 8, "80003": 2, "80004": 6, "80005": -15}
NEAR = list(LATITUDES)[:4]
ALWAYS = (EARLIEST, LATEST)


@pytest.fixture
def ids():
    rows = (f"{code},{code},{north},-74,110,UTC\n" for code, north in LATITUDES.items())
    send(STATION_HEADER + "".join(rows))
    return dict(Station.objects.values_list("code", "pk"))


def ascent(station, day=1, tenths=-60):
    """Only 500 hPa, so that only other ascents can judge it."""
    levels = [igra_level(10, 50000, 5830, tenths, -9999, 110, 270, 50)]
    return igra(
        levels, f"COM000{station}", f"2024 03 {day:02} 12 1130", LATITUDES[station] * 10_000
    )


def rules_at(pressure):
    return set(
        Finding.objects.filter(pressure=pressure, flag__gte=3).values_list("rule", flat=True)
    )


def test_a_late_surface_report_is_compared_and_a_rejected_one_is_not(ids, admin_user):
    temp(A)
    assert rules_at(995) == set()
    send(hourly([18.0], "80001", first=12))
    tasks.recheck_nearby()
    assert rules_at(995) == {"V9"}
    review(admin_user, "reject", 12, station="80001")
    assert rules_at(995) == set()


def test_a_correction_is_used_and_clears_what_the_error_dragged_along(ids, admin_user):
    temp(A.replace("10655", "10665"))
    assert (level(100, Z).flag, level(100, T).flag) == (3, 3)
    review_value(admin_user, "correct", level(100, Z), 16_550)
    assert level(100, T).flag == 1


def test_a_surface_that_a_correction_has_moved_hides_nothing(ids):
    wrong_height = A.replace("70121", "70221")
    temp(wrong_height.replace("99995", "99695"))
    assert (rules_at(695), level(700, Z).flag) == ({"V9"}, 3)
    temp(wrong_height, mark="CCA")
    assert (rules_at(695), rules_at(995), level(700, Z).flag) == ({"V9"}, set(), 3)


def test_a_station_depends_on_those_in_range_and_loads_no_others(ids):
    send("".join(map(ascent, LATITUDES)))
    near = {ids[code] for code in NEAR}
    assert dependants({ids["80002"]}) == near
    assert dependants({ids["80005"]}) == {ids["80005"]}
    _, seen = load_ascents({ids["80002"]: ALWAYS}, profile_in_use())
    assert set(seen.station.tolist()) == near


def test_flags_do_not_depend_on_the_order_of_arrival(ids):
    random = np.random.default_rng(3)
    errors = {("80001", 3): 70, ("80002", 5): 140, ("80004", 7): -65}
    parts = [
        ascent(code, day, -60 + errors.get((code, day), 0) + int(random.integers(-5, 5)))
        for code in NEAR
        for day in range(1, 8)
    ]

    def record(files):
        with undone():
            for file in files:
                send("".join(file))
                tasks.recheck_fully()
            flags = SoundingLevel.objects.order_by("series__station", "series__variable", "time")
            return export("findings"), list(flags.values_list("qc1", "qc2", "qc3", "isolated"))

    findings, flags = record([parts])
    assert set(findings["station"]) == {code for code, _ in errors}
    assert {"V10", "S4", "S6"} <= set(findings["rule"])
    shuffled_findings, shuffled_flags = record(np.array_split(random.permutation(parts), 4))
    assert shuffled_findings.equals(findings)
    assert shuffled_flags == flags


def recomputed_heights(code):
    """From the significant levels alone."""
    windows = {Station.objects.get(code=code).pk: ALWAYS}
    ascents = Ascents.of(load_ascents(windows, Profile("ideam", "ideam"))[1]).above_ground()
    return compare_heights(ascents, ascents.has(T))


@needs_real_data
def test_heights_agree_with_the_decoded_listing_of_sao_paulo():
    send((UPPER_AIR / "stations.csv").read_bytes())
    send((UPPER_AIR / "sao-paulo-2023-02.txt").read_bytes(), month="2023-02")
    listing = (UPPER_AIR / "sao-paulo-decoded.txt").read_text()
    listed = {float(p): int(z) for p, z in re.findall(r"^ +(\d+\.\d) +(\d+) ", listing, re.M)}
    (expected,) = recomputed_heights("83779").expected
    misses = [z - listed[p] for p, z in zip(STANDARD, expected, strict=True) if not np.isnan(z)]
    assert len(misses) >= 10
    assert np.abs(misses).max() < 15
    assert not SoundingLevel.objects.filter(flag__in=(3, 4)).exists()


@needs_real_data
def test_heights_agree_with_those_of_igra_and_few_values_are_flagged():
    send((UPPER_AIR / "stations.csv").read_bytes())
    text = gzip.decompress((UPPER_AIR / "AUM00011035-data.txt.gz").read_bytes()).decode()
    send("#".join(text.split("#")[:61]))
    heights = recomputed_heights("11035")
    misses = np.abs(heights.value - heights.expected)
    assert np.count_nonzero(~np.isnan(misses)) > 400
    assert np.nanmedian(misses) < 6
    assert export("soundings")["flag"].isin([3, 4]).mean() < 0.002


@needs_real_data
def test_few_values_of_real_bulletins_are_flagged_and_a_real_error_is():
    send((UPPER_AIR / "stations.csv").read_bytes())
    send((UPPER_AIR / "bulletins-2022-07.txt").read_bytes(), month="2022-07")
    values = export("soundings")
    flagged = values[values["flag"].isin([3, 4])]
    assert len(flagged) < 0.002 * len(values)
    assert len(flagged.query("station == '78486' and pressure == 1000 and variable == @Z")) == 1
