"""Basins, their forecasts of flow, and the alerts that those raise."""

from enum import IntFlag

from django.contrib.postgres.fields import ArrayField
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Upper
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from stations.languages import language_field
from stations.models import Station
from stations.periods import period_seconds

FLOOD_MODELS = ("best", "iuh", "arx", "tank")  # Stored by position: add new ones at the end.


class Degraded(IntFlag):
    """Why a forecast is less sure than usual. Stored bits: never renumber them."""

    NO_FLOW = 1
    NO_RAIN = 2
    GAUGES_MISSING = 4
    DRY_RIVER = 8
    EXTRAPOLATED = 16
    WARMING_UP = 32


class Basin(models.Model):
    """People set the fields above `version`. The others describe the last time that it ran."""

    class Fallback(models.TextChoices):
        REWEIGH = "reweigh", _("work out the weights again without it")
        MEAN = "mean", _("take the plain mean of the rest")

    class Noise(models.TextChoices):
        ZERO = "zero", _("none")
        CONSTANT = "constant", _("a small constant")
        SPREAD = "spread", _("the spread of the last 16 updates")

    code = models.SlugField(_("code"), max_length=64, unique=True)
    name = models.CharField(_("name"), max_length=200, blank=True)
    outlet = models.ForeignKey(
        Station,
        models.PROTECT,
        related_name="basins",
        verbose_name=_("outlet"),
        help_text=_("A station with discharge, with stage and a rating curve, or a reservoir."),
    )
    area = models.FloatField(
        _("area (km²)"), blank=True, help_text=_("Leave it empty to take the outline's.")
    )
    outline = models.JSONField(_("outline (GeoJSON)"), null=True, blank=True)
    step = models.CharField(_("step"), max_length=10, help_text=_("From 1h to 48h."))
    leads = ArrayField(
        models.IntegerField(), verbose_name=_("leads"), help_text=_("In steps, such as 1,3,6.")
    )
    when_gauge_missing = models.CharField(
        _("when a gauge is missing"), max_length=10, choices=Fallback, default=Fallback.REWEIGH
    )
    process_noise = models.CharField(
        _("process noise of iuh and arx"), max_length=10, choices=Noise, default=Noise.ZERO
    )
    phi_a = models.FloatField(
        _("a, in φ = a ln(API) + b"),
        null=True,
        blank=True,
        help_text=_("In mm/h. Leave a and b empty to have them fitted to the floods."),
    )
    phi_b = models.FloatField(_("b"), null=True, blank=True)
    origin = models.IntegerField(default=0)  # Steps end this many seconds after whole ones of UTC.
    version = models.SmallIntegerField(default=0)  # Of the models; 0 asks for a replay.
    signature = models.CharField(max_length=32, blank=True)
    last_step = models.DateTimeField(_("latest forecast"), null=True, blank=True)
    learnt = models.JSONField(default=dict, blank=True)  # The unit hydrograph, φ curve and so on.
    quantiles = models.JSONField(default=dict, blank=True)  # Of the latest forecast, by lead.
    failure = models.TextField(_("failure"), blank=True)

    class Meta:
        ordering = ["code"]
        constraints = [
            models.UniqueConstraint(
                Upper("code"),
                name="basin_code_in_any_case",
                violation_error_message=_("Another basin has this code."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.code} {self.name}".strip()

    @property
    def step_seconds(self) -> int:
        return period_seconds(self.step)


class BasinGauge(models.Model):
    basin = models.ForeignKey(Basin, models.CASCADE, related_name="gauges")
    station = models.ForeignKey(
        Station, models.PROTECT, related_name="+", verbose_name=_("station")
    )
    weight = models.FloatField(
        _("weight"),
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text=_("With none given: Thiessen's if there is an outline, or else equal ones."),
    )

    class Meta:
        verbose_name = _("rain gauge")
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["basin", "station"], name="one_of_each_gauge")
        ]

    def __str__(self) -> str:
        return str(self.station)


class WarningLevel(models.Model):
    basin = models.ForeignKey(Basin, models.CASCADE, related_name="levels")
    name = models.CharField(_("name"), max_length=100)
    flow = models.FloatField(_("flow (m³/s)"), null=True, blank=True)
    stage = models.FloatField(
        _("or stage (m)"), null=True, blank=True, help_text=_("By the outlet's rating curve.")
    )
    alert_chance = models.IntegerField(
        _("alert at a chance of (%)"),
        default=50,
        validators=[MinValueValidator(1), MaxValueValidator(99)],
    )

    class Meta:
        verbose_name = _("warning level")
        ordering = ["flow", "stage"]
        constraints = [
            models.UniqueConstraint(fields=["basin", "name"], name="one_level_of_each_name"),
            models.CheckConstraint(
                condition=models.Q(flow__gt=0, flow__isnull=False, stage=None)
                | models.Q(flow=None, stage__isnull=False),
                name="level_is_a_flow_or_a_stage",
                violation_error_message=_("Give a flow above 0, or else a stage."),
            ),
        ]

    def __str__(self) -> str:
        return self.name


