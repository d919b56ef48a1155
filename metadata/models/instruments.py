"""Instruments, where each one measured, and the work done on them."""

import pgtrigger
from django.contrib.postgres.fields import DateTimeRangeField
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from stations.history import hashed, lasts, logged, one_at_a_time
from stations.models import Station, Variable
from stations.models.stations import always


@logged()
class Instrument(models.Model):
    maker = models.CharField(_("maker"), max_length=100, blank=True)
    model = models.CharField(_("model"), max_length=100)
    serial_number = models.CharField(_("serial number"), max_length=100, blank=True)
    principle = models.CharField(_("principle"), max_length=200, blank=True)
    range = models.CharField(_("range"), max_length=100, blank=True)
    resolution = models.CharField(_("resolution"), max_length=100, blank=True)
    uncertainty = models.CharField(_("uncertainty"), max_length=100, blank=True)
    time_constant = models.FloatField(_("time constant (s)"), null=True, blank=True)
    accepted_on = models.DateField(_("acceptance test passed on"), null=True, blank=True)
    acceptance_test = models.TextField(_("acceptance test"), blank=True)
    quality_notes = models.TextField(_("notes on data quality"), blank=True)

    class Meta:
        ordering = ["maker", "model", "serial_number"]
        constraints = [
            models.UniqueConstraint(
                fields=["maker", "model", "serial_number"],
                condition=~models.Q(serial_number=""),
                name="one_instrument_a_serial_number",
                violation_error_message=_("This instrument is already recorded."),
            )
        ]

    def __str__(self) -> str:
        return " ".join(filter(None, (self.maker, self.model, self.serial_number)))


@logged()
class Deployment(models.Model):
    """An instrument that measures two variables has two of these, at one station."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="deployments")
    station = models.ForeignKey(Station, models.PROTECT, related_name="deployments")
    variable = models.ForeignKey(Variable, models.PROTECT, related_name="+")
    sensor = models.CharField(
        _("sensor"),
        max_length=64,
        blank=True,
        help_text=_("As in the data. Empty for the main one."),
    )
    period = DateTimeRangeField(_("period"), default=always)
    height = models.FloatField(_("height above the ground (m)"), null=True, blank=True)
    shielding = models.CharField(_("shielding"), max_length=200, blank=True)
    programme = models.CharField(_("observing programme and hours"), max_length=200, blank=True)
    sampling = models.CharField(_("sampling"), max_length=200, blank=True)
    averaging = models.CharField(_("averaging"), max_length=200, blank=True)
    processing = models.TextField(_("processing method"), blank=True)

    class Meta:
        ordering = ["station_id", "variable_id", "sensor", "period"]
        constraints = [
            one_at_a_time(
                "one_instrument_at_a_time",
                _("Another instrument measures this in this period. End it, or name a sensor."),
                "station",
                hashed("variable"),
                hashed("sensor"),
            ),
            lasts("deployment_period_lasts"),
        ]
        # An exclusion on "another station" would need an extension. The lock makes this as sure.
        triggers = [
            pgtrigger.Trigger(
                name="one_place_at_a_time",
                when=pgtrigger.Before,
                operation=pgtrigger.Insert | pgtrigger.Update,
                func="""
                    PERFORM FROM metadata_instrument WHERE id = NEW.instrument_id FOR NO KEY UPDATE;
                    IF EXISTS (
                        SELECT FROM metadata_deployment
                        WHERE instrument_id = NEW.instrument_id AND period && NEW.period
                        AND station_id <> NEW.station_id AND id <> NEW.id
                    ) THEN
                        RAISE EXCEPTION USING ERRCODE = 'exclusion_violation',
                            MESSAGE = 'The instrument is at another station in this period.';
                    END IF;
                    RETURN NEW;
                """,
            )
        ]

    def __str__(self) -> str:
        return gettext("%(instrument)s: %(variable)s at %(station)s") % {
            "instrument": self.instrument,
            "variable": self.variable,
            "station": self.station.code,
        }

    def clean(self) -> None:
        if self.instrument_id and self.period:
            others = Deployment.objects.filter(
                instrument=self.instrument_id, period__overlap=self.period
            )
            if other := others.exclude(station=self.station_id).exclude(pk=self.pk).first():
                raise ValidationError(
                    _("The instrument is at %s in this period. End that deployment first.")
                    % other.station
                )


@logged()
class Calibration(models.Model):
    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="calibrations")
    date = models.DateField(_("date"))
    standard = models.CharField(_("reference standard"), max_length=200)
    readings = models.JSONField(_("readings"), default=list, blank=True)  # [standard, instrument]
    correction = models.FloatField(
        _("correction"), null=True, blank=True, help_text=_("To be added to its readings.")
    )
    next_due = models.DateField(_("next due"), null=True, blank=True)
    notes = models.TextField(_("notes"), blank=True)

    class Meta:
        ordering = ["instrument_id", "date"]

    def __str__(self) -> str:
        return f"{self.instrument}, {self.date}"


@logged()
class Maintenance(models.Model):
    class Kind(models.TextChoices):
        CORRECTIVE = "corrective", _("corrective")
        PREVENTIVE = "preventive", _("preventive")
        ADAPTIVE = "adaptive", _("adaptive")
        FAULT_REPORT = "fault", _("a fault reported by the station")
        SEEN = "seen", _("a change seen on a visit")

    station = models.ForeignKey(Station, models.PROTECT, related_name="maintenance")
    instrument = models.ForeignKey(
        Instrument, models.PROTECT, null=True, blank=True, related_name="maintenance"
    )
    date = models.DateField(_("date"))
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    description = models.TextField(_("what was done, or found"))
    done_by = models.CharField(_("by"), max_length=200, blank=True)

    class Meta:
        verbose_name = _("maintenance record")
        ordering = ["station_id", "date"]

    def __str__(self) -> str:
        return f"{self.station.code}, {self.date}: {self.get_kind_display()}"


@logged()
class ParallelRun(models.Model):
    """An old and a new instrument, or site, side by side. Their difference is never stored."""

    station = models.ForeignKey(Station, models.PROTECT, related_name="parallel_runs")
    variable = models.ForeignKey(Variable, models.PROTECT, related_name="+")
    period = DateTimeRangeField(_("period"))
    old_sensor = models.CharField(_("old sensor"), max_length=64, blank=True)
    new_sensor = models.CharField(_("new sensor"), max_length=64, blank=True)
    new_station = models.ForeignKey(
        Station,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("station of the new one"),
        help_text=_("Where the new site reports under a code of its own."),
    )
    notes = models.TextField(_("notes"), blank=True)

    class Meta:
        ordering = ["station_id", "period"]
        constraints = [lasts("parallel_run_lasts")]

    def __str__(self) -> str:
        return f"{self.station.code} {self.variable}"

    def clean(self) -> None:
        is_here = self.new_station_id in (None, self.station_id)
        if is_here and self.old_sensor == self.new_sensor:
            raise ValidationError(_("Both sides are the same. Name a sensor, or another station."))
