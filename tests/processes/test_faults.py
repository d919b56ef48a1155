"""Every part is killed in the middle of a load, and nobody comes to help."""

import signal
import time
from contextlib import contextmanager

import pytest

from stations.queueing import PROMPT
from tests.processes import faults
from tests.processes.conftest import eventually
from tests.processes.faults import RECEIVING, STORING, Load, Served, caught_at
from tests.using import HEADER, stamp

CODES = "ABCD"
SET_UP = f"""
from django.core.management import call_command
from tests.using import add_stations
add_stations(*"{CODES}")
call_command("key", "add", "Loggers", *(f"--station={{code}}" for code in "{CODES}"))
print(flush=True); input()
"""


def report(number):
    """A value that is possible, and one that is not."""
    start = f"{CODES[number % len(CODES)]},{stamp(number)}"
    return f"{HEADER}{start},air_temperature,{12 + number % 7 / 10}\n{start},wind_speed,999\n"


@pytest.mark.parametrize(
    ("broker", "stop"), [(faults.QueueInDatabase, signal.SIGTERM), (faults.Valkey, signal.SIGINT)]
)
def test_every_accepted_post_is_stored_once_and_checked(aforo, broker, stop):
    broker = broker(aforo)
    holder = faults.shell(aforo, SET_UP)
    key = holder.stdout.readline().strip()
    aforo.sql(faults.GATES)
    faults.run_only(aforo, "sweep")
    served = Served(aforo)
    site = served.site
    holder.communicate("\n")

    def is_stored(delivery):
        return served.said(f"Delivery #{delivery} ", "stored in")

    @contextmanager
    def recovery(fault):
        """`pytest -s` shows the figures of docs/faults.md."""
        yield
        ended, newer = time.monotonic(), load.await_more()
        eventually(lambda: is_stored(newer))
        flowing = time.monotonic() - ended
        left = f"SELECT 1 FROM stations_delivery WHERE state = 'waiting' AND id < {newer}"
        eventually(lambda: not aforo.sql(left))
        print(f"{fault}: new posts in {flowing:.1f} s, all in {time.monotonic() - ended:.1f} s")

    with Load(site, key, report) as load:
        with recovery("worker's children"), caught_at(aforo, STORING):
            served.kill_pool(PROMPT)
        with recovery("worker"), caught_at(aforo, STORING):
            worker = served.part(PROMPT)
            children = worker.children()
            worker.kill()
            eventually(lambda: not any(map(is_running, children)))
        eventually(lambda: len(served.said("(stations A, B, C, D) was cut short before")) >= 2)

        with recovery("web server"), caught_at(aforo, RECEIVING):
            served.part("web").kill()
            served.part("scheduler").kill()
            eventually(lambda: load.failures)

        server = aforo.server()
        with recovery("PostgreSQL"), caught_at(aforo, STORING):
            if stop == signal.SIGTERM:  # Then only `serve` is left to start it.
                server.parent().kill()
            server.kill()
            eventually(lambda: served.said("was stopped by the database"))

        failures = load.failures
        with recovery("broker"):
            with caught_at(aforo, STORING):
                load.await_more(2)  # So that the worker holds messages, and others are lost.
                broker.go_away()
            unsent = load.await_more(2)
            eventually(lambda: served.said(f"Delivery #{unsent} ", "waits for the sweep"))
            broker.come_back_empty()
        assert load.failures == failures

    eventually(lambda: not aforo.sql("SELECT 1 FROM stations_delivery WHERE state = 'waiting'"))
    posts = len(load.accepted)
    assert aforo.sql(
        """SELECT id, state, counts['new'], counts['repeated'] FROM finished
        JOIN stations_delivery ON id = delivery ORDER BY id"""
    ) == [(delivery, "stored", 2, 0) for delivery in load.accepted]
    assert aforo.sql(
        """SELECT value = 999, qc1, count(*), count(DISTINCT delivery_id)
        FROM stations_observation GROUP BY 1, 2 ORDER BY 1"""
    ) == [(False, 1, posts, posts), (True, 4, posts, posts)]
    assert aforo.sql("SELECT count(*) FROM qc_finding WHERE level = 1") == [(posts,)]
    assert (served.stop(stop), aforo.processes()) == (0, [])


def is_running(process):
    return process.is_running() and process.status() != "zombie"
