"""What a network is for, and what a station was like over a period."""

from typing import Any

from django.contrib.postgres.fields import DateTimeRangeField
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from stations.history import hashed, lasts, logged, one_at_a_time
from stations.models import Network, Station
from stations.models.stations import always


def _metres(label: Any, least: float = 0) -> Any:
    return models.FloatField(label, null=True, blank=True, validators=[MinValueValidator(least)])


@logged()
class NetworkDetails(models.Model):
    network = models.OneToOneField(Network, models.CASCADE, related_name="about")
    operator = models.CharField(_("operator"), max_length=200, blank=True)
    kind = models.CharField(
        _("type"), max_length=100, blank=True, help_text=_("Such as synoptic or hydrological.")
    )
    purpose = models.TextField(_("purpose"), blank=True)

    class Meta:
        verbose_name = verbose_name_plural = _("details of the network")

    def __str__(self) -> str:
        return str(self.network)


@logged()
class StationDetails(models.Model):
    """Its position and heights are its Site's. A question of siting is empty until it is seen."""

    class Status(models.TextChoices):
        OPERATING = "operating", _("operating")
        SUSPENDED = "suspended", _("suspended")
        CLOSED = "closed", _("closed")
        PLANNED = "planned", _("planned")

    class Operation(models.TextChoices):
        MANNED = "manned", _("manned")
        AUTOMATIC = "automatic", _("automatic")
        BOTH = "both", _("both")

    station = models.ForeignKey(Station, models.PROTECT, related_name="states")
    period = DateTimeRangeField(_("period"), default=always)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.OPERATING)
    operation = models.CharField(_("operation"), max_length=10, choices=Operation, blank=True)
    inspect_every = models.PositiveSmallIntegerField(
        _("months between inspections"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1)],
        help_text=_("By default 24 for a manned station, and 6 for an automatic one."),
    )
    operator = models.CharField(_("operator"), max_length=200, blank=True)
    region = models.CharField(_("department or state"), max_length=200, blank=True)
    municipality = models.CharField(_("municipality"), max_length=200, blank=True)
    contact = models.TextField(_("address, access and contact"), blank=True)
    surroundings = models.TextField(_("surroundings"), blank=True)
    layout = models.TextField(_("layout of the instruments"), blank=True)
    power = models.CharField(_("power"), max_length=200, blank=True)
    communications = models.CharField(_("communications"), max_length=200, blank=True)
    climate = models.TextField(_("climate"), blank=True)

    plot_length = _metres(_("length of the plot (m)"))
    plot_width = _metres(_("width of the plot (m)"))
    is_level = models.BooleanField(
        _("level, with no steep slope near and no hollow"), null=True, blank=True
    )
    has_natural_surface = models.BooleanField(
        _("short grass or the local surface"), null=True, blank=True
    )
    is_fenced = models.BooleanField(_("fenced"), null=True, blank=True)
    has_ground_patch = models.BooleanField(
        _("2 × 2 m kept for the state of the ground"), null=True, blank=True
    )
    is_gauge_sheltered = models.BooleanField(
        _("rain gauge not wholly open to the wind"), null=True, blank=True
    )
    is_exposure_clear = models.BooleanField(
        _("clear exposure for wind and sunshine"), null=True, blank=True
    )
    is_view_open = models.BooleanField(_("open view, with no stray light"), null=True, blank=True)
    has_sea_view = models.BooleanField(
        _("on the coast: a view of the sea, away from cliffs"), null=True, blank=True
    )

    class Meta:
        verbose_name = _("description of a station")
        verbose_name_plural = _("descriptions of stations")
        ordering = ["station_id", "period"]
        constraints = [
            one_at_a_time(
                "one_state_at_a_time",
                _("The station is already described for this period."),
                "station",
            ),
            lasts("state_period_lasts"),
        ]

    def __str__(self) -> str:
        return f"{self.station}: {self.get_status_display()}"


@logged()
class Obstacle(models.Model):
    station = models.ForeignKey(Station, models.PROTECT, related_name="obstacles")
    period = DateTimeRangeField(_("period"), default=always)
    name = models.CharField(_("what it is"), max_length=200)
    bearing = models.FloatField(
        _("bearing (°)"),
        null=True,
        blank=True,
        validators=[MinValueValidator(0), MaxValueValidator(360)],
    )
    distance = models.FloatField(
        _("distance from the rain gauge (m)"), validators=[MinValueValidator(0)]
    )
    height = models.FloatField(_("height above the ground (m)"), validators=[MinValueValidator(0)])

    class Meta:
        ordering = ["station_id", "period"]
        constraints = [
            one_at_a_time(
                "one_size_of_an_obstacle_at_a_time",
                _("An obstacle of this name is already recorded for this period."),
                "station",
                hashed("name"),
            ),
            lasts("obstacle_period_lasts"),
        ]

    def __str__(self) -> str:
        return self.name


@logged()
class Observer(models.Model):
    """One person's service at one station."""

    station = models.ForeignKey(Station, models.PROTECT, related_name="observers")
    period = DateTimeRangeField(_("period of service"), default=always)
    name = models.CharField(_("name"), max_length=200)
    training = models.TextField(_("training"), blank=True)

    class Meta:
        ordering = ["station_id", "period"]
        constraints = [
            one_at_a_time(
                "one_service_at_a_time",
                _("This observer already serves here in this period."),
                "station",
                hashed("name"),
            ),
            lasts("service_period_lasts"),
        ]

    def __str__(self) -> str:
        return self.name
