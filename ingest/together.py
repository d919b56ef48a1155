"""Storing many stations' small deliveries, and then checking them as one.

Checking a post reads weeks of its neighbours' values. When a whole network reports at once, the
posts share that reading, and each has its neighbours' newest values to be judged by.
"""

import logging
import time
from collections import defaultdict

import psycopg
from django.db import OperationalError, connection, transaction
from django.db.models import F, Min, QuerySet

from ingest.attempts import PROCESSING
from ingest.deliveries import process
from ingest.logs import log_outcome
from qc.checking import check_arrivals, windows_around
from qc.loading import Windows
from stations import bulk, signals
from stations.models import Delivery, Observation, Site
from stations.periods import DAY

logger = logging.getLogger(__name__)
MOST_TOGETHER, _LARGEST = 200, 2**15  # deliveries; bytes
_SAME_DAYS = 4 * DAY


def process_with_others(delivery: Delivery) -> list[int]:
    """Gives those that it took up and had to leave, which must be queued again."""
    waiting = Delivery.objects.filter(state=Delivery.State.WAITING, attempts=0, size__lte=_LARGEST)
    # One that was cut short before goes alone, in case it was the cause.
    goes_alone = delivery.attempts or delivery.size > _LARGEST
    others = [] if goes_alone else _nearest_first(waiting.exclude(pk=delivery.pk), delivery)
    if not others:
        process(delivery)
        return []
    began, taken = time.monotonic(), list[int]()
    try:
        with transaction.atomic():
            taken = _claim(others)
            done = _store_and_check(delivery, list(waiting.filter(pk__in=taken).order_by("pk")))
    except (OperationalError, psycopg.OperationalError):
        raise
    except Exception:
        logger.exception("Checking %d deliveries together failed. Each goes alone", len(taken) + 1)
        Delivery.objects.filter(pk__in=taken, attempts=0).update(attempts=1)
        process(delivery)
        return taken
    for each in done:
        log_outcome(each, time.monotonic() - began)
    return sorted(set(taken) - {each.pk for each in done})


def _nearest_first(deliveries: QuerySet[Delivery], first: Delivery) -> list[int]:
    """By their keys' stations. Those that are near each other have the same neighbours."""
    here = Site.objects.filter(station__keys=first.key_id or 0, latitude__isnull=False).last()
    north, east = (here.latitude, here.longitude) if here else (0, 0)
    apart = (F("key__stations__sites__latitude") - north) ** 2
    apart += (F("key__stations__sites__longitude") - east) ** 2
    return list(
        deliveries.alias(apart=Min(apart)).order_by("apart", "pk").values_list("pk", flat=True)
    )


def _claim(ids: list[int]) -> list[int]:
    """Until the transaction ends. Other workers then pass over their messages."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT id FROM unnest(%s::int4[]) AS id "
            "WHERE pg_try_advisory_xact_lock(%s, id) LIMIT %s",
            [ids, PROCESSING, MOST_TOGETHER - 1],
        )
        return [pk for (pk,) in cursor.fetchall()]


def _store_and_check(first: Delivery, others: list[Delivery]) -> list[Delivery]:
    unchecked, done = process(first, leaves_checks=True).unchecked or [], []
    with connection.cursor() as cursor:  # Holding many stations, it must not wait for one more.
        cursor.execute("SET LOCAL lock_timeout = '50ms'")
    for each in others:
        try:
            unchecked += process(each, leaves_checks=True).unchecked or []
            done.append(each)
        except OperationalError as error:
            if not isinstance(error.__cause__, psycopg.errors.LockNotAvailable):
                raise
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL lock_timeout = DEFAULT")
    for windows in _by_time(unchecked):
        check_arrivals(windows)
    if unchecked:
        signals.values_stored.send(Observation, stretches=[each for _, each in unchecked])
    return done


def _by_time(unchecked: list[tuple[int, signals.Stretch]]) -> list[Windows]:
    """A logger that sends last month must not have the others checked over that month too."""
    spans = [
        (pk, bulk.to_seconds(each.first), bulk.to_seconds(each.last)) for pk, each in unchecked
    ]
    now, groups = int(time.time()), defaultdict[tuple[int, int], list[tuple[int, int]]](list)
    for station, first, last in spans:
        age = (max(now - first, 0) // _SAME_DAYS, max(now - last, 0) // _SAME_DAYS)
        groups[age] += [(station, first), (station, last)]
    return [windows_around(moments) for moments in groups.values()]
