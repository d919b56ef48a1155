"""Saved mappings, uploads that have not been stored yet, and downloads of GFS."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.validators import (
    MaxValueValidator,
    MinValueValidator,
    RegexValidator,
    URLValidator,
)
from django.db import models
from django.db.models.functions import Upper
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from ingest.gfs import nomads

DRAFT_LIFE = timedelta(days=1)


class Mapping(models.Model):
    """A delivery keeps a copy of the text, so editing or deleting this changes none."""

    name = models.CharField(_("name"), max_length=100)
    text = models.TextField(_("mapping"))
    changed_at = models.DateTimeField(_("changed"), auto_now=True)

    class Meta:
        verbose_name = _("mapping")
        verbose_name_plural = _("mappings")
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                Upper("name"),
                name="one_mapping_per_name",
                violation_error_message=_("Another mapping has this name."),
            )
        ]

    def __str__(self) -> str:
        return self.name


class Draft(models.Model):
    """A file between its upload and the decision to store it. Only its user sees it."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    options = models.JSONField(default=dict)
    uploaded_at = models.DateTimeField(default=timezone.now)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.name


def purge_drafts() -> None:
    Draft.objects.filter(uploaded_at__lt=timezone.now() - DRAFT_LIFE).delete()


def _between(least: float, most: float) -> list[Any]:
    return [MinValueValidator(least), MaxValueValidator(most)]


class GfsDownload(models.Model):
    """What to fetch of GFS. There is none until a manager adds one."""

    name = models.CharField(_("name"), max_length=100, unique=True, default="GFS")
    enabled = models.BooleanField(_("download on schedule"), default=False)
    network = models.ForeignKey(
        "stations.Network",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("network"),
        help_text=_("The box around its stations is asked for. Leave it empty for all stations."),
    )
    margin = models.FloatField(_("margin (degrees)"), default=1, validators=_between(0.25, 20))
    run_hours = models.CharField(
        _("runs"),
        max_length=20,
        default="0",
        validators=[
            RegexValidator(r"^(0?[06]|1[28])( *, *(0?[06]|1[28]))*\Z", _("Write it as 0 or 0,12."))
        ],
        help_text=_("UTC hours, among 0, 6, 12 and 18, with commas between them."),
    )
    last_lead = models.PositiveSmallIntegerField(
        _("last lead (hours)"),
        default=144,
        validators=_between(6, nomads.LAST_LEAD),
        help_text=_("144 gives at least five whole days in any time zone."),
    )
    step = models.PositiveSmallIntegerField(
        _("step"), default=3, choices=[(hours, f"{hours} h") for hours in (1, 3, 6)]
    )
    days_back = models.PositiveSmallIntegerField(
        _("days to catch up"),
        default=9,
        validators=_between(1, 10),
        help_text=_("Older runs are given up. NOMADS keeps about ten days."),
    )
    model = models.CharField(
        _("name of the model"), max_length=60, blank=True, help_text=_("If it is not to be gfs.")
    )
    interpolation = models.CharField(
        _("interpolation"),
        max_length=10,
        blank=True,
        choices=[("", _("nearest grid point")), ("bilinear", _("bilinear"))],
    )
    address = models.CharField(
        _("address"),
        max_length=200,
        default=nomads.ADDRESS,
        validators=[URLValidator(["http", "https"]), RegexValidator("[?#]", inverse_match=True)],
        help_text=_("Of the grib filter for the 0.25° grid, up to the question mark."),
    )
    pause = models.PositiveSmallIntegerField(
        _("seconds between requests"),
        default=nomads.PAUSE,
        validators=_between(0, 60),
        help_text=_("NOAA asks for 10, and is never given less."),
    )
    error = models.TextField(_("last error"), blank=True, editable=False)
    failures = models.PositiveIntegerField(default=0, editable=False)  # in a row
    retry_at = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        verbose_name = _("GFS download")
        verbose_name_plural = _("GFS downloads")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def hours(self) -> set[int]:
        return {int(hour) for hour in self.run_hours.split(",")}


class GfsRun(models.Model):
    class State(models.TextChoices):
        WAITING = "waiting", _("waiting")
        FETCHING = "fetching", _("being fetched")
        PARTIAL = "partial", _("stored in part")
        COMPLETE = "complete", _("stored")
        FAILED = "failed", _("fetched, but not stored")
        GIVEN_UP = "given_up", _("given up")

    UNFINISHED = (State.WAITING, State.FETCHING, State.PARTIAL)

    download = models.ForeignKey(GfsDownload, models.CASCADE, related_name="runs")
    issued = models.DateTimeField(_("run"))
    leads = models.JSONField(default=list)  # wanted, in hours
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.WAITING)
    reason = models.TextField(_("reason"), blank=True)
    failures = models.PositiveIntegerField(default=0)
    retry_at = models.DateTimeField(_("next try"), default=timezone.now)

    class Meta:
        verbose_name = _("GFS run")
        verbose_name_plural = _("GFS runs")
        constraints = [models.UniqueConstraint(fields=["download", "issued"], name="one_gfs_run")]

    def __str__(self) -> str:
        return f"{self.download} {self.issued:%Y-%m-%d %H} UTC"

    def lacking(self) -> list[int]:
        return sorted(set(self.leads) - set(self.steps.values_list("lead", flat=True)))


class GfsStep(models.Model):
    """A step that has been fetched. Its bytes wait here until they become part of a delivery."""

    run = models.ForeignKey(GfsRun, models.CASCADE, related_name="steps")
    lead = models.PositiveSmallIntegerField()
    content = models.BinaryField()
    delivery = models.ForeignKey("stations.Delivery", models.PROTECT, null=True, related_name="+")

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["run", "lead"], name="one_gfs_step")]

    def __str__(self) -> str:
        return f"{self.run} +{self.lead} h"
