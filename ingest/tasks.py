"""Processing deliveries in a worker. The database, not the broker, is the record of what waits."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta

from celery import shared_task
from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from ingest.attempts import LARGEST_PROMPT, Attempt, StationBusyError, claim
from ingest.deliveries import releasable
from ingest.gfs.downloading import Turn
from ingest.logs import named
from ingest.models import GfsDownload, purge_drafts
from ingest.together import process_with_others
from ingest.watching import Collection, collect
from stations import queueing
from stations.models import Delivery
from stations.queueing import BACKGROUND, PROMPT, BrokerError

logger = logging.getLogger(__name__)
_ON_ITS_WAY = timedelta(seconds=2)  # from a delivery's commit to the broker
_IN_QUEUE = {PROMPT: Q(size__lte=LARGEST_PROMPT), BACKGROUND: Q(size__gt=LARGEST_PROMPT)}
_WATCHED_FOLDER, _DOWNLOADS = 0, -1  # In place of a delivery's id.
_REQUESTS_A_TURN = 12  # Two minutes of pauses, so that other tasks get the worker too.


def queue(delivery: Delivery) -> None:
    """If the broker is down, the delivery is still safe, and the sweep queues it later."""

    def send() -> None:
        name = PROMPT if delivery.size <= LARGEST_PROMPT else BACKGROUND
        try:
            queueing.send(process_delivery.name, delivery.pk, queue=name)
        except BrokerError as error:
            logger.warning("Delivery %s waits for the sweep: %s", named(delivery), error)

    transaction.on_commit(send)


def queue_again(delivery: Delivery) -> None:
    standing = Delivery.objects.filter(pk=delivery.pk).exclude(state=Delivery.State.WITHDRAWN)
    if standing.update(state=Delivery.State.WAITING, attempts=0, queued_at=timezone.now()):
        delivery.state, delivery.attempts = Delivery.State.WAITING, 0
        queue(delivery)


@shared_task
def process_delivery(delivery_id: int) -> None:
    """Safe to run twice, and twice at once."""
    try:
        Attempt(delivery_id, _process).make()
    except StationBusyError:
        _queue_at_the_back(_waiting().filter(pk=delivery_id))


def _process(delivery: Delivery) -> None:
    if left := process_with_others(delivery):
        _queue_at_the_back(_waiting().filter(pk__in=left))


@shared_task
def sweep_deliveries() -> None:
    """Have each queue looked over, and queue what was held for a station that now exists."""
    purge_drafts()
    before = timezone.now() - _ON_ITS_WAY
    for name, is_in_it in _IN_QUEUE.items():
        if _waiting().filter(is_in_it, queued_at__lt=before).exists():
            with suppress(BrokerError):  # The next sweep asks again.
                queueing.send(queue_lost.name, name, before.isoformat(), queue=name)
    for delivery in releasable():
        if delivery.state == Delivery.State.HELD:
            queue_again(delivery)


@shared_task
def queue_lost(name: str, before: str) -> None:
    """This went through the queue behind all that was sent before it, so what still waits is lost.

    A backlog therefore gets no copies, however long it takes to drain.
    """
    lost = _waiting().filter(_IN_QUEUE[name], queued_at__lt=datetime.fromisoformat(before))
    if count := _queue_at_the_back(lost):
        logger.info("Deliveries that were lost or cut short, and are queued again: %d", count)


def _waiting() -> QuerySet[Delivery]:
    return Delivery.objects.filter(state=Delivery.State.WAITING)


@transaction.atomic
def _queue_at_the_back(deliveries: QuerySet[Delivery]) -> int:
    """All but those that are being processed, whose rows are locked."""
    idle = list(deliveries.select_for_update(skip_locked=True, no_key=True).order_by("pk"))
    Delivery.objects.filter(pk__in=[each.pk for each in idle]).update(queued_at=timezone.now())
    for delivery in idle:
        queue(delivery)
    return len(idle)


@shared_task
def collect_files() -> None:
    """Take what stations have put in the watched folder."""
    with claim(_WATCHED_FOLDER) as is_ours:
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
    with claim(_DOWNLOADS) as is_ours:
        if is_ours:
            turn.take(downloads)
        return is_ours
