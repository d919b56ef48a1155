"""One part of `aforo serve`. It ends when its standard input does, so it cannot be orphaned."""

import os
import signal
import socket
import sys
import threading
import time
import warnings

import django

from aforo.serving.supervisor import GRACE
from aforo.starting import loading


def run_web(listener: str) -> None:
    from django.conf import settings

    with loading():
        from aforo.serving.web import web_server
        from aforo.wsgi import application

    # Connecting anew would cost more than the rest of a station's request.
    settings.DATABASES["default"].update(CONN_MAX_AGE=300, CONN_HEALTH_CHECKS=True)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    web_server(application, socket.socket(fileno=int(listener))).run()


def run_celery(*arguments: str) -> None:
    from django.conf import settings

    from aforo.celery import app

    app.start(["--quiet", *arguments, "--loglevel", settings.AFORO_LOG_LEVEL])


def _stop_with_parent() -> None:
    while os.read(0, 1):
        pass
    os.kill(os.getpid(), signal.SIGTERM)
    # A killed parent cannot insist, and a scheduler that is still connecting does not listen.
    time.sleep(GRACE)
    os.killpg(os.getpid(), signal.SIGKILL)


def main(part: str, *arguments: str) -> None:
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")
    with loading():
        django.setup()
    if part == "web":
        run_web(*arguments)
    elif part == "worker":
        quiet = ("--without-gossip", "--without-mingle", "--without-heartbeat")
        run_celery("worker", "--concurrency", "2", *quiet)
    else:
        run_celery("beat")


if __name__ == "__main__":
    main(*sys.argv[1:])
