"""Visits to stations: what is asked, what was found, and what is to be done about it."""

import pgtrigger
from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext, gettext_noop, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from metadata.models.instruments import Instrument
from stations.history import logged
from stations.models import Station, Variable


@logged()
class Checklist(models.Model):
    name = models.CharField(_("name"), max_length=100, unique=True)

    def __str__(self) -> str:
        return gettext(self.name)


@logged()
class ChecklistItem(models.Model):
    checklist = models.ForeignKey(Checklist, models.CASCADE, related_name="items")
    position = models.PositiveSmallIntegerField(_("position"), default=0)
    section = models.CharField(_("section"), max_length=100)
    question = models.CharField(_("what must hold"), max_length=300)

    class Meta:
        ordering = ["position", "id"]

    def __str__(self) -> str:
        return gettext(self.question)


@logged()
class Accuracy(models.Model):
    """What a comparison may be off by: the larger of an amount and a share of the standard."""

    variable = models.OneToOneField(Variable, models.CASCADE, related_name="accuracy")
    amount = models.FloatField(
        _("amount, in the variable's unit"), validators=[MinValueValidator(0)]
    )
    percent = models.FloatField(
        _("or % of the reading"), default=0, validators=[MinValueValidator(0)]
    )

    class Meta:
        verbose_name = _("required accuracy")
        verbose_name_plural = _("required accuracies")

    def __str__(self) -> str:
        return str(self.variable)


def _frozen(name: str, is_signed: str) -> pgtrigger.Trigger:
    return pgtrigger.Trigger(
        name=name,
        when=pgtrigger.Before,
        operation=pgtrigger.Insert | pgtrigger.Update | pgtrigger.Delete,
        func=f"""
            IF {is_signed} THEN
                RAISE EXCEPTION USING ERRCODE = 'restrict_violation',
                    MESSAGE = 'A signed inspection cannot be changed. Add an amendment.';
            END IF;
            RETURN COALESCE(NEW, OLD);
        """,
    )


_OF_SIGNED = """EXISTS (SELECT FROM metadata_inspection
    WHERE id IN (OLD.inspection_id, NEW.inspection_id) AND signed_at IS NOT NULL)"""


@logged()
class Inspection(models.Model):
    station = models.ForeignKey(Station, models.PROTECT, related_name="inspections")
    date = models.DateField(_("date"))
    inspector = models.CharField(_("inspector"), max_length=200)
    notes = models.TextField(_("notes"), blank=True)
    changes_seen = models.TextField(
        _("changes seen"), blank=True, help_text=_("At sign-off they enter the station's history.")
    )
    changed_on = models.DateField(_("date of those changes"), null=True, blank=True)
    signed_at = models.DateTimeField(_("signed"), null=True, editable=False)
    signed_by = models.CharField(_("signed by"), max_length=200, blank=True, editable=False)

    class Meta:
        permissions = [("sign_inspection", "Can sign off and amend an inspection")]
        triggers = [_frozen("signed_stays", "OLD.signed_at IS NOT NULL")]

    def __str__(self) -> str:
        return f"{self.station}, {self.date}"

    def clean(self) -> None:
        if self.date and (self.date - timezone.now().date()).days > 1:
            raise ValidationError({"date": _("This date has not come yet.")})


@logged()
class Answer(models.Model):
    """It has its own copy of the question, which outlasts an edit of the checklist."""

    class Result(models.TextChoices):
        PASSED = "passed", pgettext_lazy("checklist", "good")
        FAILED = "failed", _("at fault")
        NOT_APPLICABLE = "na", _("does not apply")

    inspection = models.ForeignKey(Inspection, models.CASCADE, related_name="answers")
    section = models.CharField(_("section"), max_length=100)
    question = models.CharField(_("what must hold"), max_length=300)
    result = models.CharField(_("result"), max_length=10, choices=Result, blank=True)
    note = models.CharField(_("note"), max_length=500, blank=True)

    class Meta:
        ordering = ["id"]
        default_permissions = ()
        triggers = [_frozen("signed_stays", _OF_SIGNED)]

    def __str__(self) -> str:
        return gettext(self.question)


