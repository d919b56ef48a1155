"""Processing deliveries in a worker. The database, not the broker, is the record of what waits."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from celery import shared_task
from django.conf import settings
from django.db import connection, transaction
from django.db.models import F
from django.utils import timezone

from ingest.deliveries import process, releasable
from ingest.gfs.downloading import Turn
from ingest.models import GfsDownload, purge_drafts
from ingest.watching import Collection, collect
from stations.models import Delivery

logger = logging.getLogger(__name__)
MOST_ATTEMPTS = 3
_OVERDUE = timedelta(minutes=1)
_PROCESSING = 0x44454C49  # Advisory locks, one for each delivery.
_WATCHED_FOLDER, _DOWNLOADS = 0, -1  # In place of a delivery's id.
_REQUESTS_A_TURN = 12  # Two minutes of pauses, so that other tasks get the worker too.


def queue(delivery: Delivery) -> None:
    """If the broker is down, the delivery is still safe, and the sweep queues it later."""

    def send() -> None:
        try:
            process_delivery.apply_async([delivery.pk], retry=False)
        except Exception as error:
            logger.warning("Delivery %s waits for the sweep: %s", delivery, error)

    transaction.on_commit(send)


def queue_again(delivery: Delivery) -> None:
    standing = Delivery.objects.filter(pk=delivery.pk).exclude(state=Delivery.State.WITHDRAWN)
    if standing.update(state=Delivery.State.WAITING, attempts=0):
        delivery.state, delivery.attempts = Delivery.State.WAITING, 0
        queue(delivery)


@shared_task
def process_delivery(delivery_id: int) -> None:
    """Safe to run twice, and twice at once."""
    with _claim(delivery_id) as is_ours:
        waiting = Delivery.objects.filter(pk=delivery_id, state=Delivery.State.WAITING)
        delivery = waiting.first()
        if not is_ours or delivery is None:
            return
        if delivery.attempts >= MOST_ATTEMPTS:
            error = f"The worker stopped {MOST_ATTEMPTS} times while on this file. Is it too large?"
            waiting.update(state=Delivery.State.FAILED, error=error)
            return
        waiting.update(attempts=F("attempts") + 1)  # Committed first, to outlast a crash.
        process(delivery)


@shared_task
def sweep_deliveries() -> None:
    """Queue what the broker lost, and what was held for a station that now exists."""
    purge_drafts()
    overdue = {"state": Delivery.State.WAITING, "received_at__lt": timezone.now() - _OVERDUE}
    for delivery in Delivery.objects.filter(**overdue).order_by("pk"):
        queue(delivery)
    for delivery in releasable():
        if delivery.state == Delivery.State.HELD:
            queue_again(delivery)


@shared_task
def collect_files() -> None:
    """Take what stations have put in the watched folder."""
    with _claim(_WATCHED_FOLDER) as is_ours:
        collection = collect(settings.AFORO_WATCHED_FOLDER) if is_ours else Collection()
    for complaint in collection.complaints:
        logger.error("%s", complaint)
    for delivery in collection.deliveries:
        if delivery.state == Delivery.State.WAITING:
            queue(delivery)
        elif delivery.state != Delivery.State.STORED:  # What it lacked may exist by now.
            queue_again(delivery)


@shared_task
def download_gfs() -> None:
    turn = Turn(_REQUESTS_A_TURN)
    take_turn(turn, GfsDownload.objects.filter(enabled=True))
    for error in turn.errors:
        logger.warning("%s", error)


def take_turn(turn: Turn, downloads: Iterable[GfsDownload]) -> bool:
    """False if another is under way: NOAA's limit holds for all of them together."""
    with _claim(_DOWNLOADS) as is_ours:
        if is_ours:
            turn.take(downloads)
        return is_ours


@contextmanager
def _claim(delivery_id: int) -> Iterator[bool]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s, %s)", [_PROCESSING, delivery_id])
        (is_ours,) = cursor.fetchone()
        try:
            yield is_ours
        finally:
            if is_ours:
                cursor.execute("SELECT pg_advisory_unlock(%s, %s)", [_PROCESSING, delivery_id])
