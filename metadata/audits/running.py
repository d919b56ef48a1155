"""Running the checks, and keeping their findings from one audit to the next."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from django.core.exceptions import ValidationError
from django.db import OperationalError, connection, transaction
from django.db.models import QuerySet
from django.urls import NoReverseMatch, reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from metadata.audits.registry import CHECKS, PREPARATIONS, Fault, Survey
from metadata.models import Audit, AuditFinding
from stations.languages import in_english, translations_of

logger = logging.getLogger(__name__)
_AUDITING = int.from_bytes(b"audit")  # An advisory lock.


def open_findings() -> QuerySet[AuditFinding]:
    return AuditFinding.objects.filter(resolved_in=None, waived_at=None)


@in_english()
def audit() -> Audit:
    """A check that fails stops no other, and its earlier findings stay open."""
    failures: dict[str, str] = {}
    for name, prepare in PREPARATIONS.items():
        with _noting_failure(name, failures):
            prepare()
    return _stored(failures)


@transaction.atomic
def _stored(failures: dict[str, str]) -> Audit:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_AUDITING])
    made = Audit.objects.create(made_at=timezone.now(), failures=failures)
    found = {(each.kind, each.key): each for each in _findings(made)}
    reworded, gone = [], []
    for known in AuditFinding.objects.filter(resolved_in=None).exclude(kind__in=made.failures):
        if (again := found.pop((known.kind, known.key), None)) is None:
            gone.append(known.pk)
        elif (again.message, again.translations) != (known.message, known.translations):
            known.message, known.translations = again.message, again.translations
            reworded.append(known)
    AuditFinding.objects.bulk_update(reworded, ["message", "translations"], 1000)
    made.resolved = AuditFinding.objects.filter(pk__in=gone).update(resolved_in=made)
    made.still_open = open_findings().count()
    made.waived = AuditFinding.objects.filter(resolved_in=None).count() - made.still_open
    made.new = len(AuditFinding.objects.bulk_create(found.values(), 2000))
    made.save()
    return made


def waive(findings: QuerySet[AuditFinding], reason: str, by: str) -> int:
    """It stays waived for as long as the fault lasts."""
    if not reason.strip():
        raise ValidationError(_("Give a reason, for whoever reads this record later."))
    chosen = findings.filter(resolved_in=None, waived_at=None)
    return chosen.update(waiver=reason.strip(), waived_by=by, waived_at=timezone.now())


def _findings(made: Audit) -> Iterator[AuditFinding]:
    survey = Survey(made.made_at)
    for name, check in CHECKS.items():
        findings = []
        with _noting_failure(name, made.failures), transaction.atomic():
            findings = [_finding(name, fault, made) for fault in check(survey)]
        if name not in made.failures:
            yield from findings


@contextmanager
def _noting_failure(name: str, failures: dict[str, str]) -> Iterator[None]:
    try:
        yield
    except OperationalError:
        raise
    except Exception as error:
        logger.exception("The audit's check %s failed", name)
        failures[name] = f"{type(error).__name__}: {error}"


def _finding(name: str, fault: Fault, made: Audit) -> AuditFinding:
    record, station = fault.record or fault.station or fault.network, fault.station
    label = record._meta.label_lower if record else ""
    if record and _page(label):
        url = _page(label).replace("/0/", f"/{record.pk}/")
    elif station:
        url = _page("stations.station").replace("/0/", f"/{station.pk}/")
    else:
        url = reverse("admin:stations_station_changelist")
    return AuditFinding(
        kind=name,
        key=f"{station and station.pk} {label} {record and record.pk} {fault.part}",
        station=station,
        network=station.network if station else fault.network,
        message=str(fault.message),
        translations=translations_of(fault.message),
        url=url,
        found_in=made,
    )


@cache
def _page(label: str) -> str:
    try:
        return reverse(f"admin:{label.replace('.', '_')}_change", args=[0])
    except NoReverseMatch:
        return ""
