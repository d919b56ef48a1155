"""What is expected of each station, and what came."""

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils.dateparse import parse_time
from django.utils.dates import MONTHS
from django.utils.translation import gettext_lazy as _

from qc.checks.homogeneity import QUANTITIES
from stations.models import Network, Series, Station
from stations.periods import DAY, MONTHLY, normal_period, period_seconds


class State(models.TextChoices):
    """Worst first."""

    SILENT = "silent", _("silent")
    SENSOR_SILENT = "sensor", _("a sensor is silent")
    NEVER_HEARD = "never", _("never heard")
    REPORTING = "reporting", _("reporting")
    IRREGULAR = "irregular", _("irregular")
    OUT_OF_SEASON = "resting", _("out of season")
    ARCHIVE = "archive", _("archive")
    CLOSED = "closed", _("closed")


class MonitoredStation(Station):
    class Meta:
        proxy = True
        default_permissions = ("view",)


class Expectation(models.Model):
    """What a manager states. A series' statement beats its station's, and that its network's."""

    network = models.OneToOneField(Network, models.CASCADE, null=True, blank=True)
    station = models.ForeignKey(Station, models.CASCADE, null=True, blank=True)
    series = models.OneToOneField(
        Series,
        models.CASCADE,
        null=True,
        blank=True,
        help_text=_("Choose a network, a station or one series."),
    )
    every = models.CharField(
        _("reports every"),
        max_length=10,
        blank=True,
        help_text=_("Such as 10min, 1h or 24h. Leave this and the next empty to have it learned."),
    )
    hours = models.CharField(
        _("or reports at"),
        max_length=200,
        blank=True,
        help_text=_("The station's local times, such as 07:00, 13:00, 19:00."),
    )
    since = models.DateField(
        _("since"), null=True, blank=True, help_text=_("Before this month the rhythm is learned.")
    )
    delay = models.CharField(
        _("allowed delay"),
        max_length=10,
        blank=True,
        help_text=_("Such as 30min or 45d. Otherwise 3h, or 24h for daily values."),
    )
    first_month = models.SmallIntegerField(_("open from"), choices=MONTHS, null=True, blank=True)
    last_month = models.SmallIntegerField(_("open through"), choices=MONTHS, null=True, blank=True)
    closed_on = models.DateField(
        _("closed on"), null=True, blank=True, help_text=_("Nothing is expected from this day on.")
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["station"],
                condition=Q(series=None),
                name="one_expectation_a_station",
                violation_error_message=_("This station already has an expectation. Edit that."),
            )
        ]

    def __str__(self) -> str:
        return str(self.series or self.station or self.network)

    def clean(self) -> None:
        if self.series and self.station not in (None, self.series.station):
            raise ValidationError({"series": _("This series is another station's.")})
        if self.series:
            self.station = self.series.station
        if bool(self.network) == bool(self.station):
            raise ValidationError(_("Choose a network, or else a station or a series."))
        if bool(self.first_month) != bool(self.last_month):
            raise ValidationError(_("A season needs its first month and its last."))
        if self.every and self.hours:
            raise ValidationError(_("Say how often it reports or at what times, not both."))
        for name in ("every", "delay"):
            try:
                setattr(self, name, normal_period(getattr(self, name)))
            except ValueError:
                raise ValidationError({name: _("Write it like 10min, 3h, 2d or 1mo.")}) from None
        step = period_seconds(self.every) or DAY
        if (DAY % step and step % DAY) or (step >= 28 * DAY and self.every != MONTHLY):
            advice = _("It must fit evenly in a day, be under 28 whole days, or be 1mo.")
            raise ValidationError({"every": advice})
        try:
            self.times_of_day()
        except ValueError:
            raise ValidationError({"hours": _("Write them like 07:00, 13:00, 19:00.")}) from None

    def times_of_day(self) -> list[int]:
        """In seconds after local midnight."""
        seconds = set()
        for word in self.hours.replace(",", " ").split():
            if (time := parse_time(word if ":" in word else f"{word}:00")) is None:
                raise ValueError(word)
            seconds.add(3600 * time.hour + 60 * time.minute)
        return sorted(seconds)


class Watch(models.Model):
    """A station's state. It is judged `as_of` now, or for an archive as of its network's end."""

    station = models.OneToOneField(Station, models.CASCADE, primary_key=True)
    state = models.CharField(_("state"), max_length=10, choices=State, blank=True)
    last_heard = models.DateTimeField(_("last heard"), null=True)
    is_live = models.BooleanField(default=False)
    as_of = models.DateTimeField(null=True)
    failure = models.TextField(blank=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.station_id}: {self.state}"


class Feed(models.Model):
    """What is counted: one series at the surface or, with no series, a station's ascents."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="feeds", db_index=False)
    series = models.OneToOneField(Series, models.CASCADE, null=True)
    since = models.DateTimeField()  # When its first delivery arrived.
    first = models.DateTimeField(null=True)
    last = models.DateTimeField(null=True)  # Of the values that are not missing.
    is_live = models.BooleanField(default=False)  # The last one was not from an archive.
    expected_until = models.DateTimeField(null=True)
    state = models.CharField(max_length=10, choices=State, blank=True)

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(
                fields=["station", "series"], nulls_distinct=False, name="one_feed_a_series"
            )
        ]

    def __str__(self) -> str:
        return self.series.measure if self.series else str(_("ascents"))

    @property
    def period(self) -> str:
        return self.series.period if self.series else ""

    @property
    def is_comparable(self) -> bool:
        """With its neighbours."""
        return self.series is not None and self.series.variable_id in QUANTITIES


class MonthSummary(models.Model):
    """Derived from the record. `days` holds the same counts for each day, as packed integers."""

    COUNTS = ("expected", "received", "stored", "late", "flagged")

    feed = models.ForeignKey(Feed, models.CASCADE, related_name="months", db_index=False)
    month = models.DateField(db_index=True)
    expected = models.IntegerField()
    received = models.IntegerField()  # Of those expected.
    stored = models.IntegerField()  # Expected or not, but not missing.
    late = models.IntegerField()
    flagged = models.IntegerField()
    days = models.BinaryField()
    rhythm = models.JSONField(null=True)
    usual_delay = models.IntegerField()  # seconds
    is_compared = models.BooleanField()  # With the neighbours, since it was last counted.

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["feed", "month"], name="one_summary_a_month")
        ]
        indexes = [
            models.Index(fields=["month"], condition=Q(is_compared=False), name="to_compare")
        ]

    def __str__(self) -> str:
        return f"{self.feed_id}: {self.month:%Y-%m}"


class MonthDifference(models.Model):
    """A series minus its neighbours. `days` packs each day's mean, then each day's spread."""

    series = models.ForeignKey(Series, models.CASCADE, related_name="+", db_index=False)
    month = models.DateField()
    mean = models.FloatField()
    spread = models.FloatField(null=True)  # Of the daily means.
    days = models.BinaryField()

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["series", "month"], name="one_difference_a_month")
        ]

    def __str__(self) -> str:
        return f"{self.series_id}: {self.month:%Y-%m}"


class Recount(models.Model):
    """A station's summaries are out of date here. With no times, they all are."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="+")
    first = models.DateTimeField(null=True)
    last = models.DateTimeField(null=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.station_id}: {self.first} to {self.last}"
