"""Saved mappings, and uploads that have not been stored yet."""

from datetime import timedelta

from django.conf import settings
from django.db import models
from django.db.models.functions import Upper
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

DRAFT_LIFE = timedelta(days=1)


class Mapping(models.Model):
    """A delivery keeps a copy of the text, so editing or deleting this changes none."""

    name = models.CharField(_("name"), max_length=100)
    text = models.TextField(_("mapping"))
    changed_at = models.DateTimeField(_("changed"), auto_now=True)

    class Meta:
        verbose_name = _("mapping")
        verbose_name_plural = _("mappings")
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                Upper("name"),
                name="one_mapping_per_name",
                violation_error_message=_("Another mapping has this name."),
            )
        ]

    def __str__(self) -> str:
        return self.name


class Draft(models.Model):
    """A file between its upload and the decision to store it. Only its user sees it."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    options = models.JSONField(default=dict)
    uploaded_at = models.DateTimeField(default=timezone.now)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.name


def purge_drafts() -> None:
    Draft.objects.filter(uploaded_at__lt=timezone.now() - DRAFT_LIFE).delete()
