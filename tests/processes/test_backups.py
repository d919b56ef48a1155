"""Backups and upgrades, between real processes and versions of PostgreSQL."""

import re
import zipfile
from dataclasses import replace
from pathlib import Path

import psycopg

from aforo.embedded.layout import DATABASE, ROLE
from aforo.embedded.programs import programs_for
from tests.processes.conftest import AFORO, Installation
from tests.using import STATION_HEADER


def test_following_the_instructions_carries_over_an_older_cluster(empty, tmp_path):
    data = empty.home / "postgres"
    empty.home.mkdir()
    with programs_for(data) as programs:
        # The package that brings PostgreSQL 18 has a 16 too.
        older = programs.folder.parents[1] / "pginstall" / "bin"
        programs.make_folder(data)
        arguments = (f"--username={ROLE}", "--encoding=UTF8", "--auth=trust", "--no-sync")
        assert replace(programs, folder=older).start("initdb", data, *arguments).wait() == 0
    (tmp_path / "stations.csv").write_text(STATION_HEADER + "A,Alto,4.5,-74,2500,UTC\n")
    empty.environment["AFORO_POSTGRES_PROGRAMS"] = str(older)
    assert empty.run("ingest", tmp_path / "stations.csv").returncode == 0
    del empty.environment["AFORO_POSTGRES_PROGRAMS"]

    untouched = {path: path.stat().st_mtime_ns for path in data.rglob("*")}
    said = empty.run("export", "stations").stderr
    assert "written by PostgreSQL 16" in said
    assert {path: path.stat().st_mtime_ns for path in data.rglob("*")} == untouched

    steps = "\n".join(re.findall(r"^  (.+)", said, re.MULTILINE))
    steps = steps.replace("/usr/lib/postgresql/16/bin", str(older))
    empty.environment["PATH"] = f"{Path(AFORO).parent}:{empty.environment['PATH']}"
    shell = empty.start("-ec", f"{steps}\naforo export stations", program="sh")
    exported, said = shell.communicate()
    assert "A,Alto" in exported, said
    assert (data / "PG_VERSION").read_text() == "18\n"


def test_a_live_database_is_saved_as_of_one_moment_and_guarded(aforo, tmp_path):
    aforo.hold()
    client, backup = Installation(tmp_path / "client"), tmp_path / "backup.zip"
    client.environment["AFORO_DATABASE_URL"] = f"postgres://aforo@/aforo?host={aforo.host}"

    # The backup is stopped at its first table, and meanwhile its last one changes.
    script = (
        "from aforo.backups import saving\nwrite = saving._write\n"
        "def paused(*given):\n"
        "    saving._write = write; print('begun', flush=True); input(); return write(*given)\n"
        f"saving._write = paused; saving.save(__import__('pathlib').Path({str(backup)!r}))"
    )
    saving = client.python(script)
    assert saving.stdout.readline() == "begun\n", saving.stderr.read()
    aforo.sql("UPDATE stations_variable SET unit = 'Too late' WHERE code = 'air_temperature'")
    assert not backup.exists()
    saving.communicate("\n")
    variables = zipfile.ZipFile(backup).read("tables/stations_variable.tsv")
    assert (b"air_temperature" in variables, b"Too late" in variables) == (True, False)

    with psycopg.connect(host=aforo.host, user=ROLE, dbname=DATABASE):
        assert "is in use" in client.run("restore", backup).stderr

    aforo.sql("DELETE FROM django_migrations WHERE app = 'aforo' AND name > '0002'")
    assert "aforo migrate" in client.run("export", "stations").stderr
    aforo.sql("INSERT INTO django_migrations (app, name, applied) VALUES ('qc', '9999', now())")
    assert "A later Aforo" in aforo.run("export", "stations").stderr
