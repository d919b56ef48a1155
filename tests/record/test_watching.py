"""Files that arrive by FTP."""

import os
import time

import pytest

from ingest import watching
from ingest.deliveries import process
from ingest.tasks import collect_files
from ingest.watching import collect
from stations.models import Delivery, Station, StationKey
from tests.using import add_stations, export, hourly, observation

pytestmark = pytest.mark.django_db


def put(file, text, age=100, mode="w"):
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open(mode) as opened:
        opened.write(text)
    os.utime(file, (time.time() - age,) * 2)


def stored(root):
    return [process(delivery) for delivery in collect(root).deliveries]


def test_a_whole_file_is_taken_once_and_an_unfinished_one_waits(tmp_path, settings):
    settings.AFORO_WATCHED_FOLDER = tmp_path / "ftp"
    for name, age in {"a/one.csv": 100, "a/two.csv": 1, "three.csv.part": 100}.items():
        put(tmp_path / "ftp" / name, hourly([len(name)]), age)
    put(tmp_path / "private.csv", hourly([1]))
    (tmp_path / "ftp" / "link.csv").symlink_to(tmp_path / "private.csv")
    collect_files()
    collect_files()
    delivery = Delivery.objects.get()
    assert (delivery.name, delivery.sender, delivery.state) == (
        "one.csv",
        "folder ftp/a",
        "waiting",
    )
    assert sorted(file.name for file in tmp_path.glob("ftp/a/*")) == [".taken", "two.csv"]


def test_an_upload_that_stalled_and_went_on_is_taken_again(tmp_path):
    add_stations("A")
    put(tmp_path / "one.csv", hourly([12.5])[:-4])
    stored(tmp_path)
    put(next((tmp_path / ".taken").iterdir()), "2.5\n", mode="a")
    assert [outcome.fates["changed"] for outcome in stored(tmp_path)] == [1]
    assert observation().value == 12.5


def test_a_file_outlasts_a_crash_and_is_deleted_only_once_kept(tmp_path, monkeypatch):
    put(tmp_path / "one.csv", hourly([12.5]))
    monkeypatch.setattr(watching, "KEPT", -1)
    with monkeypatch.context() as broken:
        broken.setattr(watching, "receive", lambda *_, **__: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            collect(tmp_path)
    assert collect(tmp_path).deliveries[0].read_content() == hourly([12.5]).encode()
    assert (collect(tmp_path).deliveries, list(tmp_path.glob(".taken/*"))) == ([], [])


def test_a_folder_has_its_options_and_its_key(tmp_path):
    add_stations("A", "B")
    StationKey.objects.create(name="a", prefix="abc").stations.add(Station.objects.get(code="A"))
    put(tmp_path / "aforo.toml", 'timezone = "Etc/GMT+6"\n["north/a"]\nkey = "abc"\n')
    put(tmp_path / "north/a/2024/own.csv", "time,stage\n2024-03-01 00:00,1.5\n", age=200)
    put(tmp_path / "north/a/2024/other.csv", hourly([12], "B"))
    own, other = stored(tmp_path)
    assert (own.error, other.problems[0].reason) == ("", "The key is not for station B.")
    assert export("observations")[["station", "time"]].values.tolist() == [
        ["A", "2024-03-01T06:00:00Z"]
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('zone = "UTC"', "zone = 'UTC'"),
        ("[a", "cannot be read"),
        ('key = "x"', "unknown or revoked"),
    ],
)
def test_files_wait_while_the_settings_are_wrong(tmp_path, text, cause):
    put(tmp_path / "aforo.toml", text)
    put(tmp_path / "one.csv", hourly([1]))
    collection = collect(tmp_path)
    assert cause in collection.complaints[0]
    assert (collection.deliveries, (tmp_path / "one.csv").exists()) == ([], True)


@pytest.mark.parametrize("folder", ["est.01", "est/01"])
def test_a_section_with_a_point_in_its_name_is_not_ignored(tmp_path, folder):
    put(tmp_path / "aforo.toml", 'timezone = "UTC"\n[est.01]\ntimezone = "America/Bogota"\n')
    put(tmp_path / folder / "one.csv", hourly([1]))
    assert collect(tmp_path).deliveries[0].options == {"timezone": "America/Bogota"}
