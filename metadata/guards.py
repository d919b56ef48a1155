"""Records that stored data depends on cannot be deleted."""

from typing import Any

from django.db.models import Model, ProtectedError, QuerySet
from django.db.models.signals import pre_delete
from django.dispatch import receiver
from django.utils.translation import gettext as _

from metadata.models import Deployment
from stations.authors import log_models
from stations.models import Coverage, Identifier, Observation, Series, Site, SoundingLevel


def why_kept(record: Model) -> str:
    """Why it cannot be deleted, and what to do instead. Empty if it can."""
    if isinstance(record, Site) and _holds_data(record.period, station=record.station_id):
        return _(
            "The site at %s cannot be deleted: values were measured in its period. "
            "Mend its position, or change its period."
        ) % str(record)
    if isinstance(record, Deployment) and _holds_data(
        record.period, station=record.station_id, variable=record.variable_id, sensor=record.sensor
    ):
        return _(
            "The deployment of %s cannot be deleted: values were measured in its period. "
            "End it, or correct it."
        ) % str(record.instrument)
    if isinstance(record, Identifier) and _may_have_been_used(record):
        return _(
            "%s cannot be deleted: data has come for the station while it had this identifier, "
            "and reading that again may need it. If it is mistyped, correct it."
        ) % str(record)
    return ""


def _holds_data(period: Any, **which: Any) -> bool:
    bounds = {"time__gte": period.lower, "time__lt": period.upper}
    during = {name: time for name, time in bounds.items() if time}
    series = list(Series.objects.filter(**which).values_list("pk", flat=True))
    return any(
        model.objects.filter(series__in=series, **during).exists()
        for model in (Observation, SoundingLevel)
    )


def _may_have_been_used(identifier: Identifier) -> bool:
    reported = Coverage.objects.filter(series__station=identifier.station_id)
    log = log_models()[Identifier].objects.filter(pgh_obj=identifier.pk, pgh_label="insert")
    if entered := log.first():
        reported = reported.filter(delivery__processed_at__gte=entered.pgh_created_at)
    return reported.exists()


@receiver(pre_delete, sender=Site)
@receiver(pre_delete, sender=Identifier)
@receiver(pre_delete, sender=Deployment)
def refuse_if_needed(sender: type[Model], instance: Model, origin: Any, **_kwargs: Any) -> None:
    """They may go with their station, which its series protect."""
    asked = origin.model if isinstance(origin, QuerySet) else type(origin)
    if asked is sender and (reason := why_kept(instance)):
        raise ProtectedError(reason, {instance})
