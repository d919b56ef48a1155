"""Commands that start together take turns at the schema."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from django.db import Error, connection

_SCHEMA = 0x41464F524F  # An advisory lock. One connection can take it more than once.


@contextmanager
def schema_turn() -> Iterator[Callable[[], None]]:
    """Gives a function that ends the turn early."""
    is_held = True

    def end() -> None:
        nonlocal is_held
        if is_held:
            _call("pg_advisory_unlock")
            is_held = False

    _call("pg_advisory_lock")
    try:
        yield end
    finally:
        with suppress(Error):  # A lost connection has released it.
            end()


def _call(function: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s)", [_SCHEMA])
