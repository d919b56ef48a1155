"""The filters, what they have learnt, what they issued and what they have yet to see."""

from django.contrib.postgres.fields import ArrayField
from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from forecasting.models.forecasts import ForecastSeries
from forecasting.science import seasons
from stations.models import Series, Station
from stations.sentences import in_language


def validate_seasons(text: str) -> None:
    try:
        seasons.parse(text)
    except ValueError as error:
        raise ValidationError(in_language(error)) from error


class Method(models.TextChoices):
    DEFAULT = "default", _("default: several predictors")
    IDEAM = "ideam", _("ideam: one coefficient")


class Filter(models.Model):
    """People set the fields in SETTINGS. The others describe the last time that it ran."""

    SETTINGS = ("method", "seasons", "left_out", "running_noise", "auto_tune")

    series = models.OneToOneField(
        ForecastSeries, models.PROTECT, primary_key=True, related_name="filter"
    )
    method = models.CharField(
        _("method"),
        max_length=16,
        choices=Method,
        default=Method.DEFAULT,
        help_text=_("After a change, the next correction replays the filter from its start."),
    )
    seasons = models.CharField(
        _("seasons"),
        max_length=200,
        blank=True,
        validators=[validate_seasons],
        help_text=_("Each learns on its own, and so do the other months: wet: 4-5, 10-11"),
    )
    left_out = ArrayField(
        models.TextField(), default=list, blank=True, verbose_name=_("predictors left out")
    )
    running_noise = models.BooleanField(
        _("D follows the recent errors"),
        default=False,
        help_text=_("For ideam, in place of a fixed D. With default it always does."),
    )
    auto_tune = models.BooleanField(_("tune it every month"), default=False)
    version = models.SmallIntegerField(default=0)  # Of the methods; 0 asks for a replay.
    signature = models.CharField(max_length=32, blank=True)
    learnt_method = models.CharField(_("method last run"), max_length=16, blank=True)
    observed = models.ForeignKey(
        Series, models.PROTECT, null=True, related_name="+", verbose_name=_("learns from")
    )  # Empty where no series has the forecast's own variable and period.
    predictors = ArrayField(models.TextField(), default=list, verbose_name=_("predictors"))
    verified = models.PositiveIntegerField(_("forecasts verified"), default=0)
    rmse_raw = models.FloatField(_("RMSE before"), null=True)
    rmse_corrected = models.FloatField(_("RMSE after"), null=True)
    failure = models.TextField(_("failure"), blank=True)
    updated_at = models.DateTimeField(_("last run"), null=True)

    class Meta:
        verbose_name = _("forecast filter")
        verbose_name_plural = _("forecast filters")

    def __str__(self) -> str:
        return str(self.series)

    def save_settings(self) -> None:
        """Only those, since a running correction may be writing the rest."""
        self.version = 0
        self.save(update_fields=[*self.SETTINGS, "version"])
        Change.objects.create(station_id=self.series.station_id, since=timezone.now())


class Adjustment(models.Model):
    """A reset or a tuning. It applies to the runs after `since`, in every replay too."""

    class Kind(models.TextChoices):
        RESET = "reset", _("reset")
        TUNING = "tuning", _("tuning")

    filter = models.ForeignKey(Filter, models.CASCADE, related_name="adjustments")
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    since = models.DateTimeField(_("since"), default=timezone.now)
    made_by = models.CharField(_("by"), max_length=200, blank=True)  # Empty for the schedule.
    method = models.CharField(_("method"), max_length=16, blank=True)
    Q0 = models.JSONField("Q0", default=dict)  # predictor: its variance
    f = models.FloatField("f", null=True)
    D = models.FloatField("D", null=True)
    trials = models.JSONField(default=list)  # The "rmse" that each "f" gave.

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return gettext("%(kind)s of %(filter)s") % {
            "kind": self.get_kind_display(),
            "filter": self.filter,
        }


class FilterState(models.Model):
    """A point to resume from: all that a filter knew once it had corrected the run of `time`."""

    filter = models.ForeignKey(Filter, models.CASCADE, db_index=False, related_name="states")
    time = models.DateTimeField(_("time"))
    content = models.BinaryField()  # See forecasting.science.packing.

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["filter", "time"], name="one_state_per_filter_and_time")
        ]

    def __str__(self) -> str:
        return f"{self.filter} at {self.time:%Y-%m-%d %H:%M} UTC"


class Correction(models.Model):
    """A corrected forecast. A forecast with none stands as the model gave it."""

    pk = models.CompositePrimaryKey("series", "issued")
    series = models.ForeignKey(
        ForecastSeries, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+"
    )
    issued = models.DateTimeField(_("issued"))
    method = models.CharField(_("method"), max_length=16, choices=Method)
    raw = models.FloatField(_("the model's value when it was corrected"))
    corrected = models.FloatField(_("corrected"))
    low = models.FloatField(_("low"))
    high = models.FloatField(_("high"))
    coefficients = models.BinaryField()  # Little-endian float32, one for each predictor.
    terms = models.BinaryField(db_default=b"")  # The same of each coefficient times its predictor.
    live = models.BooleanField(_("made before its valid time, and never rewritten"))

    def __str__(self) -> str:
        return f"{self.series} issued {self.issued:%Y-%m-%d}, corrected"


class Change(models.Model):
    """A note that a station's forecasts or observations changed, from a time onwards.

    Writers only add notes and a correction deletes only those it has read, so neither waits.
    """

    station = models.ForeignKey(Station, models.CASCADE, related_name="+")
    since = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.station} since {self.since:%Y-%m-%d %H:%M} UTC"
