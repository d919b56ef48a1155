"""The scheduled tasks that every installation starts with. Managers can change them."""

import logging
import time
from datetime import timedelta
from typing import Any

from django.utils.translation import gettext_noop as _
from django_celery_beat.models import IntervalSchedule, PeriodicTask
from django_celery_beat.schedulers import DatabaseScheduler

from aforo import liveness
from ingest.models import GfsDownload
from stations import queueing

logger = logging.getLogger(__name__)

# task: its name in the admin, and the time between runs
_ENTRIES = {
    "ingest.tasks.sweep_deliveries": (_("Process waiting deliveries"), 1, "minutes"),
    "ingest.tasks.collect_files": (_("Take files from the watched folder"), 30, "seconds"),
    "ingest.tasks.download_gfs": (_("Download GFS"), 5, "minutes"),
    "qc.tasks.recheck_nearby": (_("Check again where neighbours reported late"), 15, "minutes"),
    "qc.tasks.recheck_fully": (_("Check again all that new values can affect"), 1, "days"),
    "qc.tasks.update_summaries": (_("Count values and look for silent stations"), 15, "minutes"),
    "qc.tasks.compare_with_neighbours": (_("Look for drifts and jumps"), 1, "days"),
    "metadata.tasks.audit_metadata": (_("Audit the metadata"), 1, "days"),
    "qc.tasks.send_reports": (_("Send reports by e-mail"), 15, "minutes"),
    "forecasting.tasks.forecast_floods": (_("Forecast floods"), 1, "minutes"),
    "forecasting.tasks.correct_forecasts": (_("Correct forecasts"), 15, "minutes"),
}


def add_missing_entries() -> None:
    present = set(PeriodicTask.objects.values_list("task", flat=True))
    is_on = {"ingest.tasks.download_gfs": GfsDownload.objects.filter(enabled=True).exists()}
    for task, (name, count, unit) in _ENTRIES.items():
        if task not in present:
            every = {"every": count, "period": unit}
            interval = IntervalSchedule.objects.filter(**every).first()
            PeriodicTask.objects.update_or_create(
                name=name,
                defaults={
                    "task": task,
                    "enabled": is_on.get(task, True),
                    "interval": interval or IntervalSchedule.objects.create(**every),
                    # Runs must not pile up behind a long one.
                    "expire_seconds": timedelta(**{unit: count}).total_seconds(),
                },
            )


class Scheduler(DatabaseScheduler):
    """Says that it is alive from its own loop, so that one that hangs is noticed too."""

    producer = None  # Celery's own would hold up the loop while the broker is away.
    _next_note = 0.0

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self._unsent: dict[str, Any] = {}
        super().__init__(*args, **kwargs)

    def apply_entry(self, entry: Any, producer: None = None) -> None:
        """It is kept until the broker takes it, or a short outage could skip a night's task."""
        self._unsent[entry.name] = entry
        if error := self._send_due():
            logger.warning("%s waits for the broker: %s", entry.task, error)

    def _send_due(self) -> queueing.BrokerError | None:
        for name, entry in list(self._unsent.items()):
            try:
                queueing.send(entry.task, *entry.args, kwargs=entry.kwargs, **entry.options)
            except queueing.BrokerError as error:
                return error
            del self._unsent[name]
        return None

    def tick(self, *args: Any, **kwargs: Any) -> Any:
        if time.monotonic() >= self._next_note:
            liveness.note_alive(liveness.SCHEDULER)
            self._next_note = time.monotonic() + liveness.EVERY.total_seconds()
        self._send_due()
        return super().tick(*args, **kwargs)
