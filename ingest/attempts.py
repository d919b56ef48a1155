"""A worker's attempts at a delivery, and who is to blame when one is cut short.

An attempt is counted before the work, since a process that dies can record nothing. It is given
back when the cause is known to lie elsewhere.
"""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress

import psycopg
from django.db import InterfaceError, OperationalError, connection
from django.db.models import F
from psycopg.errors import DeadlockDetected, DiskFull, LockNotAvailable

from ingest.logs import log_outcome, named
from stations.models import Delivery

logger = logging.getLogger(__name__)
MOST_ATTEMPTS = 3
LARGEST_PROMPT = 256 * 2**10  # bytes. A larger delivery is background work.
PROCESSING = 0x44454C49  # Advisory locks, one for each delivery.
_SUSPECT = 0x53555350  # Advisory locks, one for each queue.
_TRIES = 5  # in one attempt, while it is the database that stops them
_PATIENCE = "2s"  # of a small delivery, for a station that is locked
_KILLS_ITS_WORKER = f"The worker stopped {MOST_ATTEMPTS} times while on this file. Is it too large?"
_DATABASE_TROUBLE = (OperationalError, InterfaceError, psycopg.OperationalError)


class StationBusyError(Exception):
    """Long work holds one of the delivery's stations, and others should go first."""


class Attempt:
    def __init__(self, delivery_id: int, work: Callable[[Delivery], object]) -> None:
        self._id, self._work = delivery_id, work
        self._waiting = Delivery.objects.filter(pk=delivery_id, state=Delivery.State.WAITING)
        self._delivery: Delivery | None = None  # Once the attempt has been counted.
        self._started = time.monotonic()

    def make(self) -> None:
        """Does nothing if the delivery no longer waits, or another worker has it."""
        for tries_left in reversed(range(_TRIES)):
            try:
                return self._try()
            except SystemExit:  # The worker is being stopped.
                connection.close()
                with suppress(*_DATABASE_TROUBLE):
                    self._give_back()
                raise
            except _DATABASE_TROUBLE as error:
                self._get_over(error, tries_left)
        return None

    def _try(self) -> None:
        with claim(self._id) as is_ours:
            delivery = self._waiting.first() if is_ours else None
            if delivery is None:
                return
            is_small = delivery.size <= LARGEST_PROMPT
            cut_short = delivery.attempts - bool(self._delivery)
            if cut_short >= MOST_ATTEMPTS:
                self._set_aside(delivery, _KILLS_ITS_WORKER)
                return
            with (
                _impatient() if is_small else nullcontext(),
                _apart_from_other_suspects(is_small) if cut_short > 0 else nullcontext(),
            ):
                if self._delivery or self._count(delivery):
                    self._work(delivery)
                    log_outcome(delivery, time.monotonic() - self._started)

    def _count(self, delivery: Delivery) -> bool:
        if not self._waiting.update(attempts=F("attempts") + 1):
            return False
        self._delivery = delivery
        if delivery.attempts:
            logger.warning(
                "Delivery %s was cut short before. This is attempt %d of %d",
                *(named(delivery), delivery.attempts + 1, MOST_ATTEMPTS),
            )
        return True

    def _give_back(self) -> None:
        if self._delivery:
            self._waiting.filter(attempts__gt=0).update(attempts=F("attempts") - 1)

    def _get_over(self, error: Exception, tries_left: int) -> None:
        """Returns when it is time for the next try."""
        cause = error if isinstance(error, psycopg.Error) else error.__cause__
        said = str(error).partition("\n")[0]
        _await_database()
        if isinstance(cause, LockNotAvailable):
            self._give_back()
            raise StationBusyError from error
        name = named(self._delivery) if self._delivery else f"#{self._id}"
        logger.warning("Delivery %s was stopped by the database: %s", name, said)
        if tries_left and not isinstance(cause, DiskFull):
            return
        if isinstance(cause, DeadlockDetected | DiskFull):
            self._give_back()
        elif hopeless := self._waiting.filter(attempts__gte=MOST_ATTEMPTS).first():
            self._set_aside(hopeless, f"Aforo failed on this file ({said}).")
        raise error

    def _set_aside(self, delivery: Delivery, error: str) -> None:
        if self._waiting.update(state=Delivery.State.FAILED, error=error):
            delivery.state, delivery.error = Delivery.State.FAILED, error
            log_outcome(delivery, time.monotonic() - self._started)


@contextmanager
def claim(delivery_id: int) -> Iterator[bool]:
    """True for one process at a time. The claim ends with that process, however it dies."""
    key = PROCESSING, delivery_id
    is_ours = _ask("SELECT pg_try_advisory_lock(%s, %s)", *key)
    with _afterwards("SELECT pg_advisory_unlock(%s, %s)", *key) if is_ours else nullcontext():
        yield is_ours


@contextmanager
def _apart_from_other_suspects(is_small: bool) -> Iterator[None]:
    """Or a file that brings down the whole worker would use up the attempts of those beside it."""
    key = _SUSPECT, int(is_small)
    _ask("SELECT pg_advisory_lock(%s, %s)", *key)
    with _afterwards("SELECT pg_advisory_unlock(%s, %s)", *key):
        yield


@contextmanager
def _impatient() -> Iterator[None]:
    _ask("SELECT set_config('lock_timeout', %s, false)", _PATIENCE)
    with _afterwards("SELECT set_config('lock_timeout', NULL, false)"):
        yield


@contextmanager
def _afterwards(query: str, *parameters: int) -> Iterator[None]:
    try:
        yield
    finally:
        with suppress(*_DATABASE_TROUBLE):  # A lost connection takes its locks and settings along.
            _ask(query, *parameters)


def _ask(query: str, *parameters: int | str) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(query, parameters)
        return bool(cursor.fetchone()[0])


def _await_database() -> None:
    """There is no limit, because without the database a worker has nothing else to do."""
    while True:
        try:
            _ask("SELECT true")
        except _DATABASE_TROUBLE:
            connection.close()
            time.sleep(1)
        else:
            return
