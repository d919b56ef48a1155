"""The Celery app. Its tasks are in each app's tasks module."""

import os
import threading
from typing import Any

from celery import Celery, signals
from kombu.transport import TRANSPORT_ALIASES

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "aforo.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")  # They would load the admin and the API.
TRANSPORT_ALIASES["pgmq"] = "aforo.serving.unsticking:Transport"

app = Celery("aforo")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()  # The web server queues tasks from other threads.


@signals.worker_init.connect
def _keep_the_worker_from_sticking(**_: Any) -> None:
    from aforo.serving.unsticking import mend_pool  # Slow to import, and only a worker needs it.

    mend_pool()


@signals.worker_ready.connect
def _say_that_the_worker_is_alive(**_: Any) -> None:
    from aforo.liveness import WORKER, keep_noting  # It needs the models to be loaded.

    threading.Thread(target=keep_noting, args=(WORKER,), daemon=True).start()
