"""Questions put to a station about its values."""

from datetime import timedelta

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from qc.models.mail import Message
from stations.models import Series

PATIENCE = timedelta(days=7)  # Then the case returns to the queue, so that none is forgotten.


class Query(models.Model):
    """It changes no value or flag. Its case leaves the queue while the answer is awaited."""

    series = models.ForeignKey(Series, models.PROTECT, related_name="queries", editable=False)
    first = models.DateTimeField(_("from"), editable=False)
    last = models.DateTimeField(_("until"), editable=False)
    pressure = models.FloatField(_("pressure (hPa)"), null=True, editable=False)
    question = models.TextField(_("question"), editable=False)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, editable=False, verbose_name=_("by")
    )
    made_at = models.DateTimeField(_("when"), default=timezone.now, editable=False)
    messages = models.ManyToManyField(Message, related_name="+", editable=False)
    answer = models.TextField(_("the station's answer"), blank=True)
    answered_by = models.CharField(_("noted by"), max_length=200, blank=True, editable=False)
    closed_at = models.DateTimeField(_("closed"), null=True, editable=False)

    class Meta:
        verbose_name = _("query to a station")
        verbose_name_plural = _("queries to stations")
        default_permissions = ("view",)

    def __str__(self) -> str:
        return f"{self.series.name_at(self.pressure)}, {self.first:%Y-%m-%d %H:%M} UTC"


def awaited() -> models.QuerySet[Query]:
    return Query.objects.filter(closed_at=None, made_at__gt=timezone.now() - PATIENCE)
