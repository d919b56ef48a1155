"""Noting, in the writer's transaction, from when each basin must run again."""

import logging
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from django.db import transaction
from django.dispatch import receiver

from forecasting.models import Basin, BasinChange, BasinGauge
from stations import bulk, queueing, values
from stations.models import Series, Station
from stations.signals import (
    Stretch,
    site_changed,
    usability_changed,
    values_reviewed,
    values_stored,
)

logger = logging.getLogger(__name__)
READ = ("precipitation", "discharge", "stage")
THE_START = bulk.to_datetime(values.EARLIEST)


def note_stations(since: Mapping[int, datetime]) -> None:
    """For the basins that read these stations."""
    readers = [
        *Basin.objects.filter(outlet__in=since).values_list("pk", "outlet"),
        *BasinGauge.objects.filter(station__in=since).values_list("basin", "station"),
        *Basin.objects.filter(outlet__reservoir__outflow_station__in=since).values_list(
            "pk", "outlet__reservoir__outflow_station"
        ),
    ]
    note_basins((basin, since[station]) for basin, station in readers)


def note_basins(changes: Iterable[tuple[int, datetime]]) -> None:
    earliest = dict(sorted(changes, reverse=True))
    BasinChange.objects.bulk_create(
        BasinChange(basin_id=pk, since=at) for pk, at in earliest.items()
    )
    if earliest:
        transaction.on_commit(_wake_a_worker)


def _wake_a_worker() -> None:
    """The schedule does the same within a minute, so a lost message costs only that."""
    try:
        queueing.send("forecasting.tasks.forecast_floods", expires=60)
    except queueing.BrokerError as error:
        logger.warning("Flood forecasts wait for the schedule: %s", error)


@receiver([values_stored, values_reviewed, usability_changed])
def note_stretches(stretches: list[Stretch], **_: Any) -> None:
    first = {stretch.series_id: stretch.first for stretch in stretches}
    read = Series.objects.filter(pk__in=first, variable__in=READ).values_list("pk", "station")
    if since := dict(sorted(((station, first[pk]) for pk, station in read), reverse=True)):
        note_stations(since)


@receiver(site_changed)
def note_site(station: Station, **_: Any) -> None:
    note_stations({station.pk: THE_START})
