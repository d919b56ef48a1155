"""Jumps, drifts and changes of noise, and what people made of them."""

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from qc.checks.homogeneity import QUANTITIES, Kind
from stations.models import Series

KINDS = [
    (Kind.JUMP.value, _("jump")),
    (Kind.DRIFT.value, _("drift")),
    (Kind.VARIANCE.value, _("change of noise")),
]


def difference_unit(series: Series) -> str:
    is_ratio = QUANTITIES[series.variable_id].calm is not None
    return "%" if is_ratio else series.variable.unit.replace("°C", "K")


class SeriesEvent(models.Model):
    """Never deleted. Each search refines it until a person decides; then it stays as seen."""

    class State(models.TextChoices):
        OPEN = "open", _("open")
        CONFIRMED = "confirmed", _("confirmed")
        DISMISSED = "dismissed", _("dismissed")
        FADED = "faded", _("no longer seen")

    series = models.ForeignKey(Series, models.PROTECT, related_name="events")
    kind = models.CharField(_("kind"), max_length=10, choices=KINDS)
    date = models.DateField(_("date"))
    until = models.DateField(_("until"))  # Later than the date only for a drift.
    size = models.FloatField(_("size"))
    significance = models.FloatField(_("significance"))
    neighbours = models.JSONField(_("neighbours"))  # Their stations' codes.
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.OPEN)
    found_at = models.DateTimeField(_("found"), default=timezone.now)

    class Meta:
        verbose_name = _("drift or jump")
        verbose_name_plural = _("drifts and jumps")
        default_permissions = ("view",)

    def __str__(self) -> str:
        return f"{self.series}: {self.message}"

    @property
    def message(self) -> str:
        wording = {
            Kind.JUMP: gettext("jump of %(size)s on %(date)s"),
            Kind.DRIFT: gettext("drift of %(size)s from %(date)s to %(until)s"),
            Kind.VARIANCE: gettext("noise multiplied by %(ratio).1f from %(date)s"),
        }[Kind(self.kind)]
        unit = difference_unit(self.series)
        size = f"{self.size:+.0f}%" if unit == "%" else f"{self.size:+.1f} {unit}"
        return wording % {"size": size, "ratio": self.size, "date": self.date, "until": self.until}


class EventDecision(models.Model):
    event = models.ForeignKey(SeriesEvent, models.PROTECT, related_name="decisions")
    state = models.CharField(_("decision"), max_length=10, choices=SeriesEvent.State)
    reason = models.TextField(_("reason"))
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(_("when"), default=timezone.now)

    class Meta:
        verbose_name = _("decision on a drift or jump")
        ordering = ["pk"]
        default_permissions = ("add",)

    def __str__(self) -> str:
        return f"{self.get_state_display()}: {self.reason}"
