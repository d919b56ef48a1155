"""What one key does: it decides cases or queries their station, and is undone as a whole."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from qc import period_reviewing, reviewing
from qc.checks.newcomer import NEWCOMER
from qc.desk import querying
from qc.desk.cases import Run
from qc.models import IS_OPEN, PeriodReview, Query
from qc.reviewing import Case, ChangedError, DecisionError
from stations import values
from stations.models import Review

KINDS: dict[str, Any] = {"review": Review, "period": PeriodReview, "query": Query}
Record = Review | PeriodReview | Query


class Subject(NamedTuple):
    """A value, or the whole run that it is in."""

    case: Case
    run: Run | None = None

    def period(self, **decision: Any) -> PeriodReview:
        assert self.run
        return period_reviewing.of_series(self.case.series, *self.run[:2], **decision)

    def state(self) -> str:
        if self.run:
            return period_reviewing.state_of(self.period())
        return reviewing.state_of(self.case)


@transaction.atomic
def decide(
    subjects: Sequence[Subject],
    action: str,
    *,
    reason: str,
    user: User,
    corrected: float | None = None,
) -> list[Record]:
    """All of them or none. Each case's `seen` is its subject's state when it was shown."""
    values.lock_stations({each.case.series.station_id for each in subjects})
    done: list[Record] = []
    for subject in (each for each in subjects if each.run):
        done += _decide_run(subject, action, reason, user)
    if alone := [each.case for each in subjects if not each.run]:
        done += reviewing.decide(alone, action, reason=reason, user=user, corrected=corrected)
    return done


def _decide_run(subject: Subject, action: str, reason: str, user: User) -> list[Record]:
    """A decision on a period spares the values that were offset, so those are decided singly."""
    assert subject.run
    if subject.case.seen not in (None, subject.state()):
        raise ChangedError
    series = subject.case.series
    waiting = series.findings.filter(IS_OPEN, time__range=subject.run[:2])
    doubted = series.observations.filter(time__in=waiting.values("time")).exclude(
        time__in=waiting.filter(rule=NEWCOMER.code).values("time")
    )
    offset = [Case(series, each.time) for each in doubted.filter(reviewed=True)]
    is_kept = action == reviewing.KEEP and offset
    if not is_kept and action not in (PeriodReview.Kind.ACCEPT, PeriodReview.Kind.REJECT):
        raise DecisionError(_("A run is accepted or rejected. To correct a value, open it alone."))
    done: list[Record] = []
    if not is_kept and (not offset or doubted.filter(reviewed=False).exists()):
        done.append(period := subject.period(kind=action, reason=reason, user=user))
        period_reviewing.apply(period)
    if offset:
        done += reviewing.decide(offset, action, reason=reason, user=user)
    return done


@transaction.atomic
def undo(records: Sequence[Record], *, reason: str, user: User) -> None:
    values.lock_stations({each.series.station_id for each in records if each.series})
    if reviews := [each for each in records if isinstance(each, Review)]:
        reviewing.undo(reviews, reason=reason, user=user)
    for each in records:
        if isinstance(each, PeriodReview):
            period_reviewing.undo(each, user, reason)
        elif isinstance(each, Query):
            querying.withdraw(each, user)


def as_token(records: Sequence[Record]) -> str:
    kinds = {model: name for name, model in KINDS.items()}
    return " ".join(f"{kinds[type(each)]}-{each.pk}" for each in records)


def from_token(token: str) -> list[Record]:
    named = re.findall(r"([a-z]+)-([0-9]{1,18})", token)
    return [
        record
        for kind, model in KINDS.items()
        for record in model.objects.filter(pk__in=[pk for name, pk in named if name == kind])
    ]
