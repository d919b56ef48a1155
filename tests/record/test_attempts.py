"""The sweep, and what uses up a delivery's attempts. Real kills are in tests/processes."""

import logging
import socket
import time
from collections import defaultdict, deque
from types import SimpleNamespace

import pytest
from celery import current_app
from django.db import OperationalError, connection

from aforo.schedule import Scheduler
from aforo.serving import supervisor, unsticking
from ingest import attempts, tasks
from ingest.deliveries import receive
from ingest.options import options_from
from stations import queueing
from stations.models import Delivery, Observation, Station
from stations.queueing import BACKGROUND, PROMPT
from tests.using import START, add_stations, hourly, observation

pytestmark = pytest.mark.django_db


@pytest.fixture
def queues(monkeypatch):
    """A broker whose messages stay until the test runs them."""
    found = defaultdict(deque)

    def send(task, *arguments, queue=PROMPT, **_):
        found[queue].append((task, arguments))

    monkeypatch.setattr(queueing, "send", send)
    monkeypatch.setattr(tasks.transaction, "on_commit", lambda then: then())
    monkeypatch.setattr("ingest.together.MOST_TOGETHER", 1)  # Each waits for its own message.
    add_stations("A")
    return found


def waiting(text, name="a.csv"):
    delivery = receive(text.encode(), name, options_from(), "logger")
    Delivery.objects.filter(pk=delivery.pk).update(queued_at=START)
    return delivery


def drain(queue):
    """The deliveries that were asked for, in order."""
    asked = []
    while queue:
        task, arguments = queue.popleft()
        asked += arguments if task == tasks.process_delivery.name else []
        current_app.tasks[task](*arguments)
    return asked


def failing(times, condition):
    """PostgreSQL itself raises this, in the middle of the COPY of the values."""
    connection.cursor().execute(
        f"""CREATE SEQUENCE tries;
        CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            IF nextval('tries') <= {times} THEN RAISE {condition}; END IF; RETURN NULL; END $$;
        CREATE TRIGGER fail BEFORE INSERT ON stations_observation EXECUTE FUNCTION fail()"""
    )


def standing(delivery):
    delivery.refresh_from_db()
    return delivery.state, delivery.attempts


def test_the_sweep_queues_what_was_lost_or_held(queues):
    lost, held = (waiting(hourly([12.5], code)) for code in ("A", "NEW"))
    tasks.process_delivery(held.pk)
    Station.objects.create(code="NEW", timezone="UTC")
    tasks.sweep_deliveries()
    drain(queues[PROMPT])
    assert (standing(lost), observation(station="NEW").value) == (("stored", 1), 12.5)


def test_sweeps_add_no_copies_to_a_backlog(queues, monkeypatch):
    monkeypatch.setattr(tasks, "LARGEST_PROMPT", 0)
    monkeypatch.setattr(tasks, "_IN_QUEUE", {BACKGROUND: tasks.Q()})
    lost, *queued = (waiting(hourly([12], first=hour)) for hour in range(3))
    for delivery in queued:
        tasks.queue(delivery)
    for _ in range(3):
        tasks.sweep_deliveries()
    assert drain(queues[BACKGROUND]) == [delivery.pk for delivery in (*queued, lost)]


def test_a_large_file_stays_out_of_the_posts_queue(queues):
    large = waiting(hourly([12]) + "\n" * attempts.LARGEST_PROMPT)
    tasks.queue(large)
    tasks.sweep_deliveries()
    assert (len(queues[PROMPT]), len(queues[BACKGROUND])) == (0, 2)


def test_a_deadlock_is_tried_again_at_once(queues):
    delivery = waiting(hourly([12]))
    failing(2, "deadlock_detected")
    tasks.process_delivery(delivery.pk)
    assert (standing(delivery), Observation.objects.count()) == (("stored", 1), 1)


@pytest.mark.parametrize("condition", ["deadlock_detected", "disk_full"])
def test_the_databases_own_trouble_uses_no_attempt(queues, condition):
    delivery = waiting(hourly([12]))
    failing(99, condition)
    with pytest.raises((OperationalError, attempts.psycopg.OperationalError)):
        tasks.process_delivery(delivery.pk)
    assert standing(delivery) == ("waiting", 0)


