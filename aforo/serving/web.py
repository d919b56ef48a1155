"""Waitress, made to refuse an oversized delivery before taking it in.

Left alone it stores the whole body first, and only then lets Django see the request.
"""

import json
import socket
import threading
import time
from contextlib import suppress
from typing import Any

from django.conf import settings
from waitress import create_server
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.utilities import RequestEntityTooLarge

from ingest.api.uploads import TooLarge

_THREADS = 16  # A download holds one, and stations must still get through.
_LINGER = 10  # seconds


class _Refusal(RequestEntityTooLarge):
    def to_response(self, ident: str | None = None) -> tuple[str, list[tuple[str, str]], bytes]:
        body = json.dumps({"detail": self.body}).encode()
        return f"{self.code} {self.reason}", [("Content-Type", "application/json")], body


class _Parser(HTTPRequestParser):
    error: Any

    def received(self, data: bytes) -> int:
        consumed = super().received(data)
        if self.body_rcv is not None and getattr(self, "path", "").startswith("/api/"):
            size = max(self.content_length, len(self.body_rcv))  # A chunked body states none.
            if size > settings.AFORO_LARGEST_DELIVERY:
                self.error, self.completed = _Refusal(str(TooLarge())), True
        if self.error:
            self.expect_continue = False  # Or the client is invited to send it all the same.
            return len(data)
        return consumed


class _Channel(HTTPChannel):
    parser_class = _Parser
    has_refused = False

    def service(self) -> None:
        self.has_refused |= isinstance(self.requests[0].error, RequestEntityTooLarge)
        super().service()

    def handle_close(self) -> None:
        if self.has_refused and self.socket:
            self.has_refused = False
            threading.Thread(target=_linger, args=[self.socket.dup()], daemon=True).start()
        super().handle_close()


def _linger(connection: socket.socket) -> None:
    """A client that is cut off while it sends sees a broken connection, and not the refusal."""
    deadline = time.monotonic() + _LINGER
    with connection, suppress(OSError):
        connection.shutdown(socket.SHUT_WR)
        connection.settimeout(_LINGER)
        while connection.recv(2**16) and time.monotonic() < deadline:
            pass


def web_server(application: Any, listener: socket.socket) -> Any:
    server = create_server(
        application,
        sockets=[listener],
        threads=_THREADS,
        # Above Aforo's own limit, so that an upload in the admin gets that page's explanation.
        max_request_body_size=2 * settings.AFORO_LARGEST_DELIVERY + 2**20,
        ident="Aforo",
        clear_untrusted_proxy_headers=False,  # aforo.proxy decides whom to believe.
    )
    server.channel_class = _Channel
    return server
