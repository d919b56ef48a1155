"""Who is told about which stations, and what was sent."""

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from stations.languages import language_field
from stations.models import Network, Station


class Recipient(models.Model):
    class When(models.TextChoices):
        AT_ONCE = "at once", _("at once, when something new is found")
        DAILY = "daily", _("daily")
        WEEKLY = "weekly", _("weekly")
        MONTHLY = "monthly", _("monthly")

    address = models.EmailField(_("address"))
    when = models.CharField(_("when"), max_length=10, choices=When, default=When.MONTHLY)
    language = language_field()
    station = models.ForeignKey(Station, models.CASCADE, null=True, blank=True)
    network = models.ForeignKey(
        Network,
        models.CASCADE,
        null=True,
        blank=True,
        help_text=_("Choose a station or a network. With neither, every station is covered."),
    )
    added_at = models.DateTimeField(default=timezone.now, editable=False)
    reported_until = models.DateField(_("reported through"), null=True, editable=False)
    failure = models.TextField(_("failure"), blank=True, editable=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["address", "when", "station", "network"],
                nulls_distinct=False,
                name="one_of_each_recipient",
                violation_error_message=_("This address already gets these reports."),
            )
        ]

    def __str__(self) -> str:
        return self.address

    def clean(self) -> None:
        if self.station and self.network:
            raise ValidationError(_("Choose a station or a network, not both."))

    @property
    def scope(self) -> str:
        return str(self.station or self.network or _("all stations"))

    def stations(self) -> models.QuerySet[Station]:
        if self.station_id:
            return Station.objects.filter(pk=self.station_id)
        return Station.objects.filter(**({"network": self.network_id} if self.network_id else {}))


class Told(models.Model):
    """That an address heard of something. A finding can go and come back, so it has no link."""

    address = models.EmailField()
    subject = models.CharField(max_length=100)
    forget_at = models.DateTimeField(null=True, db_index=True)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["address", "subject"], name="told_once")]

    def __str__(self) -> str:
        return f"{self.address}: {self.subject}"


class Message(models.Model):
    """Written before it is sent, so that a mail server that is down loses nothing."""

    address = models.EmailField(_("to"))
    subject = models.TextField(_("subject"))
    body = models.TextField(_("text"))
    attachments = models.JSONField(default=list)  # [name, text, media type]; dropped once sent
    written_at = models.DateTimeField(_("written"), default=timezone.now)
    sent_at = models.DateTimeField(_("sent"), null=True)
    attempts = models.IntegerField(_("attempts"), default=0)
    error = models.TextField(_("error"), blank=True)

    class Meta:
        verbose_name = _("e-mail")
        default_permissions = ("add", "delete", "view")
        indexes = [models.Index(fields=["id"], condition=models.Q(sent_at=None), name="outbox")]

    def __str__(self) -> str:
        return self.subject
