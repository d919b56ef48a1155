"""What the monitoring tasks have in common."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import InterfaceError, OperationalError, connection, transaction

logger = logging.getLogger(__name__)
_LOCK = 0x4D4F4E49  # An advisory lock.


@contextmanager
def taking_turns() -> Iterator[None]:
    """One run at a time, since each clears the marks that another sets."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [_LOCK])
    try:
        yield
    finally:
        if connection.is_usable():
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [_LOCK])


@contextmanager
def on_its_own(failures: dict[int, str], key: int) -> Iterator[None]:
    """A transaction whose failure is recorded under a key, and stops nothing else."""
    try:
        with transaction.atomic():
            yield
    except (OperationalError, InterfaceError):
        raise  # The database's trouble, which the rest would meet too.
    except Exception as error:
        logger.exception("A step of monitoring failed")
        failures[key] = f"{type(error).__name__}: {error}"
