"""An inspection's life: started from a checklist, filled in, signed, and then only amended."""

import math
from collections.abc import Iterator
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from metadata.happenings import page_of
from metadata.models import (
    Accuracy,
    Action,
    Amendment,
    Answer,
    Checklist,
    Comparison,
    Inspection,
    Maintenance,
)
from metadata.timeline import Event, moment, timeline_source
from stations.languages import in_english
from stations.models import Station

ACTION_DUE = timedelta(days=30)


@transaction.atomic
def start(inspection: Inspection, checklist: Checklist) -> Inspection:
    inspection.full_clean()
    inspection.save()
    Answer.objects.bulk_create(
        Answer(inspection=inspection, section=item.section, question=item.question)
        for item in checklist.items.all()
    )
    return inspection


def lock_draft(inspection: Inspection) -> None:
    """In a transaction. It may have been signed since its page was opened."""
    if Inspection.objects.select_for_update(no_key=True).get(pk=inspection.pk).signed_at:
        raise ValidationError(_("This inspection is signed. Add an amendment instead."))


def judge(comparison: Comparison) -> Comparison:
    """Saves it with the accuracy that is required now, and the instrument that is on record."""
    if not math.isfinite(error := comparison.reading - comparison.standard):
        raise ValidationError(_("Give both readings as numbers."))
    if comparison.variable_id == "wind_direction":
        error = (error + 180) % 360 - 180
    comparison.error, comparison.tolerance, comparison.passed = round(error, 6), None, None
    if needed := Accuracy.objects.filter(variable=comparison.variable_id).first():
        share = needed.percent * abs(comparison.standard) / 100
        comparison.tolerance = round(max(needed.amount, share), 6)
        comparison.passed = abs(comparison.error) <= comparison.tolerance
    visit = comparison.inspection
    deployed = visit.station.deployments.filter(
        variable=comparison.variable_id,
        sensor=comparison.sensor,
        period__contains=moment(visit.date),
    ).first()
    comparison.instrument = deployed.instrument if deployed else None
    comparison.save()
    return comparison


@transaction.atomic
def sign(inspection: Inspection, by: str) -> None:
    """Each fault opens an action for the inspector, and the changes seen enter the history."""
    lock_draft(inspection)
    if unanswered := inspection.answers.filter(result="").count():
        raise ValidationError(_("Items that have no answer yet: %s.") % unanswered)
    terms = {
        "station": inspection.station,
        "owner": inspection.inspector,
        "due": inspection.date + ACTION_DUE,
    }
    for answer in inspection.answers.filter(result=Answer.Result.FAILED):
        inspection.actions.create(description=f"{answer.question}: {answer.note or 'no'}", **terms)
    for comparison in inspection.comparisons.filter(passed=False):
        with in_english():
            description = Action.RECALIBRATE % comparison
        Action.objects.create(
            inspection=inspection, comparison=comparison, description=description, **terms
        )
    if inspection.changes_seen:
        inspection.station.maintenance.create(
            date=inspection.changed_on or inspection.date,
            kind=Maintenance.Kind.SEEN,
            description=inspection.changes_seen,
            done_by=inspection.inspector,
        )
    inspection.signed_at, inspection.signed_by = timezone.now(), by
    inspection.save(update_fields=["signed_at", "signed_by"])


def amend(inspection: Inspection, text: str, reason: str, by: str) -> Amendment:
    if not inspection.signed_at:
        raise ValidationError(_("This inspection is not signed yet, so it can simply be edited."))
    if not (text.strip() and reason.strip()):
        raise ValidationError(_("Say what should be read otherwise, and why."))
    return inspection.amendments.create(text=text, reason=reason, made_by=by)


@timeline_source
def inspections(station: Station) -> Iterator[Event]:
    for each in station.inspections.exclude(signed_at=None).prefetch_related("actions"):
        told = {"by": each.inspector, "faults": len(each.actions.all())}
        text = _("Inspected by %(by)s. Faults: %(faults)s") % told
        yield Event(moment(each.date), _("inspection"), text, page_of(each))
