"""What is measured, and each run of values of it."""

from datetime import time

from django.db import models
from django.utils.translation import get_language, gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from stations.catalogue import Statistic
from stations.models.stations import Station

STATISTICS = [
    (Statistic.INSTANT.value, _("instant")),
    (Statistic.TOTAL.value, _("total")),
    (Statistic.MEAN.value, _("mean")),
    (Statistic.EXTREME.value, _("extreme")),
    (Statistic.CODE.value, _("code")),
]


class Variable(models.Model):
    code = models.SlugField(_("code"), max_length=64, primary_key=True)
    unit = models.CharField(_("unit"), max_length=32, blank=True)
    statistic = models.CharField(
        _("statistic"), max_length=8, choices=STATISTICS, default=Statistic.INSTANT.value
    )
    standard_name = models.CharField(_("CF standard name"), max_length=200, blank=True)
    label = models.CharField(_("label in English"), max_length=100)
    label_es = models.CharField(_("label in Spanish"), max_length=100, blank=True)

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        in_spanish = (get_language() or "").startswith("es")
        return (self.label_es if in_spanish else "") or self.label

    def clean(self) -> None:
        self.code = self.code.lower().replace("-", "_")


class Series(models.Model):
    id = models.AutoField(primary_key=True)  # Four bytes, in every observation.
    station = models.ForeignKey(Station, models.PROTECT, related_name="series")
    variable = models.ForeignKey(Variable, models.PROTECT, related_name="series")
    period = models.CharField(_("period"), max_length=10, blank=True)
    sensor = models.CharField(_("sensor"), max_length=64, blank=True)
    aloft = models.BooleanField(_("measured by soundings"), default=False)
    statistic = models.CharField(_("statistic"), max_length=8, choices=STATISTICS)
    # Copied when the series begins. If they followed the station and its network, a date
    # ingested again after a change would become a second value.
    timezone = models.CharField(_("time zone"), max_length=64)
    day_end = models.TimeField(_("end of the day"), default=time(0))

    class Meta:
        verbose_name_plural = pgettext_lazy("plural", "series")
        constraints = [
            models.UniqueConstraint(
                fields=["station", "variable", "period", "sensor", "aloft"],
                name="one_series_per_measure",
            )
        ]

    def __str__(self) -> str:
        return self.name_at(None)

    @property
    def measure(self) -> str:
        """For example "precipitation (24h)"."""
        return self.measure_at(None)

    def measure_at(self, pressure: float | None) -> str:
        """For example "air temperature (500 hPa)"."""
        level = f"{pressure:g} hPa" if pressure else gettext("aloft") if self.aloft else ""
        details = ", ".join(detail for detail in (self.period, self.sensor, level) if detail)
        return f"{self.variable} ({details})" if details else str(self.variable)

    def name_at(self, pressure: float | None) -> str:
        return f"{self.station.code} {self.measure_at(pressure)}"
