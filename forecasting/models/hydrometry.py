"""Rating curves, their gaugings, and reservoirs: what turns a water level into a flow."""

from datetime import UTC

from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import BigIntegerRangeField, DateTimeRangeField, RangeOperators
from django.core.validators import MinValueValidator
from django.db import models
from django.db.models import F, Func, Q, Value
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from forecasting.science.floods import rating
from stations.history import logged
from stations.models import Station
from stations.models.stations import always

_ONE_STATION = Func(
    F("station"),
    F("station"),
    Value("[]"),
    function="int8range",
    output_field=BigIntegerRangeField(),
)


@logged()
class RatingCurve(models.Model):
    """A table, or else power laws fitted to its gaugings."""

    station = models.ForeignKey(
        Station, models.PROTECT, related_name="rating_curves", verbose_name=_("station")
    )
    period = DateTimeRangeField(_("valid"), default=always)
    note = models.CharField(_("note"), max_length=200, blank=True)
    table = models.JSONField(_("rows of stage (m) and discharge (m³/s)"), default=list, blank=True)
    segments = models.JSONField(_("segments: first stage, a, h0 and b"), default=list, blank=True)
    lowest = models.FloatField(_("lowest stage (m)"))
    highest = models.FloatField(_("highest stage (m)"))

    class Meta:
        verbose_name = _("rating curve")
        ordering = ["station_id", "period"]
        constraints = [
            ExclusionConstraint(
                name="one_rating_at_a_time",
                expressions=[
                    (_ONE_STATION, RangeOperators.OVERLAPS),
                    ("period", RangeOperators.OVERLAPS),
                ],
                violation_error_message=_("The station has another curve in this period."),
            ),
            models.CheckConstraint(condition=Q(period__isempty=False), name="rating_period_lasts"),
        ]

    def __str__(self) -> str:
        return f"{self.station.code}, {self.validity}"

    @property
    def validity(self) -> str:
        bounds = (gettext("from %s"), self.period.lower), (gettext("until %s"), self.period.upper)
        words = [text % f"{at.astimezone(UTC):%Y-%m-%d %H:%M} UTC" for text, at in bounds if at]
        return " ".join(words) or gettext("at all times")

    @property
    def equations(self) -> list[str]:
        text = gettext("From %(start).3f m: Q = %(a).5g (h %(sign)s %(h0).4f)^%(b).4f")
        return [
            text % {"start": start, "a": a, "sign": "+" if h0 < 0 else "−", "h0": abs(h0), "b": b}
            for start, a, h0, b in self.segments
        ]

    @property
    def curve(self) -> rating.Curve:
        if self.table:
            return rating.Table(self.table)
        segments = [rating.Segment(*each) for each in self.segments]
        return rating.PowerLaw(segments, self.lowest, self.highest)


@logged()
class Gauging(models.Model):
    """One measurement of discharge. Beside a table, it serves only as a check."""

    curve = models.ForeignKey(RatingCurve, models.CASCADE, related_name="gaugings")
    time = models.DateTimeField(_("time"), null=True, blank=True)
    stage = models.FloatField(_("stage (m)"))
    flow = models.FloatField(_("discharge (m³/s)"), validators=[MinValueValidator(0)])
    uncertainty = models.FloatField(
        _("standard uncertainty (m³/s)"), null=True, blank=True, validators=[MinValueValidator(0)]
    )
    left_out = models.BooleanField(_("left out"), default=False)

    class Meta:
        verbose_name = _("gauging")
        ordering = ["stage", "id"]
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.flow:g} m³/s, {self.stage:g} m"


@logged()
class Reservoir(models.Model):
    station = models.OneToOneField(
        Station,
        models.PROTECT,
        related_name="reservoir",
        verbose_name=_("station"),
        help_text=_("Its stage is the reservoir's level."),
    )
    table = models.JSONField(_("rows of elevation (m), storage (m³) and any outflow (m³/s)"))
    gauge_zero = models.FloatField(
        _("elevation of the gauge's zero (m)"),
        default=0,
        help_text=_("Added to the stage. Leave 0 if the stage is an elevation already."),
    )
    outflow_station = models.ForeignKey(
        Station,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("outflow measured at"),
        help_text=_(
            "If empty: this station's discharge, or where that is lacking, the table's outflow."
        ),
    )

    class Meta:
        verbose_name = _("reservoir")
        ordering = ["station__code"]

    def __str__(self) -> str:
        return str(self.station)

    @property
    def outflow_gauge(self) -> Station:
        return self.outflow_station or self.station

    @property
    def has_outflow_table(self) -> bool:
        """Whether the table gives the outflow where none is measured."""
        return len(self.table[0]) > 2 and self.outflow_station_id is None

    @property
    def outflow_in_words(self) -> str:
        if self.has_outflow_table:
            return gettext("its own discharge where measured, or else the table's")
        return gettext("the discharge at %s") % self.outflow_gauge.code
