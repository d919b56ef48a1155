"""What the checks found, and where they must look again."""

from typing import Any

from django.db import models
from django.db.models.functions import Coalesce, Now
from django.utils.translation import gettext_lazy as _

from qc.wording import describe
from stations.flags import Flag
from stations.models import Observation, Review, Series, SoundingLevel, Station
from stations.models.observations import FLAGS

IS_OPEN = models.Q(review__isnull=True, flag__gte=Flag.SUSPECT.value)
CASE_TIME = Coalesce("run_from", "time")  # With the series and the pressure, it names a case.


class Finding(models.Model):
    """One failed rule on one value.

    Until someone decides on the value, each run of the checks rewrites or removes it. After
    that it stays as the reviewer saw it.
    """

    series = models.ForeignKey(Series, models.PROTECT, db_index=False, related_name="findings")
    time = models.DateTimeField(_("time"))
    pressure = models.FloatField(_("pressure (hPa)"), null=True, blank=True)  # In a sounding.
    rule = models.CharField(_("rule"), max_length=16)
    level = models.SmallIntegerField(_("level"))
    flag = models.SmallIntegerField(_("flag"), choices=FLAGS)
    profile = models.CharField(_("profile"), max_length=64, blank=True)
    wording = models.CharField(max_length=64)
    numbers = models.JSONField(default=dict)
    estimate = models.FloatField(_("estimate"), null=True, blank=True)
    review = models.ForeignKey(
        Review, models.PROTECT, null=True, blank=True, related_name="findings"
    )
    run_from = models.DateTimeField(null=True, editable=False)  # Where its sensor is stuck.
    found_at = models.DateTimeField(_("found"), db_default=Now())

    class Meta:
        default_permissions = ("view",)
        constraints = [
            models.UniqueConstraint(
                fields=["series", "time", "pressure", "rule"],
                nulls_distinct=False,
                name="one_finding_per_rule",
            )
        ]
        indexes = [
            models.Index(fields=["-flag", "-time", "id"], condition=IS_OPEN, name="review_queue"),
            models.Index("series", CASE_TIME, "flag", "time", name="findings_of_a_case"),
        ]

    def __str__(self) -> str:
        return f"{self.series.name_at(self.pressure)}, {self.time:%Y-%m-%d %H:%M} UTC"

    @property
    def message(self) -> str:
        return describe(self.rule, self.wording, self.numbers, self.series.variable.unit)


def with_values(findings: models.QuerySet[Finding]) -> models.QuerySet[Any]:
    """With each one's `value`, `qualifiers` and `is_reviewed`, from whichever table has them."""
    place = {"series": models.OuterRef("series"), "time": models.OuterRef("time")}
    tables = (
        Observation.objects.filter(**place),
        SoundingLevel.objects.filter(**place, pressure=models.OuterRef("pressure")),
    )
    columns = {"value": "value", "qualifiers": "qualifiers", "is_reviewed": "reviewed"}
    return findings.select_related("series__station", "series__variable", "review").annotate(
        **{
            name: Coalesce(*(models.Subquery(table.values(column)) for table in tables))
            for name, column in columns.items()
        }
    )


class Recheck(models.Model):
    """A station's values changed here, so the flags around them may be out of date."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="+", db_index=False)
    first = models.DateTimeField()
    last = models.DateTimeField()
    nearby_done = models.BooleanField(default=False)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.station_id}: {self.first} to {self.last}"
