"""Networks, stations, their aliases and where they stood."""

from datetime import datetime, time

from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import BigIntegerRangeField, DateTimeRangeField, RangeOperators
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.backends.postgresql.psycopg_any import DateTimeTZRange
from django.db.models import F, Func, Q, Value
from django.db.models.functions import Upper
from django.utils.translation import gettext_lazy as _

from stations.history import logged
from stations.sentences import in_language
from stations.zones import zone_name

RAIN_DAY_PRESETS = {"IDEAM": time(7), "CONAGUA": time(8)}


@logged()
class Network(models.Model):
    code = models.CharField(_("code"), max_length=64, unique=True)
    name = models.CharField(_("name"), max_length=200, blank=True)
    day_end = models.TimeField(
        _("end of the day"),
        default=time(0),
        help_text=_(
            "Local time at which a date's values end. A time up to noon is on the next date. "
            "Existing series keep the day that they began with."
        ),
    )
    rain_day_end = models.TimeField(
        _("end of the rain day"),
        default=time(0),
        help_text=_("The same for precipitation: 07:00 at IDEAM, 08:00 at CONAGUA."),
    )

    class Meta:
        ordering = ["code"]
        constraints = [
            models.UniqueConstraint(
                Upper("code"),
                name="network_code_in_any_case",
                violation_error_message=_("Another network has this code."),
            )
        ]

    def __str__(self) -> str:
        return self.name or self.code


@logged()
class Station(models.Model):
    code = models.CharField(_("code"), max_length=64, unique=True)
    name = models.CharField(_("name"), max_length=200, blank=True)
    timezone = models.CharField(
        _("time zone"), max_length=64, help_text=_("For example America/Bogota.")
    )
    network = models.ForeignKey(
        Network, models.PROTECT, null=True, blank=True, related_name="stations"
    )
    opened = models.DateField(_("opened"), null=True, blank=True)
    closed = models.DateField(_("closed"), null=True, blank=True)
    details = models.JSONField(_("from its catalogue"), default=dict, blank=True)

    class Meta:
        ordering = ["code"]
        constraints = [
            models.UniqueConstraint(
                Upper("code"),
                name="station_code_in_any_case",
                violation_error_message=_("Another station has this code."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.code} {self.name}" if self.name not in ("", self.code) else self.code

    @property
    def latest_site(self) -> "Site | None":
        """Uses prefetched sites, which `sites.last()` would fetch again."""
        sites = list(self.sites.all())
        return sites[-1] if sites else None

    def site_at(self, when: datetime) -> "Site | None":
        """Uses prefetched sites too."""
        return next((site for site in self.sites.all() if when in site.period), None)

    def clean(self) -> None:
        try:
            self.timezone = zone_name(self.timezone)
        except ValueError as error:
            raise ValidationError({"timezone": in_language(error)}) from error


@logged()
class Identifier(models.Model):
    """A station's name in some outside scheme. Equal values in two schemes are unrelated."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="identifiers")
    scheme = models.SlugField(
        _("scheme"),
        max_length=32,
        help_text=_("wmo for SYNOP reports; or wigos, ideam, conagua, inmet, ghcn, igra."),
    )
    value = models.CharField(_("value"), max_length=64)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["scheme", "value"], name="one_station_per_identifier")
        ]

    def __str__(self) -> str:
        return f"{self.scheme}:{self.value}"

    def clean(self) -> None:
        self.scheme = self.scheme.lower()


def always() -> DateTimeTZRange:
    return DateTimeTZRange(None, None)


@logged()
class Site(models.Model):
    """Where a station stood over a period."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="sites")
    period = DateTimeRangeField(_("period"), default=always)
    latitude = models.FloatField(
        _("latitude"),
        null=True,
        blank=True,
        validators=[MinValueValidator(-90), MaxValueValidator(90)],
    )
    longitude = models.FloatField(
        _("longitude"),
        null=True,
        blank=True,
        validators=[MinValueValidator(-180), MaxValueValidator(180)],
    )
    elevation = models.FloatField(_("elevation (m)"), null=True, blank=True)
    barometer_height = models.FloatField(
        _("barometer height (m)"),
        null=True,
        blank=True,
        help_text=_("Above sea level. The elevation is used when this is empty."),
    )

    class Meta:
        ordering = ["station_id", "period"]
        constraints = [
            # A range of one station, because "=" in a GiST index would need an extension.
            ExclusionConstraint(
                name="one_site_at_a_time",
                expressions=[
                    (
                        Func(
                            F("station"),
                            F("station"),
                            Value("[]"),
                            function="int8range",
                            output_field=BigIntegerRangeField(),
                        ),
                        RangeOperators.OVERLAPS,
                    ),
                    ("period", RangeOperators.OVERLAPS),
                ],
                deferrable=models.Deferrable.DEFERRED,  # A move edits two sites at once.
                violation_error_message=_("The station has another site in this period."),
            ),
            models.CheckConstraint(condition=Q(period__isempty=False), name="site_period_lasts"),
        ]

    def __str__(self) -> str:
        return f"{self.latitude}, {self.longitude}"

    @property
    def position(self) -> str:
        return str(self) if self.elevation is None else f"{self}, {self.elevation:g} m"
