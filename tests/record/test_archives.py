"""Deliveries of several files, and the limits on them."""

import gzip
import io
import tarfile
import zipfile

import pytest

from ingest import batching
from ingest.readers import limits
from stations.models import Coverage, Delivery
from tests.using import STATION_HEADER, add_stations, at, export, hourly, observation, send

pytestmark = pytest.mark.django_db
FILES = {
    "data/1.csv": hourly([10, "x"]).encode(),
    "data/2.csv.gz": gzip.compress(hourly([12, 13], first=2).encode("utf-16")),
    "readme.txt": b"Downloaded on Monday",
    "stations.csv": f"{STATION_HEADER}A,,4.5,-74,2500,UTC\n".encode(),
    "__MACOSX/._1.csv": b"\0\0",
}


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def tarred(files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_each_file_is_read_and_one_that_is_not_data_costs_only_itself(pack, admin_client):
    outcome = send(pack(FILES))
    assert export("observations")["value"].tolist() == [10, 12, 13]
    assert [(each.file, each.line) for each in outcome.problems] == [
        ("data/1.csv", 3),
        ("readme.txt", 1),
    ]
    value = observation(3)
    page = admin_client.get(f"/admin/stations/delivery/{value.delivery_id}/line/{value.line}/")
    assert (page.context["file"], page.context["line"]) == ("data/2.csv.gz", 3)


def test_an_archive_stored_in_pieces_is_covered_whole_and_its_later_file_wins(monkeypatch):
    monkeypatch.setattr(batching, "_ROWS_AT_ONCE", 1)
    add_stations("A")
    outcome = send(zipped({"a.csv": hourly([10, 11]), "b.csv": hourly([12, 13], first=1)}))
    assert export("observations")["value"].tolist() == [10, 12, 13]
    assert list(Coverage.objects.values_list("first", "last")) == [(at(0), at(2))]
    (conflict,) = outcome.conflicts
    assert (conflict.file, conflict.line, "12 replaced 11" in conflict.reason) == ("b.csv", 2, True)


REFUSED = {
    "too large": (zipped({"a": b"0" * 2**21}), "unpacks to over 1 MB"),
    "too large in gzip": (gzip.compress(b"0" * 2**21), "unpacks to over 1 MB"),
    "too large together": (zipped(dict.fromkeys("ab", gzip.compress(b"0" * 600_000))), "1 MB"),
    "too many": (zipped(dict.fromkeys("abcd", b"x")), "over 3 files"),
    "too deep": (gzip.compress(zipped({"a": zipped({"b": gzip.compress(b"x")})})), "nested"),
    "empty": (zipped({}), "is empty"),
    "cut short": (zipped(FILES)[:-30], "damaged or cut short"),
    "no data": (zipped({"a": b"one", "b": b"two"}), "No line of the file could be read"),
}


@pytest.mark.parametrize(("content", "cause"), REFUSED.values(), ids=REFUSED)
def test_an_archive_is_refused_with_its_cause(monkeypatch, content, cause):
    monkeypatch.setattr(limits, "LARGEST_UNPACKED", 2**20)
    monkeypatch.setattr(limits, "MOST_FILES", 3)
    assert cause in send(content).error
    assert Delivery.objects.get().state == "refused"
