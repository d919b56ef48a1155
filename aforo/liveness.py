"""Whether the worker and the scheduler are running, wherever they run.

Each notes the time in the database. Only the database's clock is used, so machines need not agree.
"""

import logging
import socket
import time
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db import Error, connection
from django.db.models import F
from django.db.models.functions import Now

from aforo.models import Heartbeat

logger = logging.getLogger(__name__)
WORKER, SCHEDULER = "worker", "scheduler"
EVERY, PATIENCE = timedelta(seconds=20), timedelta(seconds=90)


class Pulse(NamedTuple):
    is_alive: bool = False
    seen_at: datetime | None = None  # None if it has never run.
    host: str = ""


def pulses() -> dict[str, Pulse]:
    beats = Heartbeat.objects.annotate(age=Now() - F("seen_at"))
    seen = {beat.part: Pulse(beat.age <= PATIENCE, beat.seen_at, beat.host) for beat in beats}
    return {part: seen.get(part, Pulse()) for part in (WORKER, SCHEDULER)}


def note_alive(part: str) -> None:
    """A database that is away must not stop the process that reports."""
    try:
        Heartbeat.objects.bulk_create(
            [Heartbeat(part=part, host=socket.gethostname(), seen_at=Now())],
            update_conflicts=True,
            update_fields=["host", "seen_at"],
            unique_fields=["part"],
        )
    except Error as error:
        logger.warning("The %s could not note that it is running: %s", part, error)
        connection.close()


def keep_noting(part: str) -> None:
    """For a thread of its own, so that a process that is busy with a long task stays alive."""
    while True:
        note_alive(part)
        connection.close()  # Or a child that the worker forks would inherit it.
        time.sleep(EVERY.total_seconds())
