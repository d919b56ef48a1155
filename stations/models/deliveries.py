"""What was received, byte for byte, and what became of it."""

import gzip
import io
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import psycopg
from django.conf import settings
from django.db import connection, models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from stations.models.keys import StationKey
from stations.models.series import Series
from stations.models.stations import Station

_BLOCK = 2**22  # bytes


class DeliveryManager(models.Manager["Delivery"]):
    def get_queryset(self) -> models.QuerySet["Delivery"]:
        return super().get_queryset().defer("content")


class Delivery(models.Model):
    """Its id is its place in the order of arrival."""

    class State(models.TextChoices):
        WAITING = "waiting", _("waiting")
        STORED = "stored", _("stored")
        HELD = "held", _("held for unknown stations")
        REFUSED = "refused", _("refused")
        FAILED = "failed", _("failed")
        WITHDRAWN = "withdrawn", _("withdrawn")

    id = models.AutoField(primary_key=True)  # Four bytes, in every observation.
    name = models.CharField(_("file"), max_length=255, blank=True)
    content = models.BinaryField(_("bytes as received"))
    is_packed = models.BooleanField(db_default=False, editable=False)  # `content` is their gzip.
    size = models.PositiveBigIntegerField(_("size in bytes"))
    sha256 = models.CharField("SHA-256", max_length=64, db_index=True)
    options = models.JSONField(_("options"), default=dict, blank=True)
    assumed = models.JSONField(_("zones and day ends that were assumed"), default=dict, blank=True)
    sender = models.CharField(_("sender"), max_length=200, blank=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True)
    key = models.ForeignKey(
        StationKey, models.PROTECT, null=True, blank=True, related_name="deliveries"
    )
    received_at = models.DateTimeField(_("received"), default=timezone.now)
    state = models.CharField(
        _("state"), max_length=10, choices=State, default=State.WAITING, db_index=True
    )
    attempts = models.PositiveSmallIntegerField(_("attempts"), default=0)
    queued_at = models.DateTimeField(default=timezone.now, editable=False)  # the last time
    processed_at = models.DateTimeField(_("processed"), null=True, blank=True)
    format = models.CharField(_("format"), max_length=40, blank=True)
    counts = models.JSONField(_("counts"), default=dict, blank=True)
    notices = models.JSONField(_("notices"), default=list, blank=True)
    conflicts = models.JSONField(_("conflicts"), default=list, blank=True)  # file, line, reason
    error = models.TextField(_("error"), blank=True)
    # The runs of its forecasts, which have no Coverage.
    first_issued = models.DateTimeField(null=True, blank=True)
    last_issued = models.DateTimeField(null=True, blank=True)

    objects = DeliveryManager()

    class Meta:
        verbose_name_plural = _("deliveries")
        base_manager_name = "objects"
        permissions = [("withdraw_delivery", "Can withdraw a delivery, or change how it is read")]

    def __str__(self) -> str:
        return f"#{self.pk} {self.name}".strip()

    def lock(self) -> None:
        """Wait for whoever is working on it, and see what they left."""
        self.refresh_from_db(from_queryset=Delivery.objects.select_for_update(no_key=True))

    # Django sends and fetches bytes as hexadecimal text, which is slow for a large file.

    def write_content(self, content: bytes) -> None:
        packed = _packed(content)
        with _binary_cursor() as cursor:
            query = "UPDATE stations_delivery SET content = %b, is_packed = %s WHERE id = %s"
            cursor.execute(query, [packed or content, bool(packed), self.pk])

    def read_content(self, *, may_be_packed: bool = False) -> bytes:
        with _binary_cursor() as cursor:
            query = "SELECT content, is_packed FROM stations_delivery WHERE id = %s"
            ((content, is_packed),) = cursor.execute(query, [self.pk], binary=True)
        if is_packed and not may_be_packed:
            return gzip.GzipFile(fileobj=io.BytesIO(content)).read()
        return bytes(content)


def _packed(content: bytes) -> bytes:
    """Nothing for what is small, or packed already. PostgreSQL's own packing is far slower."""
    pack = partial(gzip.compress, compresslevel=1, mtime=0)
    if len(content) < _BLOCK or len(pack(content[: _BLOCK // 16])) > _BLOCK // 20:
        return b""
    blocks = (memoryview(content)[at : at + _BLOCK] for at in range(0, len(content), _BLOCK))
    with ThreadPoolExecutor(4) as threads:
        return b"".join(threads.map(pack, blocks))


@contextmanager
def _binary_cursor() -> Iterator[psycopg.Cursor]:
    connection.ensure_connection()
    with connection.wrap_database_errors, psycopg.Cursor(connection.connection) as cursor:
        yield cursor


class Problem(models.Model):
    delivery = models.ForeignKey(Delivery, models.CASCADE, related_name="problems")
    file = models.TextField(_("file"), blank=True, db_default="")  # In a delivery of several.
    line = models.PositiveIntegerField(_("line"))
    reason = models.TextField(_("reason"))
    text = models.TextField(_("text"), blank=True)
    rejected = models.BooleanField(_("rejected"))

    class Meta:
        ordering = ["delivery_id", "file", "line", "id"]

    def __str__(self) -> str:
        return f"line {self.line}: {self.reason}"


class HeldStation(models.Model):
    """A station that a delivery names and that does not exist yet."""

    delivery = models.ForeignKey(Delivery, models.CASCADE, related_name="held_stations")
    scheme = models.CharField(_("scheme"), max_length=32, blank=True)
    identifier = models.TextField(_("identifier"))
    values = models.PositiveIntegerField(_("values"))

    class Meta:
        ordering = ["delivery_id", "identifier"]

    def __str__(self) -> str:
        return self.identifier


class Coverage(models.Model):
    """The stretch of a series that a delivery reported.

    A repeated value leaves no row of its own, so this is how to find who else reported it.
    """

    delivery = models.ForeignKey(Delivery, models.PROTECT, related_name="coverage")
    series = models.ForeignKey(Series, models.PROTECT, related_name="coverage")
    first = models.DateTimeField()
    last = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["delivery", "series"], name="one_coverage_per_series")
        ]

    def __str__(self) -> str:
        return f"{self.first} to {self.last}"


class Description(models.Model):
    """A delivery described a station: what it did to it, so that a withdrawal can undo that."""

    delivery = models.ForeignKey(Delivery, models.PROTECT, related_name="descriptions")
    station = models.ForeignKey(Station, models.CASCADE, related_name="descriptions")
    created = models.BooleanField(default=False)
    filled = models.JSONField(default=dict)  # fact: the value that it gave where there was none

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["delivery", "station"], name="one_description_per_station"
            )
        ]

    def __str__(self) -> str:
        return f"{self.station} in {self.delivery}"


class DeliveryChange(models.Model):
    """Someone withdrew a delivery or had it read another way. A log that cannot be changed."""

    class Action(models.TextChoices):
        WITHDRAW = "withdraw", _("withdrawn")
        REREAD = "reread", _("read again")

    delivery = models.ForeignKey(Delivery, models.PROTECT, related_name="changes")
    action = models.CharField(_("change"), max_length=10, choices=Action)
    options_before = models.JSONField(_("options before"), default=dict)
    counts = models.JSONField(_("counts"), default=dict)
    reason = models.TextField(_("reason"), blank=True)
    made_by = models.CharField(_("by"), max_length=200)
    made_at = models.DateTimeField(_("when"), default=timezone.now)

    class Meta:
        verbose_name = _("change")
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.delivery} {self.get_action_display()}"
