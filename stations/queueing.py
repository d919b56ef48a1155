"""Asking a worker to do something, without ever waiting long for the broker.

The database is the record of what remains to be done, so a message that is lost costs only time.
"""

import os
import threading
import time
from contextlib import suppress
from typing import Any

from celery import current_app

# Each queue has processes of its own, so that long work never keeps a station's post waiting.
PROMPT, BACKGROUND = "prompt", "celery"
_PAUSE = 3  # seconds without trying, once the broker has failed
_IMPATIENT = {"max_retries": 0, "socket_connect_timeout": 1, "socket_timeout": 2}


class BrokerError(Exception):
    """The message was not sent."""


class _Sender:
    """One connection for the process. Celery's pool would hand out its broken ones one by one."""

    def __init__(self) -> None:
        self._turn, self._connection = threading.Lock(), None
        self._failure, self._paused_until = "", 0.0

    def send(self, task: str, arguments: tuple[Any, ...], options: dict[str, Any]) -> None:
        with self._turn:
            if self._connection:
                with suppress(Exception):  # The broker may have restarted since it was last used.
                    return self._publish(task, arguments, options)
            if time.monotonic() >= self._paused_until:
                try:
                    return self._publish(task, arguments, options)
                except Exception as error:  # Each kind of broker has errors of its own.
                    self._failure = str(error).partition("\n")[0] or type(error).__name__
                    self._paused_until = time.monotonic() + _PAUSE
            raise BrokerError(self._failure)

    def _publish(self, task: str, arguments: tuple[Any, ...], options: dict[str, Any]) -> None:
        connection = self._connection or current_app.connection_for_write(
            connect_timeout=2, transport_options=_IMPATIENT
        )
        self._connection = None
        try:
            current_app.send_task(task, arguments, connection=connection, retry=False, **options)
        except Exception:
            with suppress(Exception):
                connection.release()
            raise
        self._connection = connection


_senders: dict[int, _Sender] = {}  # By process: a forked one must not use its parent's.


def send(task: str, *arguments: Any, **options: Any) -> None:
    """The options are those of Celery's `send_task`."""
    _senders.setdefault(os.getpid(), _Sender()).send(task, arguments, options)