def test_a_post_for_a_busy_station_lets_others_go_first(queues):
    delivery = waiting(hourly([12]))
    failing(1, "lock_not_available")
    attempt = tasks.process_delivery.name, (delivery.pk,)
    queues[PROMPT].append(attempt)
    assert drain(queues[PROMPT]) == [delivery.pk, delivery.pk]
    assert standing(delivery) == ("stored", 1)


def test_the_log_names_the_delivery_its_stations_and_its_outcome(queues, caplog):
    caplog.set_level(logging.INFO, "ingest")
    stored = waiting(hourly([12, 13]))
    tasks.process_delivery(stored.pk)
    refused = waiting("nonsense", "two\nlines")
    tasks.process_delivery(refused.pk)
    (_, info, good), (_, warning, bad) = caplog.record_tuples
    assert (info, warning) == (logging.INFO, logging.WARNING)
    assert good.startswith(f"Delivery #{stored.pk} a.csv from logger (station A): stored in ")
    assert good.endswith(" s: 2 new")
    assert bad.startswith(f"Delivery #{refused.pk} two lines from logger: refused in ")


def test_a_broker_that_never_answers_is_not_asked_again_for_each_post(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv(
            "CELERY_BROKER_WRITE_URL", f"redis://127.0.0.1:{silent.getsockname()[1]}"
        )
        monkeypatch.setitem(queueing._IMPATIENT, "socket_timeout", 0.05)
        monkeypatch.setattr(queueing, "_PAUSE", 3600)
        monkeypatch.setattr(queueing, "_senders", {})
        silent.setblocking(False)
        with pytest.raises(queueing.BrokerError, match="Timeout"):
            queueing.send(tasks.sweep_deliveries.name)
        silent.accept()[0].close()
    with pytest.raises(queueing.BrokerError, match="Timeout"):  # A new try would be refused.
        queueing.send(tasks.sweep_deliveries.name)


def test_a_task_that_falls_due_while_the_broker_is_away_is_sent_once_it_is_back(
    queues, monkeypatch
):
    def refuse(*_, **__):
        raise queueing.BrokerError("away")

    scheduler = Scheduler(current_app, lazy=True)
    scheduler._finalize.cancel()
    nightly = SimpleNamespace(name="Nightly", task="nightly", args=[], kwargs={}, options={})
    with monkeypatch.context() as away:
        away.setattr(queueing, "send", refuse)
        scheduler.apply_entry(nightly)
    scheduler._send_due()
    scheduler._send_due()
    assert list(queues[PROMPT]) == [("nightly", ())]


def test_a_message_that_cannot_be_deleted_makes_room_for_the_next(monkeypatch):
    def lost(*_):
        raise attempts.psycopg.OperationalError("the connection is lost")

    monkeypatch.setattr(unsticking.Channel, "pgmq", SimpleNamespace(delete=lost))
    channel = unsticking.Channel(current_app.connection_for_read().transport)
    channel.basic_qos(prefetch_count=1)
    channel.qos.append(SimpleNamespace(delivery_info={"pgmq_queue": "q", "pgmq_msg_id": 1}), "tag")
    assert not channel.qos.can_consume()
    channel.basic_ack("tag")
    assert channel.qos.can_consume()


def test_each_try_to_reach_the_queue_starts_afresh(tmp_path):
    options = {"conn_string": f"host={tmp_path}", "pool_timeout": 0.01}
    transport = current_app.connection_for_read(transport_options=options).transport
    pool = transport._get_pgmq_client().pool
    with pytest.raises(attempts.psycopg.OperationalError):
        transport.establish_connection()
    assert pool.closed


def test_a_broker_that_aforo_cannot_speak_to_is_explained(monkeypatch):
    monkeypatch.setenv("CELERY_BROKER_WRITE_URL", "rabbit://127.0.0.1")
    with pytest.raises(supervisor.SetupError, match="AFORO_BROKER_URL cannot be used"):
        supervisor._require_broker_client()


def test_a_part_that_keeps_dying_is_started_again_for_ever(monkeypatch):
    clock, pauses = SimpleNamespace(now=time.monotonic()), []
    monkeypatch.setattr(supervisor, "time", SimpleNamespace(monotonic=lambda: clock.now))
    restarts = supervisor._Restarts()
    for lived in [2] * 8 + [3600]:
        clock.now += lived
        pauses.append(restarts.next_pause())
        clock.now += pauses[-1]
    assert pauses == [0, 1, 3, 7, 15, 30, 30, 30, 0]
