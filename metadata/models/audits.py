"""Audits of the metadata, and what they found."""

from django.db import models
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from stations.models import Network, Station


class Audit(models.Model):
    made_at = models.DateTimeField(_("when"), default=timezone.now)
    new = models.PositiveIntegerField(_("new"), default=0)
    still_open = models.PositiveIntegerField(_("still open"), default=0)
    resolved = models.PositiveIntegerField(_("resolved"), default=0)
    waived = models.PositiveIntegerField(_("waived"), default=0)
    failures = models.JSONField(_("checks that failed"), default=dict)

    class Meta:
        default_permissions = ("add", "view")

    def __str__(self) -> str:
        return f"{self.made_at:%Y-%m-%d %H:%M} UTC"


class AuditFinding(models.Model):
    """One fault, from the audit that found it to the first that did not."""

    kind = models.CharField(_("check"), max_length=64)
    key = models.TextField()  # Tells it from the check's other findings, whatever its wording.
    station = models.ForeignKey(Station, models.CASCADE, null=True, related_name="audit_findings")
    network = models.ForeignKey(Network, models.CASCADE, null=True, related_name="+")
    message = models.TextField(_("finding"))
    translations = models.JSONField(default=dict)  # The message, by language.
    url = models.TextField()  # Of the record that needs mending.
    found_in = models.ForeignKey(Audit, models.PROTECT, related_name="+", verbose_name=_("found"))
    resolved_in = models.ForeignKey(Audit, models.PROTECT, null=True, related_name="+")
    waiver = models.TextField(_("why it was waived"), blank=True)
    waived_by = models.CharField(_("waived by"), max_length=200, blank=True)
    waived_at = models.DateTimeField(_("waived"), null=True)

    class Meta:
        default_permissions = ("change", "view")
        constraints = [
            models.UniqueConstraint(
                fields=["kind", "key"], condition=models.Q(resolved_in=None), name="one_open_fault"
            )
        ]

    def __str__(self) -> str:
        return str(self.translations.get(get_language(), self.message))
