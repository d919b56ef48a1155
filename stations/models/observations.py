"""Values, the values that lost to them, and people's decisions about them."""

from django.conf import settings
from django.db import models
from django.db.models.functions import Now
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from stations.models.deliveries import Delivery
from stations.models.series import Series

FLAGS = [
    (0, _("not checked")),
    (1, _("good")),
    (2, _("probably good")),
    (3, _("suspect")),
    (4, _("wrong")),
    (9, _("missing")),
]


class ReportedValue(models.Model):
    """What a delivery said.

    A foreign key in the database would make loading four times as slow. Instead, Coverage
    guards series against deletion, and a trigger guards deliveries.
    """

    value = models.FloatField(_("reported"), null=True, blank=True)
    delivery = models.ForeignKey(
        Delivery, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+"
    )
    line = models.IntegerField(_("line"), db_default=0)
    qualifiers = models.SmallIntegerField(_("qualifiers"), db_default=0)
    approval = models.SmallIntegerField(_("approval level at the source"), db_default=0)
    revision = models.SmallIntegerField(_("number of the marked correction"), db_default=0)

    class Meta:
        abstract = True


class CheckedValue(ReportedValue):
    corrected = models.FloatField(_("corrected"), null=True, blank=True)
    qc1 = models.SmallIntegerField(_("limits"), choices=FLAGS, db_default=0)
    qc2 = models.SmallIntegerField(_("consistency"), choices=FLAGS, db_default=0)
    qc3 = models.SmallIntegerField(_("neighbours"), choices=FLAGS, db_default=0)
    flag = models.SmallIntegerField(_("flag"), choices=FLAGS, db_default=0)
    isolated = models.BooleanField(_("level 3 had no neighbours"), db_default=False)
    reviewed = models.BooleanField(_("the flag is a person's decision"), db_default=False)

    class Meta:
        abstract = True

    @property
    def current(self) -> float | None:
        return self.value if self.corrected is None else self.corrected


class Observation(CheckedValue):
    pk = models.CompositePrimaryKey("series", "time")
    series = models.ForeignKey(
        Series, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="observations"
    )
    time = models.DateTimeField(_("time"))

    class Meta:
        indexes = [
            models.Index(
                fields=["series", "time"], condition=models.Q(flag__in=(2, 3, 4)), name="flagged"
            )
        ]

    def __str__(self) -> str:
        return gettext("%(what)s at %(time)s UTC") % {
            "what": self.series,
            "time": f"{self.time:%Y-%m-%d %H:%M}",
        }


class SetAsideValue(ReportedValue):
    """A value that was reported for a time at which another one stands."""

    class State(models.IntegerChoices):
        REPLACED = 1, _("replaced by a later report")
        OUTRANKED = 2, _("lost to a correction, a later report or a standard level")
        PENDING = 3, _("arrived after a review, and awaits another")
        SETTLED = 4, _("seen in a review")

    series = models.ForeignKey(Series, models.PROTECT, db_index=False, related_name="set_aside")
    time = models.DateTimeField(_("time"))
    pressure = models.FloatField(_("pressure (hPa)"), null=True, blank=True)  # In a sounding.
    state = models.SmallIntegerField(_("state"), choices=State)
    recorded_at = models.DateTimeField(_("recorded"), db_default=Now())

    class Meta:
        indexes = [models.Index(fields=["series", "time"])]

    def __str__(self) -> str:
        return f"{self.value} ({self.get_state_display()})"


class Review(models.Model):
    """One decision about one value. The database refuses to change or delete it."""

    class Action(models.TextChoices):
        ACCEPT = "accept", _("accepted")
        REJECT = "reject", _("rejected")
        CORRECT = "correct", _("corrected")
        DOUBT = "doubt", _("marked as suspect")
        UNDO = "undo", _("undone")

    series = models.ForeignKey(Series, models.PROTECT, db_index=False, related_name="reviews")
    time = models.DateTimeField(_("time"))
    pressure = models.FloatField(_("pressure (hPa)"), null=True, blank=True)  # In a sounding.
    action = models.CharField(_("decision"), max_length=10, choices=Action)
    reported = models.FloatField(_("reported"), null=True, blank=True)
    corrected = models.FloatField(_("corrected"), null=True, blank=True)
    flag_before = models.SmallIntegerField(_("flag before"), choices=FLAGS)
    flag = models.SmallIntegerField(_("flag after"), choices=FLAGS)
    reason = models.TextField(_("reason"))
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("by")
    )
    made_at = models.DateTimeField(_("when"), default=timezone.now)
    batch = models.BigIntegerField(null=True, editable=False)  # Its decision on a whole period.
    undoes = models.OneToOneField(
        "self", models.PROTECT, null=True, editable=False, related_name="undone_by"
    )

    class Meta:
        verbose_name = _("decision")
        indexes = [models.Index(fields=["series", "time"])]
        default_permissions = ("add", "view")
        constraints = [
            models.CheckConstraint(condition=~models.Q(reason=""), name="review_has_a_reason")
        ]

    def __str__(self) -> str:
        name = self.series.name_at(self.pressure)
        value = gettext("%(what)s at %(time)s UTC") % {
            "what": name,
            "time": f"{self.time:%Y-%m-%d %H:%M}",
        }
        return f"{value} {self.get_action_display()}"
