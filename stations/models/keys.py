"""The keys with which stations sign in to the API."""

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from stations.models.stations import Station


class StationKey(models.Model):
    """Only the secret's hash is kept. A key is revoked, never deleted: deliveries name it."""

    name = models.CharField(_("name"), max_length=100)
    prefix = models.CharField(_("begins with"), max_length=32, unique=True)
    digest = models.CharField("SHA-256", max_length=64, unique=True)
    stations = models.ManyToManyField(Station, related_name="keys", verbose_name=_("stations"))
    created_at = models.DateTimeField(_("created"), default=timezone.now)
    created_by = models.CharField(_("created by"), max_length=200, blank=True)
    last_used_at = models.DateTimeField(_("last used"), null=True, blank=True)
    revoked_at = models.DateTimeField(_("revoked"), null=True, blank=True)

    class Meta:
        verbose_name = _("station key")
        default_permissions = ("add", "change", "view")

    def __str__(self) -> str:
        return f"{self.name} ({self.prefix})"
