"""A person's decision about a value."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from qc.checking import check_stored, windows_around
from qc.checks import aloft, limits
from qc.checks.newcomer import NEWCOMER
from qc.models import Finding
from qc.models.periods import standing
from qc.profiles import profile_in_use
from stations import bulk, signals, values
from stations.flags import Flag, Qualifier
from stations.models import Observation, Review, Series, SetAsideValue, SoundingLevel
from stations.models.observations import CheckedValue

KEEP = "keep"  # The decision in force is made again, with its correction and its flag.


class DecisionError(Exception):
    """The decision was not recorded. The message says why."""


class ChangedError(DecisionError):
    def __str__(self) -> str:
        return _(
            "Someone decided here, or a new report came, since you opened it. "
            "Look at it again, then decide."
        )


class Case(NamedTuple):
    """One value: at the surface, or at a pressure in a sounding."""

    series: Series
    time: datetime
    pressure: float | None = None
    seen: str | None = None  # The `state_of` the value when the reviewer looked at it.

    @classmethod
    def of(cls, record: Finding | Review, seen: str | None = None) -> "Case":
        return cls(record.series, record.time, record.pressure, seen)

    @property
    def here(self) -> dict[str, Any]:
        """Selects its findings, its decisions and its other reports."""
        return {"series": self.series, "time": self.time, "pressure": self.pressure}

    def stored(self) -> QuerySet[Any]:
        """Its one Observation or SoundingLevel."""
        if self.pressure is None:
            return Observation.objects.filter(series=self.series, time=self.time)
        return SoundingLevel.objects.filter(**self.here)


def state_of(case: Case) -> str:
    """Changes whenever something happens to a value that its reviewer should know about."""
    decisions, rivals = (
        Review.objects.filter(**case.here),
        SetAsideValue.objects.filter(**case.here),
    )
    reported = list(case.stored().values_list("value", flat=True))  # Empty once it is withdrawn.
    asked = Finding.objects.filter(**case.here, rule=NEWCOMER.code, review=None)
    return f"{reported}:{decisions.count()}:{rivals.count()}:{asked.count()}"


@transaction.atomic
def decide(
    cases: Sequence[Case], action: str, *, reason: str, user: User, corrected: float | None = None
) -> list[Review]:
    """Accept, reject or correct values. A later decision overrides; both stay in the log."""
    values.lock_stations({case.series.station_id for case in cases})
    corrected = corrected if action == Review.Action.CORRECT else None
    reviews = []
    for case in cases:
        _validate(case, action, reason, corrected)
        reviews.append(_record(case, action, reason.strip(), user, corrected))
    _announce(cases)
    _check_around(cases)
    return reviews


def _record(case: Case, action: str, reason: str, user: User, corrected: float | None) -> Review:
    here, observation = case.here, case.stored().get()
    if action != KEEP:
        flag: int = _flag_after(observation, action)
    elif last := standing(Review.objects.filter(**here)).order_by("pk").last():
        action, corrected, flag = last.action, last.corrected, last.flag
    else:
        raise DecisionError(_("Choose accept, reject or correct."))
    review = Review.objects.create(
        **here,
        action=action,
        reported=observation.value,
        corrected=corrected,
        flag_before=observation.flag,
        flag=flag,
        reason=reason,
        user=user,
    )
    case.stored().update(corrected=corrected, flag=review.flag, reviewed=True)
    # A newcomer stays with the decision that answered it, so that undoing that one asks again.
    answered = Q(rule=NEWCOMER.code, review__isnull=False)
    Finding.objects.filter(~answered, **here).update(review=review)
    pending = SetAsideValue.objects.filter(**here, state=SetAsideValue.State.PENDING)
    pending.update(state=SetAsideValue.State.SETTLED)
    return review


@transaction.atomic
def undo(reviews: Sequence[Review], *, reason: str, user: User) -> None:
    """Each value goes back to the decision before, or to the checks. All stays in the log."""
    cases = [Case.of(review) for review in reviews]
    values.lock_stations({case.series.station_id for case in cases})
    before = [_take_back(review) for review in reviews]
    _check_around(cases)
    for review, case, flag in zip(reviews, cases, before, strict=True):
        now = case.stored().get()
        facts = {"reported": now.value, "corrected": now.corrected, "flag": now.flag}
        said = {"action": Review.Action.UNDO, "reason": reason, "user": user, "undoes": review}
        Review.objects.create(**case.here, **facts, **said, flag_before=flag)
    _announce(cases)


def confirming_reports(corrected: Any, since: Any, **here: Any) -> QuerySet[SetAsideValue]:
    """Later reports that said what a correction says. Nobody was asked about them."""
    lost = SetAsideValue.objects.filter(**here, state=SetAsideValue.State.OUTRANKED)
    return lost.filter(value=corrected, recorded_at__gt=since)


def _take_back(review: Review) -> int:
    """Gives the flag that the value had."""
    case = Case.of(review)
    last, earlier, *_older = (
        *standing(Review.objects.filter(**case.here)).order_by("-pk"),
        None,
        None,
    )
    if last != review:
        raise DecisionError(_("It was undone already, or someone has decided this value since."))
    its = Finding.objects.filter(**case.here)
    is_confirmed = review.corrected is not None and confirming_reports(
        review.corrected, review.made_at, **case.here
    )
    if is_confirmed or its.filter(rule=NEWCOMER.code, review=None).exists():
        raise DecisionError(_("Its report has changed since this decision. Decide it again."))
    flag: int = case.stored().get().flag
    _ask_again(review, earlier)
    # The doubts that an offset leaves are not answered by it.
    is_offset = earlier and earlier.batch and earlier.action == Review.Action.CORRECT
    answer = None if earlier and is_offset and earlier.flag >= Flag.SUSPECT else earlier
    its.exclude(rule=NEWCOMER.code).update(review=answer)
    if earlier:
        case.stored().update(corrected=earlier.corrected, flag=earlier.flag)
    else:
        case.stored().update(corrected=None, flag=review.flag_before, reviewed=False)
    return flag


def _ask_again(review: Review, earlier: Review | None) -> None:
    """About the newcomer that this decision answered, unless that has been withdrawn."""
    case = Case.of(review)
    asked = Finding.objects.filter(**case.here, rule=NEWCOMER.code, review=review)
    if (finding := asked.first()) is None:
        return
    seen = SetAsideValue.objects.filter(**case.here, state=SetAsideValue.State.SETTLED)
    is_derived = case.stored().get().revision < 0  # Its newcomer has no row.
    is_reported = is_derived or seen.filter(value=finding.estimate).exists()
    since = seen.filter(recorded_at__gt=earlier.made_at) if earlier else seen
    is_waiting = since.update(state=SetAsideValue.State.PENDING)
    if finding.wording == "pending" and not (is_reported or is_waiting):
        asked.delete()
    else:
        asked.update(review=None)


def _announce(cases: Sequence[Case]) -> None:
    """After all are written, since amounts of rain come and go with their running totals."""
    for case in cases:
        stretch = signals.Stretch(case.series.pk, case.time, case.time)
        signals.values_reviewed.send(Review, stretches=[stretch])


def _check_around(cases: Sequence[Case]) -> None:
    """Values that were doubted only for disagreeing with these leave the queue, or return."""
    moments = ((case.series.station_id, bulk.to_seconds(case.time)) for case in cases)
    check_stored(windows_around(moments), profile_in_use())


def _validate(case: Case, action: str, reason: str, corrected: float | None) -> None:
    if case.seen is not None and case.seen != state_of(case):
        raise ChangedError
    if action not in (Review.Action.ACCEPT, Review.Action.REJECT, Review.Action.CORRECT, KEEP):
        raise DecisionError(_("Choose accept, reject or correct."))
    if not reason.strip():
        raise DecisionError(_("Give a reason, for whoever reads this record later."))
    if action == Review.Action.CORRECT:
        require_possible(case, corrected)


def require_possible(case: Case, corrected: float | None) -> None:
    series = case.series
    if corrected is None or not math.isfinite(corrected):
        raise DecisionError(_("Give the corrected value."))
    if case.pressure is None:
        is_possible = limits.is_possible(series.variable_id, series.period, corrected)
    else:
        is_possible = aloft.is_possible(series.variable_id, case.pressure, corrected)
    if not is_possible:
        raise DecisionError(
            _("%(value)g is not a possible value of %(variable)s. Check it and its unit.")
            % {"value": corrected, "variable": series.measure_at(case.pressure)}
        )


def _flag_after(observation: CheckedValue, action: str) -> Flag:
    if action == Review.Action.REJECT:
        return Flag.WRONG
    has_value = observation.value is not None or observation.qualifiers & Qualifier.VARIABLE_WIND
    return Flag.GOOD if has_value or action == Review.Action.CORRECT else Flag.MISSING
