"""Real `aforo` processes, each test with an installation of its own."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import psycopg
import pytest

from aforo.embedded.layout import DATABASE, ROLE, Cluster

AFORO = str(Path(sys.executable).with_name("aforo"))


def eventually(condition, patience=90):
    """Wait for another process. The patience only keeps a broken test from hanging."""
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.1)
    return result


class Installation:
    def __init__(self, home):
        self.home = home
        self.host = str(Cluster(home).host)
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("DJANGO_")}
        self.environment["AFORO_HOME"] = str(home)
        self.environment.pop("PYTHONDONTWRITEBYTECODE", None)  # Or each compiles Aforo anew.
        self.started = []

    def python(self, script):
        self.home.mkdir(exist_ok=True)
        setup = "import aforo.celery, django; django.setup()\n"
        return self.start("-c", setup + script, program=sys.executable)

    def start(self, *arguments, program=AFORO):
        process = subprocess.Popen(
            [program, *map(str, arguments)],
            env=self.environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.started.append(process)
        return process

    def run(self, *arguments):
        process = self.start(*arguments)
        out, err = process.communicate(timeout=180)
        return subprocess.CompletedProcess(arguments, process.returncode, out, err)

    def hold(self):
        """A command that keeps the database open until it is given a line."""
        process = self.start("shell", "-v0", "-c", "print('ready', flush=True); input()")
        assert process.stdout.readline() == "ready\n", process.stderr.read()
        return process

    def sql(self, query):
        with psycopg.connect(host=self.host, user=ROLE, dbname=DATABASE) as connection:
            cursor = connection.execute(query)
            return cursor.fetchall() if cursor.description else None

    def server(self):
        return psutil.Process(int((self.home / "postgres/postmaster.pid").read_text().split()[0]))

    def processes(self):
        """All that run for this installation. PostgreSQL's are known by their folder."""
        return [
            process
            for process in psutil.process_iter(["environ", "cwd"])
            if (process.info["environ"] or {}).get("AFORO_HOME") == str(self.home)
            or (process.info["cwd"] or "").startswith(str(self.home))
        ]

    def close(self):
        for process in self.started:
            process.kill()
            process.wait()
        eventually(lambda: not self.processes())


@pytest.fixture(scope="session")
def prepared_home(tmp_path_factory):
    installation = Installation(tmp_path_factory.mktemp("prepared") / "home")
    assert installation.run("export", "stations").returncode == 0
    return installation.home


@pytest.fixture
def empty(tmp_path):
    installation = Installation(tmp_path / "home")
    yield installation
    installation.close()
    shutil.rmtree(installation.home, ignore_errors=True)


@pytest.fixture
def aforo(empty, prepared_home):
    """Copying a database is quicker than creating one."""
    subprocess.run(["cp", "-a", prepared_home, empty.home], check=True)
    return empty