class FloodContact(models.Model):
    basin = models.ForeignKey(Basin, models.CASCADE, related_name="contacts")
    address = models.EmailField(_("address"))
    language = language_field()

    class Meta:
        verbose_name = _("address for alerts")
        verbose_name_plural = _("addresses for alerts")
        constraints = [
            models.UniqueConstraint(fields=["basin", "address"], name="one_of_each_contact")
        ]

    def __str__(self) -> str:
        return self.address


class FloodAlert(models.Model):
    """One crossing of a level. It keeps its own name and flow, which outlast an edit."""

    basin = models.ForeignKey(Basin, models.PROTECT, related_name="alerts", verbose_name=_("basin"))
    level = models.ForeignKey(WarningLevel, models.SET_NULL, null=True, related_name="alerts")
    name = models.CharField(_("level"), max_length=100)
    threshold = models.FloatField(_("its flow (m³/s)"))
    issued = models.DateTimeField(_("forecast of"))
    expected_at = models.DateTimeField(_("expected by"), null=True)  # Empty if it came unforeseen.
    chance = models.FloatField(_("chance"))
    passed_at = models.DateTimeField(_("passed at"), null=True)
    raised_at = models.DateTimeField(_("raised"), default=timezone.now)
    ended_at = models.DateTimeField(_("ended"), null=True)

    class Meta:
        verbose_name = _("flood alert")
        default_permissions = ("view",)
        constraints = [
            models.UniqueConstraint(
                fields=["level"], condition=models.Q(ended_at=None), name="one_open_alert_a_level"
            )
        ]

    def __str__(self) -> str:
        return f"{self.basin}: {self.name}"


def _of_basin() -> models.ForeignKey:
    """Unenforced, to load quickly. Deleting a basin still deletes its rows."""
    return models.ForeignKey(
        Basin, models.CASCADE, db_constraint=False, db_index=False, related_name="+"
    )


class BasinStep(models.Model):
    """What the models were given for one step, and each one's flow once updated with it."""

    pk = models.CompositePrimaryKey("basin", "time")
    basin = _of_basin()
    time = models.DateTimeField()
    flow = models.FloatField(null=True)
    rain = models.FloatField(null=True)
    effective_rain = models.FloatField(null=True)
    antecedent = models.FloatField(null=True)
    degraded = models.SmallIntegerField()
    updated_best = models.FloatField(null=True)
    updated_iuh = models.FloatField(null=True)
    updated_arx = models.FloatField(null=True)
    updated_tank = models.FloatField(null=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.basin} at {self.time:%Y-%m-%d %H:%M} UTC"


class FlowForecast(models.Model):
    pk = models.CompositePrimaryKey("basin", "issued", "valid", "model")
    basin = _of_basin()
    issued = models.DateTimeField()
    valid = models.DateTimeField()
    model = models.SmallIntegerField(choices=list(enumerate(FLOOD_MODELS)))
    value = models.FloatField()
    low = models.FloatField()
    high = models.FloatField()
    degraded = models.SmallIntegerField()
    live = models.BooleanField()  # Made before its valid time, and never rewritten.

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.basin} issued {self.issued:%Y-%m-%d %H:%M} UTC"


class BasinState(models.Model):
    """A point to resume from: all that the models knew after the step that ends at `time`."""

    basin = models.ForeignKey(Basin, models.CASCADE, db_index=False, related_name="states")
    time = models.DateTimeField()
    content = models.BinaryField()  # See forecasting.science.packing.

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["basin", "time"], name="one_state_per_basin_and_time")
        ]

    def __str__(self) -> str:
        return f"{self.basin} at {self.time:%Y-%m-%d %H:%M} UTC"


class BasinChange(models.Model):
    """A note that a basin's inputs changed, from a time onwards."""

    # Unenforced, so that a delivery is still stored if its basin is deleted meanwhile.
    basin = models.ForeignKey(Basin, models.CASCADE, db_constraint=False, related_name="+")
    since = models.DateTimeField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.basin} since {self.since:%Y-%m-%d %H:%M} UTC"
