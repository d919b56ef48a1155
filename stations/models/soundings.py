"""Upper-air ascents."""

from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from stations.models.observations import CheckedValue
from stations.models.series import Series
from stations.models.stations import Station


class Sounding(models.Model):
    station = models.ForeignKey(Station, models.PROTECT, related_name="soundings")
    time = models.DateTimeField(_("nominal time"))

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["station", "time"], name="one_ascent_at_a_time")
        ]

    def __str__(self) -> str:
        return gettext("%(what)s at %(time)s UTC") % {
            "what": self.station.code,
            "time": f"{self.time:%Y-%m-%d %H:%M}",
        }


class SoundingLevel(CheckedValue):
    """One variable of one ascent at one pressure. Its series is marked `aloft`."""

    pk = models.CompositePrimaryKey("series", "time", "pressure")
    series = models.ForeignKey(
        Series, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="levels"
    )
    time = models.DateTimeField(_("nominal time"))
    pressure = models.FloatField(_("pressure (hPa)"))
    roles = models.SmallIntegerField(_("roles of the level"), db_default=0)
    precedence = models.SmallIntegerField(_("precedence of its part"), db_default=0)

    def __str__(self) -> str:
        return f"{self.series.name_at(self.pressure)} at {self.time:%Y-%m-%d %H:%M} UTC"
