"""Noting, in the writer's transaction, from when each station's filters must run again."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any

from django.dispatch import receiver
from django.utils import timezone

from forecasting.models import Change
from forecasting.science import rain
from stations.models import Series, Station
from stations.signals import (
    Stretch,
    site_changed,
    usability_changed,
    values_reviewed,
    values_stored,
)

TEMPERATURES = ("air_temperature", "air_temperature_max", "air_temperature_min", "dew_point")
CORRECTED_VARIABLES = (*TEMPERATURES, rain.VARIABLE)


def note(changes: Iterable[tuple[int, datetime]]) -> None:
    """Keep the earliest of the times given for each station id.

    Only notes of observations up to now are under a day old: see `planning._is_affected`.
    """
    a_day_ago = timezone.now() - timedelta(days=1)
    _store((station_id, min(since, a_day_ago)) for station_id, since in changes)


def _store(changes: Iterable[tuple[int, datetime]]) -> None:
    earliest = dict(sorted(changes, reverse=True))
    Change.objects.bulk_create(
        Change(station_id=station_id, since=since) for station_id, since in earliest.items()
    )


@receiver([values_stored, values_reviewed, usability_changed])
def note_stretches(stretches: list[Stretch], **_: Any) -> None:
    series = Series.objects.filter(
        pk__in={stretch.series_id for stretch in stretches},
        variable__in=CORRECTED_VARIABLES,
        aloft=False,
    )
    station_of = dict(series.values_list("pk", "station_id"))
    ours, now = [s for s in stretches if s.series_id in station_of], timezone.now()
    _store((station_of[s.series_id], s.first) for s in ours if s.last <= now)
    note((station_of[s.series_id], s.first) for s in ours if s.last > now)


@receiver(site_changed)
def note_site(station: Station, **_: Any) -> None:
    """A move replays its filters and its neighbours' from their start, through their signatures."""
    note([(station.pk, timezone.now())])
