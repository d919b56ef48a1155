"""`aforo serve`, with its real web server, worker, scheduler and queue."""

import base64
import json
import signal
import socket
import subprocess
import sys
import urllib.request

import pytest

from tests.processes.conftest import eventually
from tests.using import STATION_HEADER, hourly, stamp

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
_SIGNED = {"Authorization": "Basic " + base64.b64encode(b"manager:only-for-tests").decode()}


def serve(aforo):
    process = aforo.start("serve", "--port", 0)
    for line in process.stderr:
        if line.startswith("Admin: "):
            return process, line.split()[1].removesuffix("/admin/")
    pytest.fail("The server did not start.")


def fetch(url, body=None):
    with _DIRECT.open(urllib.request.Request(url, body, _SIGNED), timeout=60) as response:
        return response.read()


def deliver(site, text):
    pk = json.loads(fetch(f"{site}/api/v1/deliveries/", text.encode()))["id"]

    def finished():
        delivery = json.loads(fetch(f"{site}/api/v1/deliveries/{pk}/"))
        return delivery["state"] != "waiting" and delivery

    return eventually(finished)


def test_posts_are_stored_by_the_worker_and_forecasts_follow(aforo):
    aforo.environment["DJANGO_SUPERUSER_PASSWORD"] = "only-for-tests"
    holder = aforo.hold()
    aforo.run("createsuperuser", "--noinput", "--username", "manager", "--email", "")
    aforo.sql("UPDATE django_celery_beat_intervalschedule SET every = 2, period = 'seconds'")
    aforo.sql("UPDATE django_celery_beat_periodictask SET enabled = false WHERE task ~ 'floods'")
    process, site = serve(aforo)
    holder.communicate("\n")
    assert b"aforo-flag" in fetch(f"{site}/static/aforo/admin.css")

    assert deliver(site, hourly([11.8, 12.0, 12.2, 12.0] * 120))["state"] == "held"
    assert deliver(site, STATION_HEADER + "A,Alto,4.5,-74,2500,UTC\n")["counts"]["new"] == 1
    runs = (f"A,gfs,{stamp(24 * d)},{stamp(24 * d + 24)},air_temperature,16\n" for d in range(20))
    deliver(site, "station,model,issued,valid,variable,value\n" + "".join(runs))
    query = "SELECT corrected FROM forecasting_correction ORDER BY issued DESC LIMIT 1"
    assert eventually(lambda: aforo.sql(query))[0][0] == pytest.approx(12, abs=0.5)

    assert eventually(lambda: aforo.sql("SELECT 1 FROM qc_watch WHERE state = 'archive'"))
    assert aforo.sql("SELECT part FROM aforo_heartbeat ORDER BY 1") == [("scheduler",), ("worker",)]

    assert deliver(site, hourly([99], first=480))["state"] == "stored"
    assert aforo.sql("SELECT count(*), max(flag) FROM stations_observation") == [(481, 4)]

    # With its schedule off, only the arrival of data can be what forecasts the basin.
    river = "station,time,period,discharge,precipitation\nA,{},1h,5,0\n"
    deliver(site, river.format(stamp(0)))
    basin = "basin add RIO --outlet A --gauge A --area 9 --step 1h --leads 1"
    assert aforo.run(*basin.split()).returncode == 0
    deliver(site, river.format(stamp(1)))
    assert eventually(lambda: len(aforo.sql("SELECT 1 FROM forecasting_basinstep")) == 2)

    process.send_signal(signal.SIGINT)
    said = process.communicate(timeout=60)[1]
    assert (process.returncode, aforo.processes()) == (0, [])
    assert "Traceback" not in said


def test_a_port_in_use_is_explained(aforo):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = aforo.run("serve", "--port", taken.getsockname()[1])
    assert done.returncode == 1
    assert "already in use. Choose another with --port" in done.stderr


def test_an_orphaned_part_that_does_not_heed_the_request_to_stop_is_ended():
    deaf_part = """
import signal, threading, time
from aforo.serving import child
signal.signal(signal.SIGTERM, signal.SIG_IGN)
child.GRACE = 0.1
threading.Thread(target=child._stop_with_parent, daemon=True).start()
time.sleep(30)
"""
    done = subprocess.run([sys.executable, "-c", deaf_part], input=b"", start_new_session=True)
    assert done.returncode == -signal.SIGKILL
