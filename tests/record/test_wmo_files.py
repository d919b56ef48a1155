"""BUFR, wis2box's tables, Ogimet's listings and corrected bulletins, into the record."""

import io
import zipfile

import pytest

from stations.models import Station
from tests.readers.wis import samples
from tests.realdata import DATA, needs_real_data
from tests.record.test_soundings import undone
from tests.using import add_stations, export, observation, send

pytestmark = pytest.mark.django_db


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files:
            archive.writestr(name, text)
    return content.getvalue()


def test_synop_repeats_the_bufr_that_created_its_station():
    first = send(samples.surface(), "a.bufr")
    station = Station.objects.get()
    assert (station.code, station.latest_site.barometer_height) == ("80001", 2501.5)
    second = send(samples.SYNOP, "a.txt")
    assert +second.fates == {"repeated": first.fates["new"]}


def test_of_two_subsets_the_later_stands():
    given = {name: [value] * 2 for name, value in (samples.PLACE | samples.NOON).items()}
    given["airTemperature"] = [284.15, 283.15]
    descriptors = [301001, 301011, 301012, 301021, 12101]
    send(samples.encode(descriptors, given, {"numberOfSubsets": 2}), "a.bufr")
    assert observation(12, "80001").value == 10


def test_a_listing_a_list_and_a_table_meet_in_one_station():
    for text in (samples.OGIMET, samples.STATION_LIST, samples.AWS):
        assert not send(text).held
    assert Station.objects.count() == 3
    assert observation(6, "80001").value == 7.1
    assert observation(13, "80001", "station_pressure").value == 751


@pytest.mark.parametrize("has_heading", [True, False])
def test_the_last_correction_wins_in_any_order_of_a_zip(has_heading):
    add_stations("80001")
    files = [
        (
            f"A_SMCO01SKBO011200{mark}_C_KWBC_20240301130000_1.txt",
            f"SMCO01 SKBO 011200 {mark}\n" * has_heading
            + f"AAXX 01121 80001 32560 70905 10{tenths}=",
        )
        for mark, tenths in (("", 101), ("CCA", 102), ("CCB", 103))
    ]
    for order in (files, files[::-1]):
        with undone():
            # The archive's name must not mark its members.
            send(zipped(order), "A_SMCO01SKBO011200CCC_C_KWBC_20240301130000.zip")
            assert observation(12, "80001").value == 10.3
            assert observation(12, "80001").revision == 2


@needs_real_data
def test_romanias_synop_and_bufr_agree():
    folder = DATA / "synop" / "romania-with-bufr"
    send(b"".join(path.read_bytes() for path in sorted(folder.glob("*.bin"))), "all.bin")
    key = ["station", "time", "variable", "period", "sensor"]
    before = export("observations")
    (bulletin,) = folder.glob("A_*")
    assert send(bulletin.read_bytes(), bulletin.name).fates["repeated"] >= 445
    both = before.merge(export("observations"), on=key).dropna(subset="value_x")
    # BUFR has 0 m both for "under 50 m" and for "under 100 m".
    differing = both[both["value_x"] != both["value_y"]]
    assert differing[["station", "variable"]].values.tolist() == [["15280", "visibility"]]
