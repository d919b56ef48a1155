"""Starting the parts, restarting one that dies, and stopping them all."""

import http.client
import logging
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Collection
from contextlib import suppress

from celery import current_app
from django.conf import settings

from aforo.embedded.layout import Cluster
from aforo.embedded.server import revive
from aforo.home import SetupError
from stations.queueing import BACKGROUND, PROMPT

logger = logging.getLogger(__name__)
PARTS, WORKERS = ("web", "worker", "scheduler"), 2
GRACE = 10  # seconds for a part to finish. Work cut short is rolled back, and taken up later.
_EARLY, _LONGEST_PAUSE = 60, 30  # seconds
_MOST_FAILED_STARTS = 3


class _Restarts:
    """At once, then with longer pauses. Never giving up: what is away may be back by morning."""

    def __init__(self) -> None:
        self.in_a_row, self._last = 0, time.monotonic()

    def next_pause(self) -> float:
        self.in_a_row = self.in_a_row + 1 if time.monotonic() - self._last < _EARLY else 1
        pause = min(2 ** (self.in_a_row - 1) - 1, _LONGEST_PAUSE)
        self._last = time.monotonic() + pause
        return pause


class _Part:
    def __init__(self, name: str, *arguments: str | int, shared: Collection[int] = ()) -> None:
        self.name, self._arguments, self._shared = name, arguments, shared
        self.restarts = _Restarts()
        self._start()

    def _start(self) -> None:
        self._restart_at: float | None = None
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "aforo.serving.child", *map(str, self._arguments)],
            stdin=subprocess.PIPE,
            stdout=sys.__stderr__,
            pass_fds=self._shared,
            start_new_session=True,  # Ctrl-C comes to us alone, and we stop the parts in order.
        )

    def keep_alive(self) -> None:
        if self._restart_at is None and self._process.poll() is not None:
            self.finish(time.monotonic())
            pause = self.restarts.next_pause()
            self._restart_at = time.monotonic() + pause
            logger.warning("The %s stopped, and is started again in %d s", self.name, pause)
        if self._restart_at is not None and time.monotonic() >= self._restart_at:
            self._start()

    def ask_to_stop(self) -> None:
        if self._process.stdin:
            self._process.stdin.close()

    def finish(self, deadline: float) -> None:
        if self._restart_at is not None:
            return  # It is gone, and its number may be another's by now.
        self.ask_to_stop()
        with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
            self._process.wait(max(deadline - time.monotonic(), 0))
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)  # The worker's own children too.
        self._process.wait()


class _Database:
    """The embedded server's keeper restarts it. This is for when the keeper is gone too."""

    def __init__(self) -> None:
        self._restarts, self._look_at = _Restarts(), 0.0

    def keep_alive(self) -> None:
        if not settings.AFORO_EMBEDDED or time.monotonic() < self._look_at:
            return
        cluster = Cluster(settings.AFORO_HOME)
        try:
            if not revive(cluster):
                return
            logger.warning("The database stopped, and is started again. See %s", cluster.log)
        except (OSError, SetupError) as error:
            logger.error("The database stopped, and could not be started again: %s", error)
        self._look_at = time.monotonic() + self._restarts.next_pause()


def listen(host: str, port: int) -> socket.socket:
    """Port 0 takes any free one."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise SetupError(
            f"Aforo cannot listen on {host} port {port}: {cause}. Choose another with --port."
        ) from error


def serve(
    listener: socket.socket | None,
    announce: Callable[[str], None],
    only: Collection[str] = PARTS,
    workers: int = WORKERS,
) -> None:
    """Run until interrupted. `announce` gets the site's address once it answers."""
    _require_broker_client()
    parts, database = list[_Part](), _Database()

    def watch() -> None:
        time.sleep(0.2)
        database.keep_alive()
        for part in parts:
            part.keep_alive()

    try:
        with suppress(KeyboardInterrupt):
            if listener:
                number = listener.fileno()
                parts.append(_Part("web server", "web", number, shared=[number]))
            if "worker" in only:
                parts.append(_Part("worker for posts", "worker", PROMPT, workers))
                parts.append(_Part("worker for long work", "worker", BACKGROUND, workers))
            if "scheduler" in only:
                parts.append(_Part("scheduler", "scheduler"))
            if listener:
                announce(_await_site(listener, parts[0], watch))
            while True:
                watch()
    finally:
        for part in parts:
            part.ask_to_stop()
        deadline = time.monotonic() + GRACE
        for part in parts:
            part.finish(deadline)


def _require_broker_client() -> None:
    """A broker that is away may come back. One that Aforo cannot speak to never will."""
    try:
        current_app.connection_for_write().transport  # noqa: B018
    except (ImportError, AttributeError, KeyError, ValueError) as error:
        raise SetupError(
            f"AFORO_BROKER_URL cannot be used: {error}\n"
            "It begins with redis:// or amqp://. For Redis, run: pip install redis packaging"
        ) from error


def _await_site(listener: socket.socket, web: _Part, watch: Callable[[], None]) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    while not _answers(host, port):
        watch()
        if web.restarts.in_a_row >= _MOST_FAILED_STARTS:
            raise SetupError("The web server does not start. Its messages are above.")
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


def _answers(host: str, port: int) -> bool:
    connection = http.client.HTTPConnection(host, port, timeout=2)
    try:
        connection.request("HEAD", "/", headers={"Host": "localhost"})
        connection.getresponse()
    except (OSError, http.client.HTTPException):
        return False
    finally:
        connection.close()
    return True
