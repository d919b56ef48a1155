"""The ways of working that only large loads take must give what the plain way gives."""

import gzip
import os

import pytest

from ingest import tasks, together
from ingest.deliveries import receive
from ingest.readers import pieces, unpacking
from ingest.readers.base import Options
from qc.checks import cores
from qc.tasks import recheck_fully
from stations.models import Delivery, Observation
from tests.using import add_stations, export, hourly, send, sent, take_back, undone, weather

pytestmark = pytest.mark.django_db


@pytest.fixture
def table():
    add_stations(*"ABCD")
    table = weather("ABCD", 16).round(1)
    table.loc[[40, 150], "value"] += 20
    return table


def record():
    lines = list(Observation.objects.order_by("series__station", "time").values_list("line"))
    return export("observations").to_csv(), export("findings").to_csv(), lines


def awkward(table):
    """Only late lines show that the day comes first, and that 1,250 is not a thousand."""
    rows = table.sort_values("time", kind="stable").reset_index(drop=True)
    dates = rows["time"].str.replace(r"(....)-(..)-(..)T(.....).*", r"\3/\2/\1 \4", regex=True)
    values = rows["value"].map(lambda v: f"{v:.3f}" if v else "").str.replace(".", ",")
    values[200:] = values[200:].str[:-2]
    values[90], values[91] = "oops", '"12,5"'
    lines = rows["station"] + ";" + dates + ";" + values
    return "\r\n".join(["Informe del año", "estación;fecha;temperatura", *lines]).encode("cp1252")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_long_table_read_in_pieces_gives_what_it_gives_whole(table, monkeypatch, pack):
    def result():
        outcome = send(pack(awkward(table)), timezone="UTC")
        recheck_fully()
        return outcome.counts(), outcome.problems, *record()

    with undone():
        whole = result()
    for name, size in {"BLOCK": 300, "SMALLEST": 0, "_HEAD_LINES": 4, "MOST_AT_ONCE": 0}.items():
        monkeypatch.setattr(pieces, name, size)
    monkeypatch.setattr(pieces, "VALUES_IN_A_PIECE", 100)
    monkeypatch.setattr(unpacking, "LARGEST_HELD", 2000)
    read, original = [], pieces.Pieces._read
    monkeypatch.setattr(pieces.Pieces, "_read", lambda *given: read.append(1) or original(*given))
    assert result() == whole
    assert (whole[0]["new"], len(read)) == (255, 3)
    assert take_back(Delivery.objects.latest("pk"))["removed"] == 255


def test_a_large_delivery_is_kept_packed_and_given_back_as_it_came(monkeypatch):
    monkeypatch.setattr("stations.models.deliveries._BLOCK", 4096)
    add_stations("A")
    text = hourly([12.5, 12.6] * 200)
    delivery = sent(text)
    assert (delivery.is_packed, delivery.counts["new"]) == (True, 400)
    assert delivery.read_content() == text.encode()


def test_checks_shared_among_cores_give_the_same_flags(table, monkeypatch):
    with undone():
        send(table.to_csv(index=False))
        alone = record()
    monkeypatch.setattr(cores, "VALUES_FOR_A_CORE", 1)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2})
    send(table.to_csv(index=False))
    assert record() == alone
    assert len(set(cores.in_shares(lambda _: os.getpid(), range(3), 3))) == 3


def test_the_share_of_a_child_that_dies_is_done_all_the_same(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1})
    parent = os.getpid()

    def work(share):
        return sum(share) if os.getpid() == parent else os._exit(1)

    assert cores.in_shares(work, range(5), 10**6) == [6, 4]


@pytest.fixture
def posts(table):
    is_last = table["time"] == table["time"].max()
    table.loc[is_last & (table["station"] == "B"), "value"] += 9
    send(table[~is_last].to_csv(index=False))
    bodies = [rows.to_csv(index=False) for _, rows in table[is_last].groupby("station")]
    bodies.insert(2, "No table at all")
    return [receive(body.encode(), "post", Options(), "tests") for body in bodies]


def states():
    return list(Delivery.objects.filter(name="post").order_by("pk").values_list("state", flat=True))


def test_posts_that_wait_together_are_checked_together_and_a_bad_one_costs_only_itself(posts):
    tasks.process_delivery(posts[0].pk)
    assert states() == ["stored", "stored", "refused", "stored", "stored"]
    newest = Observation.objects.filter(delivery__in=posts).order_by("series__station__code")
    assert [(each.qc3 > 2, each.isolated) for each in newest] == [
        (code == "B", False) for code in "ABCD"
    ]


def test_posts_go_alone_if_checking_them_together_fails(posts, monkeypatch):
    monkeypatch.setattr(together, "check_arrivals", lambda windows: 1 / 0)
    tasks.process_delivery(posts[0].pk)
    assert states() == ["stored", *["waiting"] * 4]
    for post in posts[1:]:
        tasks.process_delivery(post.pk)
    assert not Observation.objects.filter(flag=0).exists()
    assert states().count("stored") == 4
