"""Backups, within one transaction. tests/processes/test_backups.py has them between processes."""

import json
import stat
import zipfile

import pytest
from django.core.management import CommandError, call_command
from django.db import IntegrityError, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from aforo.backups.tables import run
from aforo.home import SetupError
from aforo.models import LanguageChoice
from ingest.deliveries import receive
from ingest.options import options_from
from stations.models import Delivery, Observation, Review, Station
from tests.desk.every_model import add_one_of_everything
from tests.processes.test_schema import _PARTS
from tests.using import add_stations, hourly, send

pytestmark = pytest.mark.django_db
EVERY_BYTE = bytes(range(256))


def contents():
    """Each table's rows as text, found without the backup's own list of tables."""
    names = run("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    columns = "SELECT to_jsonb(t)::text FROM {} t ORDER BY 1"
    return {name: run(columns.format(name)) for (name,) in names}


def rewritten(path, target, change):
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(target, "w") as new:
        members = {name: old.read(name) for name in old.namelist()}
        manifest = json.loads(members["manifest.json"])
        change(manifest, members)
        for name, content in (members | {"manifest.json": json.dumps(manifest)}).items():
            new.writestr(name, content)
    return target


@pytest.fixture(autouse=True)
def home(settings, tmp_path):
    settings.AFORO_HOME = tmp_path
    return tmp_path


@pytest.fixture
def backup(tmp_path):
    add_stations("A")
    send(hourly([10, 11, 12]))
    connection.check_constraints()  # As a commit would.
    call_command("backup", tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


def test_a_round_trip_gives_back_every_table_and_keeps_what_it_replaced(home):
    add_one_of_everything("A")
    Station.objects.filter(code="A").update(name='Ñuñoa\t"\\N"\r\n\\.\n')
    Observation.objects.filter(value__isnull=False).update(value=0.1 + 0.2)
    odd = receive(EVERY_BYTE, "odd.bin", options_from(), "tests")
    run("CREATE TABLE operators_own AS SELECT 1 AS kept")
    before, schema = contents(), set(run(_PARTS))
    assert sum(map(bool, before.values())) > 80
    run("SET LOCAL extra_float_digits = -3; SET LOCAL DateStyle = 'ISO, DMY'")
    call_command("backup", home / "all.zip")
    assert stat.S_IMODE((home / "all.zip").stat().st_mode) == 0o600

    add_stations("LATER")
    connection.check_constraints()
    call_command("restore", home / "all.zip", "--replace")

    assert contents() == before
    assert set(run(_PARTS)) == schema
    assert Delivery.objects.get(pk=odd.pk).read_content() == EVERY_BYTE
    assert receive(b"next", "", options_from(), "tests").pk == odd.pk + 1
    with pytest.raises(IntegrityError, match="cannot be changed"), transaction.atomic():
        Review.objects.update(reason="rewritten")
    (kept,) = (home / "backups").iterdir()
    assert b"LATER" in zipfile.ZipFile(kept).read("tables/stations_station.tsv")


def test_what_is_refused_or_fails_changes_nothing(backup, home):
    whole, before = backup.read_bytes(), contents()
    member = zipfile.ZipFile(backup).getinfo("tables/stations_observation.tsv")
    spot = member.header_offset + 90
    files = {
        "cut": whole[: len(whole) // 2],
        "flipped": whole[:spot] + bytes([whole[spot] ^ 1]) + whole[spot + 1 :],
        "table": hourly([1]).encode(),
    }
    for name, content in files.items():
        (home / name).write_bytes(content)
    rewritten(backup, home / "other", lambda manifest, _: manifest.pop("format"))
    rewritten(backup, home / "format", lambda manifest, _: manifest.update(format_version=2))
    rewritten(backup, home / "later", lambda m, _: m["migrations"].append("qc.9999_future"))
    rewritten(backup, home / "lacking", lambda _, members: members.pop(member.filename))
    for name, complaint in {
        "cut": "cut short or damaged",
        "flipped": "cut short or damaged",
        "lacking": "cut short or damaged",
        "table": "not an Aforo backup",
        "other": "not an Aforo backup",
        "format": "format of a later Aforo",
        "later": "later Aforo.*qc.9999_future",
        "absent": "cannot be read",
    }.items():
        with pytest.raises(SetupError, match=complaint):
            call_command("restore", home / name, "--replace")
    with pytest.raises(SetupError, match="holds data"):
        call_command("restore", backup)
    with pytest.raises(CommandError, match="replaces nothing"):
        call_command("backup", backup)
    assert not (home / "backups").exists()

    rewritten(backup, home / "late", lambda _, members: members.update({member.filename: "x\n"}))
    with pytest.raises(SetupError, match=r"(?s)restore failed.*as it was"):
        call_command("restore", home / "late", "--replace")
    assert (contents(), backup.read_bytes()) == (before, whole)


def test_migrating_backs_up_first_and_that_earlier_backup_is_restored(backup, home):
    schema = set(run(_PARTS))
    # As a release before the choice of language left it.
    MigrationExecutor(connection).migrate([("aforo", "0001_installation")])
    (home / "backups").touch()
    with pytest.raises(SetupError, match=r"(?s)cannot be written.*not upgraded"):
        call_command("migrate", verbosity=0)
    assert "aforo_languagechoice" not in connection.introspection.table_names()

    (home / "backups").unlink()
    call_command("migrate", verbosity=0)
    (earlier,) = (home / "backups").iterdir()
    assert "tables/aforo_languagechoice.tsv" not in zipfile.ZipFile(earlier).namelist()
    connection.check_constraints()
    call_command("restore", earlier, "--replace")
    assert (Observation.objects.count(), LanguageChoice.objects.count()) == (3, 0)
    assert set(run(_PARTS)) == schema


def test_a_backup_that_fails_leaves_no_file(home, monkeypatch):
    def full(_handle):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(SetupError, match="No space left"):
        call_command("backup", home)
    assert list(home.iterdir()) == []