@logged()
class Comparison(models.Model):
    inspection = models.ForeignKey(Inspection, models.CASCADE, related_name="comparisons")
    variable = models.ForeignKey(Variable, models.PROTECT, related_name="+")
    sensor = models.CharField(_("sensor"), max_length=64, blank=True)
    instrument = models.ForeignKey(Instrument, models.PROTECT, null=True, related_name="+")
    reading = models.FloatField(_("the station's reading"))
    standard = models.FloatField(_("the standard's"))
    error = models.FloatField(_("error"), default=0)
    tolerance = models.FloatField(_("tolerance"), null=True)
    passed = models.BooleanField(_("passed"), null=True)  # Not judged with no required accuracy.

    class Meta:
        ordering = ["id"]
        default_permissions = ()
        triggers = [_frozen("signed_stays", _OF_SIGNED)]

    def __str__(self) -> str:
        name = f"{self.variable} {self.sensor}".strip()
        return (
            f"{name}: {self.reading:g} − {self.standard:g} = {self.error:+g} {self.variable.unit}"
        )


class Amendment(models.Model):
    """It stands beside the signed report, which does not change."""

    inspection = models.ForeignKey(Inspection, models.PROTECT, related_name="amendments")
    text = models.TextField(_("what should be read otherwise"))
    reason = models.TextField(_("reason"))
    made_by = models.CharField(_("by"), max_length=200)
    made_at = models.DateTimeField(_("when"), default=timezone.now)

    class Meta:
        ordering = ["id"]
        default_permissions = ()
        triggers = [
            pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete)
        ]

    def __str__(self) -> str:
        return self.text


@logged()
class Action(models.Model):
    RECALIBRATE = gettext_noop("Calibrate or replace the instrument. %s")

    class Kind(models.TextChoices):
        CORRECTIVE = "corrective", _("corrective")
        PREVENTIVE = "preventive", _("preventive")

    station = models.ForeignKey(Station, models.PROTECT, related_name="actions")
    inspection = models.ForeignKey(
        Inspection, models.PROTECT, null=True, editable=False, related_name="actions"
    )
    comparison = models.OneToOneField(Comparison, models.PROTECT, null=True, editable=False)
    kind = models.CharField(_("kind"), max_length=10, choices=Kind, default=Kind.CORRECTIVE)
    description = models.TextField(_("what is to be done"))
    owner = models.CharField(_("owner"), max_length=200)
    due = models.DateField(_("due"))
    closed_on = models.DateField(_("closed on"), null=True, blank=True)
    closing_note = models.TextField(_("closing note"), blank=True)

    class Meta:
        verbose_name = _("follow-up action")
        default_permissions = ("add", "change", "view")
        constraints = [
            models.CheckConstraint(
                condition=models.Q(closed_on=None) | ~models.Q(closing_note=""),
                name="closed_action_has_a_note",
                violation_error_message=_("Say in the closing note what was done."),
            )
        ]

    def __str__(self) -> str:
        return self.in_words[:80]

    @property
    def in_words(self) -> str:
        return self.translate(self.description)

    @classmethod
    def translate(cls, description: str) -> str:
        """A sign-off writes it in English: a question or a variable, then a colon and the rest."""
        opening = cls.RECALIBRATE % ""
        subject, colon, rest = description.removeprefix(opening).partition(": ")
        said = f"{gettext(subject)}{colon}{rest}" if colon else subject
        return gettext(cls.RECALIBRATE) % said if description.startswith(opening) else said


class Attachment(models.Model):
    """A photo or a document. It is in the database, so that a backup has it too."""

    station = models.ForeignKey(Station, models.PROTECT, related_name="attachments")
    inspection = models.ForeignKey(
        Inspection, models.PROTECT, null=True, editable=False, related_name="attachments"
    )
    caption = models.CharField(_("caption"), max_length=200, blank=True)
    name = models.CharField(_("file"), max_length=200, editable=False)
    media_type = models.CharField(max_length=50, editable=False)
    content = models.BinaryField()
    added_by = models.CharField(_("by"), max_length=200, editable=False)
    added_at = models.DateTimeField(_("added"), default=timezone.now, editable=False)

    class Meta:
        default_permissions = ("add", "delete", "view")
        triggers = [_frozen("signed_stays", _OF_SIGNED)]

    def __str__(self) -> str:
        return self.caption or self.name

    @property
    def is_viewable(self) -> bool:
        """In any browser."""
        return self.media_type in ("image/jpeg", "image/png", "image/webp")
