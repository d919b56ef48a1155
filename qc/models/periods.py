"""Decisions about all of a sensor's values over a period."""

from django.conf import settings
from django.db import models
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from stations.models import Review, Series, Station, Variable


class PeriodReview(models.Model):
    """Each value that it decided has a Review whose `batch` is its id, and another once undone."""

    class Kind(models.TextChoices):
        SUSPECT = "suspect", _("mark the values as suspect")
        OFFSET = "offset", _("add an offset to them")
        ACCEPT = "accept", _("accept the values")
        REJECT = "reject", _("reject the values")

    comparison = models.ForeignKey(
        "metadata.Comparison", models.SET_NULL, null=True, blank=True, related_name="period_reviews"
    )
    station = models.ForeignKey(Station, models.PROTECT, related_name="period_reviews")
    variable = models.ForeignKey(Variable, models.PROTECT, related_name="+")
    sensor = models.CharField(_("sensor"), max_length=64, blank=True)
    series = models.ForeignKey(  # With none, it covers all the sensor's series.
        Series, models.PROTECT, null=True, blank=True, related_name="+"
    )
    first = models.DateTimeField(_("from"))
    last = models.DateTimeField(_("until"))
    kind = models.CharField(_("decision"), max_length=10, choices=Kind)
    offset = models.FloatField(_("offset"), null=True, blank=True)
    reason = models.TextField(_("reason"))
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("by")
    )
    made_at = models.DateTimeField(_("when"), default=timezone.now)
    decided = models.PositiveIntegerField(_("values decided"), default=0)
    left = models.PositiveIntegerField(_("values left, as already decided"), default=0)
    undone_at = models.DateTimeField(_("undone"), null=True, blank=True)
    undone_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+"
    )

    class Meta:
        verbose_name = _("decision on a period")
        verbose_name_plural = _("decisions on periods")
        default_permissions = ("add", "view")

    def __str__(self) -> str:
        done = {"accept": _("accepted"), "reject": _("rejected"), "suspect": _("marked as suspect")}
        what = done.get(self.kind) or f"{self.offset:+g} {self.variable.unit}"
        period = f"{self.first:%Y-%m-%d %H:%M} – {self.last:%Y-%m-%d %H:%M} UTC"
        return f"{self.station.code} {self.variable}, {period}: {what}"


def standing(reviews: QuerySet[Review]) -> QuerySet[Review]:
    """The decisions that have not been undone. A value's latest is the one in force."""
    undone = PeriodReview.objects.filter(pk=OuterRef("batch"), undone_at__isnull=False)
    return reviews.filter(~Exists(undone), undone_by=None).exclude(action=Review.Action.UNDO)
