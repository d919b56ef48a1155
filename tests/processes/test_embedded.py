"""The embedded PostgreSQL starts by itself, stays private and leaves nothing running."""

import os
import pwd
import shutil
import stat
import subprocess

import psutil
import pytest

from tests.processes.conftest import AFORO, Installation, eventually
from tests.using import STATION_HEADER, hourly

as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root has this problem")


@pytest.fixture
def stations(tmp_path):
    path = tmp_path / "stations.csv"
    path.write_text(STATION_HEADER + "A,Alto,4.5,-74,2500,UTC\n")
    return path


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def test_first_commands_started_together_share_one_new_database(empty, stations, tmp_path):
    accounts, modes = pwd.getpwall(), [mode(folder) for folder in empty.home.parents]
    (tmp_path / "a.csv").write_text(hourly([12.5] * 50))
    commands = [empty.start("ingest", stations, tmp_path / "a.csv") for _ in range(2)]
    said = [command.communicate()[1] for command in commands]
    assert [command.returncode for command in commands] == [0, 0], said
    assert sum("50 new" in text for text in said) == 1
    assert len(empty.run("export", "observations").stdout.splitlines()) == 51
    assert empty.processes() == []
    assert (pwd.getpwall(), [mode(folder) for folder in empty.home.parents]) == (accounts, modes)
    assert [mode(empty.home / name) for name in (".", "postgres", "secret-key")] == [
        0o700,
        0o700,
        0o600,
    ]


def test_the_server_has_no_tcp_port_and_the_last_one_out_stops_it(aforo):
    first = aforo.hold()
    server = aforo.server()
    assert server.net_connections("inet") == []
    second = aforo.hold()
    first.communicate("\n")
    assert aforo.sql("SELECT 1") == [(1,)]
    assert aforo.server() == server
    second.communicate("\n")
    assert not server.is_running()


def test_the_server_stops_even_when_its_last_user_is_killed(aforo):
    command = aforo.hold()
    server = aforo.server()
    command.kill()
    assert eventually(lambda: not server.is_running())


def test_what_was_stored_outlasts_a_crash_of_everything(aforo, stations):
    command = aforo.hold()
    aforo.run("ingest", stations)
    server = aforo.server()
    for process in (server.parent(), server, command):
        process.kill()
    eventually(lambda: not psutil.pid_exists(server.pid))
    assert "Alto" in aforo.run("export", "stations").stdout


def test_a_server_that_lost_its_keeper_is_taken_over(aforo):
    command = aforo.hold()
    aforo.server().parent().kill()
    command.communicate("\n")
    assert aforo.run("export", "stations").returncode == 0
    assert aforo.processes() == []


def test_a_home_with_a_long_and_awkward_path_works(tmp_path, prepared_home):
    home = tmp_path / ("Meteorología, datos " * 6).strip()
    subprocess.run(["cp", "-a", prepared_home, home], check=True)
    assert Installation(home).run("export", "stations").stdout.startswith("station,")


@as_root
def test_where_user_namespaces_are_forbidden_root_uses_nobody(empty, stations, tmp_path):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "unshare").symlink_to(shutil.which("false"))
    empty.environment["PATH"] = f"{tmp_path / 'bin'}:{os.environ['PATH']}"
    tmp_path.chmod(0o700)
    command = empty.hold()
    assert empty.server().username() == "nobody"
    assert empty.run("ingest", stations).returncode == 0
    command.communicate("\n")
    assert (mode(tmp_path), mode(empty.home), empty.processes()) == (0o700, 0o700, [])


@as_root
def test_an_ordinary_user_needs_nothing_special(aforo):
    """Other users run the whole suite as themselves. Root becomes one in a namespace."""
    as_user = ["unshare", "--user", "--map-user=1234", "--map-group=1234"]
    if not shutil.which("unshare") or subprocess.run([*as_user, "true"]).returncode:
        pytest.skip("user namespaces are forbidden here")
    done = subprocess.run(
        [*as_user, AFORO, "export", "stations"], env=aforo.environment, capture_output=True
    )
    assert (done.returncode, done.stdout[:8]) == (0, b"station,")


def test_an_external_database_is_used_in_place_of_the_embedded_one(aforo, stations, tmp_path):
    aforo.hold()
    client = Installation(tmp_path / "client")
    client.environment["AFORO_DATABASE_URL"] = f"postgres://aforo@/aforo?host={aforo.host}"
    assert client.run("ingest", stations).returncode == 0
    assert aforo.sql("SELECT code FROM stations_station") == [("A",)]
    assert not (client.home / "postgres").exists()
    client.environment["AFORO_DATABASE_URL"] = f"postgres://aforo@/aforo?host={tmp_path}"
    assert "check AFORO_DATABASE_URL" in client.run("export", "stations").stderr


def test_asking_for_help_creates_nothing(empty):
    assert "ingest FILE" in empty.run("--help").stdout
    assert "--month" in empty.run("ingest", "--help").stdout
    assert not empty.home.exists()
