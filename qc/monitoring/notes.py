"""Noting, in the writer's transaction, which summaries are out of date."""

from typing import Any

from django.db.models import Q
from django.db.models.signals import post_delete, pre_save
from django.dispatch import receiver

from qc.models import Expectation, Recount
from stations.models import Network, Series, Station
from stations.signals import (
    Stretch,
    site_changed,
    usability_changed,
    values_reviewed,
    values_stored,
)


@receiver([values_stored, values_reviewed, usability_changed])
def note_stretches(stretches: list[Stretch], **_: Any) -> None:
    series = Series.objects.filter(pk__in={stretch.series_id for stretch in stretches})
    station_of = dict(series.values_list("pk", "station"))
    spans = {(station_of[pk], first, last) for pk, first, last in stretches if pk in station_of}
    Recount.objects.bulk_create(
        (Recount(station_id=station, first=first, last=last) for station, first, last in spans),
        batch_size=5000,
    )


@receiver(site_changed)
def note_site(station: Station, **_: Any) -> None:
    Recount.objects.create(station=station)


@receiver(pre_save, sender=Station)
def note_network_or_zone(instance: Station, **_: Any) -> None:
    stored = Station.objects.filter(pk=instance.pk)
    if instance.pk and stored.exclude(network=instance.network_id, timezone=instance.timezone):
        Recount.objects.create(station=instance)


@receiver([pre_save, post_delete], sender=Expectation)
def note_expectation(instance: Expectation, origin: Any = None, **_: Any) -> None:
    """For the stations that it covers, and those that it covered until now."""
    if issubclass(getattr(origin, "model", type(origin)), Station | Network):
        return  # It goes with its station or network.
    covered = Q(pk__in=[])
    for each in (instance, *Expectation.objects.filter(pk=instance.pk)):
        covered |= Q(network=each.network_id) if each.network_id else Q(pk=each.station_id)
    stations = Station.objects.filter(covered).values_list("pk", flat=True)
    Recount.objects.bulk_create(Recount(station_id=pk) for pk in stations)
