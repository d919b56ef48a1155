"""One part of `aforo serve`. It ends when its standard input does, so it cannot be orphaned."""

import os
import signal
import socket
import sys
import threading
import time
import warnings
from contextlib import suppress
from typing import Any

import django
from billiard.process import active_children
from celery import signals
from django.conf import settings
from django.db import close_old_connections, connections

from aforo.celery import app
from aforo.serving.supervisor import GRACE
from aforo.starting import loading


def run_web(listener: str) -> None:
    with loading():
        from aforo.serving.web import web_server
        from aforo.wsgi import application

    _keep_connections()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    web_server(application, socket.socket(fileno=int(listener))).run()


def run_worker(queue: str, processes: str) -> None:
    _keep_connections()
    app.conf.CELERY_DB_REUSE_MAX = sys.maxsize  # Or Celery closes the connection at every task.
    signals.task_prerun.connect(_drop_connection_if_broken)
    signals.task_failure.connect(_drop_connection)
    signals.worker_shutting_down.connect(_hurry_tasks)
    quiet = ("--without-gossip", "--without-mingle", "--without-heartbeat")
    run_celery("worker", "-Q", queue, "-n", f"{queue}@%h", "--concurrency", processes, *quiet)


def run_celery(*arguments: str) -> None:
    os.environ["CELERY_SKIP_CHECKS"] = "1"  # They load every page, and a worker shows none.
    app.start(["--quiet", *arguments, "--loglevel", settings.AFORO_LOG_LEVEL])


def _keep_connections() -> None:
    """Connecting anew would cost more than the rest of a station's request."""
    settings.DATABASES["default"].update(CONN_MAX_AGE=300, CONN_HEALTH_CHECKS=True)


def _drop_connection_if_broken(**_: Any) -> None:
    close_old_connections()


def _drop_connection(**_: Any) -> None:
    connections.close_all()  # With whatever locks the failed task still holds.


def _hurry_tasks(**_: Any) -> None:
    """Interrupt long tasks before they are killed, so that they can say it was not their fault."""

    def interrupt() -> None:
        time.sleep(GRACE / 2)
        told = set[int]()
        while True:  # The pool replaces those that end.
            for pid in {child.pid for child in active_children()} - told:
                told.add(pid)
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGTERM)
            time.sleep(0.2)

    threading.Thread(target=interrupt, daemon=True).start()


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
        run_worker(*arguments)
    else:
        run_celery("beat")


if __name__ == "__main__":
    main(*sys.argv[1:])
