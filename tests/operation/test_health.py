"""What a monitor is told."""

import threading
from datetime import timedelta

import pytest
from django.db import OperationalError, connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from aforo import health, liveness
from aforo.models import Heartbeat
from ingest.deliveries import receive
from ingest.options import options_from
from stations.models import Coverage, Delivery
from tests.using import HEADER, add_stations, hourly, send


def ago(**span):
    return timezone.now() - timedelta(**span)


@pytest.fixture
def ask(db, client, monkeypatch):
    """The probe's own connection would not see what a test has stored."""
    monkeypatch.setattr(health._probe, "signs", health.read_signs)
    for part in (liveness.WORKER, liveness.SCHEDULER):
        liveness.note_alive(part)

    def failing(query=""):
        response = client.get(f"/health/{query}")
        said = response.json()
        assert response.status_code == (200 if said.pop("ok") else 503)
        failing.said = said
        return [name for name, check in said.items() if not check["ok"]]

    return failing


def test_a_delivery_that_waits_too_long_and_a_part_that_stopped_are_named(ask):
    receive(b"secret", "secret.csv", options_from(), "tests")
    assert ask() == []
    Delivery.objects.update(received_at=ago(minutes=16))
    assert ask() == ["queue"]
    assert 960 <= ask.said["queue"]["age_seconds"] < 1500
    assert {key for check in ask.said.values() for key in check} == {"ok", "age_seconds"}
    Delivery.objects.update(state="failed")
    Heartbeat.objects.filter(part="worker").update(seen_at=ago(minutes=2))
    assert ask() == ["worker"]


def test_freshness_is_that_of_the_newest_value_and_reads_no_observations(ask, client):
    assert (ask(), ask("?data_within=3h")) == ([], ["data"])
    add_stations("A")
    send(f"{HEADER}A,{ago(hours=2):%Y-%m-%dT%H:%MZ},air_temperature,12\n")
    send(hourly([10, 11]))  # History, loaded later.
    Coverage.objects.filter(pk=Coverage.objects.latest("pk").pk).update(last=ago(days=-400))
    with CaptureQueriesContext(connection) as queries:
        assert (ask("?data_within=3h"), ask("?data_within=1h")) == ([], ["data"])
    assert "stations_observation" not in str(queries.captured_queries)
    assert client.get("/health/?data_within=soon").status_code == 400


def test_a_database_that_fails_or_hangs_gets_an_answer_all_the_same(client, monkeypatch):
    asked, released = [], threading.Event()

    def hanging():
        asked.append(1)
        released.wait()
        raise OperationalError("the password of db.example.org is wrong")

    monkeypatch.setattr(health, "read_signs", hanging)
    monkeypatch.setattr(health, "PATIENCE", 0.05)
    monkeypatch.setattr(health, "_probe", health._Probe())
    responses = [client.get("/health/") for _ in range(3)]
    assert asked == [1]
    released.set()
    responses.append(client.get("/health/"))
    for response in responses:
        assert response.status_code == 503
        assert response.json() == {"ok": False, "database": {"ok": False}}
