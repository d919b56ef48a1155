"""Against a server of our own on 127.0.0.1. No download here has any other address."""

from datetime import UTC, datetime
from functools import cache
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import pytest
from django.core.management import CommandError
from django.db import connections
from django_celery_beat.models import PeriodicTask

from aforo.schedule import add_missing_entries
from ingest import attempts, tasks
from ingest.gfs import downloading, nomads
from ingest.models import GfsDownload, GfsRun
from stations.models import Delivery
from tests.model_output.grids import RUN, after, gfs_step
from tests.using import add_stations, command, export

step_of = cache(gfs_step)


class Filter(BaseHTTPRequestHandler):
    def do_GET(self):
        query = dict(parse_qsl(urlsplit(self.path).query, keep_blank_values=True))
        run = datetime.strptime(query["dir"], "/gfs.%Y%m%d/%H/atmos").replace(tzinfo=UTC)
        lead = int(query["file"][-3:])
        self.server.asked.append(lead)
        self.server.query = query
        answer = self.server.faults.get(lead, step_of(lead, run))
        self.send_response(answer if isinstance(answer, int) else 200)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(b"" if isinstance(answer, int) else answer)

    def log_message(self, *args):
        pass


@pytest.fixture
def server(db, monkeypatch):
    server = HTTPServer(("127.0.0.1", 0), Filter)
    server.asked, server.faults, server.pauses, server.now = [], {}, [], after(4)
    Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(downloading, "time", SimpleNamespace(sleep=server.pauses.append))
    monkeypatch.setattr(downloading, "timezone", SimpleNamespace(now=lambda: server.now))
    monkeypatch.setattr(GfsRun._meta.get_field("retry_at"), "get_default", lambda: RUN)
    add_stations("A")
    address = f"http://127.0.0.1:{server.server_port}/filter_gfs_0p25.pl"
    settings = {"last_lead": 12, "step": 6, "days_back": 1, "retry_at": RUN}
    server.download = GfsDownload.objects.create(address=address, enabled=True, **settings)
    yield server
    server.shutdown()
    server.server_close()


def turn(server, hour):
    """The leads that were asked for."""
    server.now, server.asked = after(hour), []
    tasks.download_gfs()
    return server.asked


def deliveries():
    return list(
        Delivery.objects.filter(format="GRIB2").order_by("pk").values_list("name", flat=True)
    )


def test_a_late_run_is_delivered_once_it_is_whole(server):
    server.faults = {6: 404}
    assert (turn(server, 4), deliveries()) == ([0, 6], [])
    assert GfsRun.objects.get().reason == "Step +6 h is not on the server (HTTP 404)."
    server.faults = {}
    assert (turn(server, 5), turn(server, 6)) == ([6, 12], [])
    assert deliveries() == ["gfs.20240301.t00z.f000-f012.grib2"]
    assert (GfsRun.objects.get().state, server.pauses) == ("complete", [10] * 4)
    assert export("forecasts", "--variable", "air_temperature")["value"].round(3).tolist() == [
        10,
        10.6,
        11.2,
    ]
    box = {"subregion": "", "leftlon": "-75", "rightlon": "-73", "bottomlat": "3", "toplat": "6"}
    wanted = box | {
        "file": "gfs.t00z.pgrb2.0p25.f012",
        "var_TMAX": "on",
        "lev_2_m_above_ground": "on",
    }
    assert wanted.items() <= server.query.items()


def test_a_partial_run_is_stored_when_overdue_and_the_rest_follows(server):
    server.faults = {6: step_of(6)[:-9]}
    assert (turn(server, 9), turn(server, 9.1)) == ([0, 6, 12], [])
    assert (GfsRun.objects.get().state, len(deliveries())) == ("partial", 1)
    server.faults = {}
    assert turn(server, 10) == [6]
    assert (GfsRun.objects.get().state, len(deliveries())) == ("complete", 2)


@pytest.mark.parametrize(
    "answer", [b"", step_of(0, after(-6)), b"<p>Data file is not present"], ids=len
)
def test_a_run_that_never_comes_is_given_up(server, answer):
    server.faults = dict.fromkeys((0, 6, 12), answer)
    turn(server, 4)
    turn(server, 28)
    run = GfsRun.objects.get(issued=RUN)
    assert (run.state, deliveries()) == ("given_up", [])
    assert run.reason.startswith("Still incomplete after 1 days. Step +0 h")


@pytest.mark.parametrize("answer", [302, 503, b"<html>Over the limit</html>"])
def test_a_server_in_trouble_is_left_alone_for_longer_each_time(server, answer):
    server.faults = {0: answer}
    assert [len(turn(server, 4 + minutes / 60)) for minutes in (0, 9, 11, 30, 32)] == [
        1,
        0,
        1,
        0,
        1,
    ]
    with pytest.raises(CommandError, match="The server"):
        command("gfs")


def test_catching_up_goes_from_the_newest_run_a_few_requests_at_a_time(server, monkeypatch):
    monkeypatch.setattr(tasks, "_REQUESTS_A_TURN", 4)
    GfsDownload.objects.update(days_back=2)
    assert (turn(server, 28), turn(server, 28.1)) == ([0, 6, 12, 0], [6, 12])
    assert [name[4:12] for name in deliveries()] == ["20240302", "20240301"]


def test_two_never_run_at_once(server):
    other = connections.create_connection("default")
    with other.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s, %s)", [attempts.PROCESSING, tasks._DOWNLOADS])
        assert turn(server, 4) == []
        cursor.execute("SELECT pg_advisory_unlock_all()")
    other.close()


def test_it_is_off_until_a_manager_turns_it_on(server, admin_client):
    GfsDownload.objects.update(enabled=False)
    PeriodicTask.objects.all().delete()
    add_missing_entries()
    entry = PeriodicTask.objects.filter(task=tasks.download_gfs.name)
    assert (entry.get().enabled, GfsDownload().enabled, turn(server, 4)) == (False, False, [])
    assert "GFS 2024-03-01 00 UTC: stored." in command("gfs", "gfs")[1]
    form = {name: value for name, value in vars(server.download).items() if value is not None}
    admin_client.post(f"/admin/ingest/gfsdownload/{server.download.pk}/change/", form)
    assert entry.get().enabled
    assert "3 / 3" in admin_client.get("/admin/ingest/gfsrun/").text
    assert "3° … 6° N" in admin_client.get("/admin/ingest/gfsdownload/").text


@pytest.mark.parametrize(
    ("longitudes", "expected"),
    [
        ([177.5, -178.5], (176, 183)),
        ([-3, 2], (-4, 3)),
        ([-179.5], (179, 182)),
        (range(-180, 180), (0, 360)),
    ],
)
def test_the_box_is_the_narrowest(longitudes, expected):
    assert nomads.box_around([-17.5, 89.5], longitudes, 1) == (*expected, -19, 90)


def test_noaa_is_never_hurried():
    assert [nomads.pause_for(each, 0) for each in (nomads.ADDRESS, "http://127.0.0.1/")] == [10, 0]
