"""The findings on one value are one case, and so are all those on a stuck sensor's run."""

from datetime import datetime
from typing import Any, NamedTuple

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Count, Exists, Max, Min, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Coalesce

from qc.checks.rules import in_order
from qc.models import IS_OPEN, Finding
from qc.models.findings import CASE_TIME
from qc.models.queries import awaited
from qc.reviewing import Case
from stations.flags import Flag

_HEIGHT = Coalesce("pressure", Value(0.0))
_SPAN = {"first": Min("time"), "last": Max("time"), "size": Count("time", distinct=True)}


class Run(NamedTuple):
    """The values of a stuck sensor that await a decision."""

    first: datetime
    last: datetime
    size: int


def _keyed(findings: QuerySet[Any]) -> QuerySet[Any]:
    return findings.annotate(case_time=CASE_TIME, height=_HEIGHT)


def leading(findings: QuerySet[Finding]) -> QuerySet[Finding]:
    """One of these for each case: the worst, and of those the latest."""
    same = {name: OuterRef(name) for name in ("series", "case_time", "height")}
    kin = _keyed(findings.order_by()).filter(**same)
    worse = kin.filter(flag__gt=OuterRef("flag"))
    level, time = OuterRef("level"), OuterRef("time")
    is_ahead = Q(time__gt=time) | Q(level__gt=level) | Q(level=level, pk__lt=OuterRef("pk"))
    # Two tests, so that each is a short walk along an index however long the run is.
    later = kin.filter(is_ahead, flag=OuterRef("flag"), time__gte=time)
    return _keyed(findings).filter(~Exists(worse), ~Exists(later))


def count(findings: QuerySet[Finding]) -> int:
    return _keyed(findings.order_by()).values("series", "case_time", "height").distinct().count()


def is_asked() -> Exists:
    """Of a finding: its station has been asked, and has yet to answer."""
    asked = awaited().alias(height=_HEIGHT).filter(series=OuterRef("series"))
    height = Coalesce(OuterRef("pressure"), Value(0.0))
    return Exists(
        asked.filter(height=height, first__lte=OuterRef("time"), last__gte=OuterRef("time"))
    )


def describe(leads: list[Any]) -> None:
    """Gives each its case's `rules`, and its `run` if it has one. One query for them all."""
    theirs = Q(pk=None)
    for lead in leads:
        theirs |= Q(series=lead.series_id, case_time=lead.run_from or lead.time)
    key = ("series", "case_time", "pressure", "is_open")
    found = _keyed(Finding.objects.all()).filter(theirs).annotate(is_open=IS_OPEN).values_list(*key)
    rows = {
        row[:4]: row[4:] for row in found.annotate(rules=ArrayAgg("rule", distinct=True), **_SPAN)
    }
    for lead in leads:
        is_open = lead.review_id is None and lead.flag >= Flag.SUSPECT
        alone = [lead.rule], lead.time, lead.time, 1  # It was decided a moment ago.
        rules, *run = rows.get(
            (lead.series_id, lead.run_from or lead.time, lead.pressure, is_open), alone
        )
        lead.rules, lead.run = in_order(rules), Run(*run) if run[-1] > 1 else None


def run_of(case: Case) -> Run | None:
    waiting = Finding.objects.filter(IS_OPEN, series=case.series)
    if not (own := waiting.filter(**case.here).exclude(run_from=None).first()):
        return None
    along = _keyed(waiting).filter(case_time=own.run_from)
    run = Run(**along.aggregate(**_SPAN))
    return run if run.size > 1 else None
