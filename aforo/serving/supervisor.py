"""Starting the parts, restarting one that dies, and stopping them all."""

import http.client
import logging
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress

from aforo.home import SetupError

logger = logging.getLogger(__name__)
GRACE = 10  # seconds for a part to finish. Work cut short is rolled back, and taken up later.
_EARLY, _MOST_EARLY_DEATHS = 20, 3


class _Part:
    def __init__(self, name: str, listener: socket.socket | None = None) -> None:
        self.name, self._shared = name, [listener.fileno()] if listener else []
        self._early_deaths = 0
        self._start()

    def _start(self) -> None:
        self._started = time.monotonic()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "aforo.serving.child", self.name, *map(str, self._shared)],
            stdin=subprocess.PIPE,
            stdout=sys.__stderr__,
            pass_fds=self._shared,
            start_new_session=True,  # Ctrl-C comes to us alone, and we stop the parts in order.
        )

    def keep_alive(self) -> None:
        if self._process.poll() is None:
            return
        self.finish(time.monotonic())
        is_early = time.monotonic() - self._started < _EARLY
        self._early_deaths = self._early_deaths + 1 if is_early else 0
        if self._early_deaths >= _MOST_EARLY_DEATHS:
            raise SetupError(f"The {self.name} process keeps stopping. Its messages are above.")
        logger.warning("The %s process stopped, and is being started again", self.name)
        self._start()

    def ask_to_stop(self) -> None:
        if self._process.stdin:
            self._process.stdin.close()

    def finish(self, deadline: float) -> None:
        self.ask_to_stop()
        with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
            self._process.wait(max(deadline - time.monotonic(), 0))
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)  # The worker's own children too.
        self._process.wait()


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


def serve(listener: socket.socket, announce: Callable[[str], None]) -> None:
    """Run until interrupted. `announce` gets the site's address once it answers."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    parts: list[_Part] = []
    try:
        with suppress(KeyboardInterrupt):
            parts.append(_Part("web", listener))
            parts.extend(_Part(name) for name in ("worker", "scheduler"))
            while not _answers(host, port):
                _watch(parts)
            announce(f"http://{f'[{host}]' if ':' in host else host}:{port}")
            while True:
                _watch(parts)
    finally:
        for part in parts:
            part.ask_to_stop()
        deadline = time.monotonic() + GRACE
        for part in parts:
            part.finish(deadline)


def _watch(parts: list[_Part]) -> None:
    time.sleep(0.2)
    for part in parts:
        part.keep_alive()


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
