"""Profiles, and what managers changed in them. The database keeps a history of both."""

from django.db import models
from django.utils.dates import MONTHS
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from qc.checks.rules import OFF, PROFILES
from stations.flags import Flag
from stations.history import logged
from stations.models import Network, Station, Variable

SEVERITIES = [
    (OFF.value, _("off")),
    (Flag.PROBABLY_GOOD.value, _("note")),
    (Flag.SUSPECT.value, _("suspect")),
    (Flag.WRONG.value, _("wrong")),
]


@logged()
class Profile(models.Model):
    name = models.SlugField(_("name"), max_length=64, unique=True)
    base = models.CharField(
        _("built on"), max_length=16, choices=[(n, n) for n in PROFILES], default=PROFILES[0]
    )
    description = models.TextField(_("description"), blank=True)
    in_use = models.BooleanField(_("in use"), default=False)

    class Meta:
        verbose_name = _("check profile")
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                fields=["in_use"], condition=models.Q(in_use=True), name="one_profile_in_use"
            )
        ]

    def __str__(self) -> str:
        return self.name


@logged()
class RuleChange(models.Model):
    """A rule's severity or thresholds, for the values that meet every condition given."""

    profile = models.ForeignKey(
        Profile, models.CASCADE, related_name="changes", verbose_name=_("profile")
    )
    rule = models.CharField(_("rule"), max_length=16)
    severity = models.SmallIntegerField(_("severity"), choices=SEVERITIES, null=True, blank=True)
    thresholds = models.JSONField(_("thresholds"), default=dict, blank=True)
    network = models.ForeignKey(
        Network, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("network")
    )
    station = models.ForeignKey(
        Station, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("station")
    )
    month = models.SmallIntegerField(_("month"), choices=MONTHS, null=True, blank=True)
    variable = models.ForeignKey(
        Variable,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("variable"),
    )
    period = models.CharField(_("period"), max_length=10, blank=True)
    pressure = models.FloatField(_("pressure (hPa)"), null=True, blank=True)
    reason = models.TextField(_("reason"))

    class Meta:
        verbose_name = _("change to a rule")
        verbose_name_plural = _("changes to rules")
        constraints = [
            models.UniqueConstraint(
                fields=[
                    *("profile", "rule", "network", "station", "month"),
                    *("variable", "period", "pressure"),
                ],
                nulls_distinct=False,
                name="one_change_per_scope",
            )
        ]

    def __str__(self) -> str:
        return gettext("%(rule)s in %(profile)s") % {"rule": self.rule, "profile": self.profile}
