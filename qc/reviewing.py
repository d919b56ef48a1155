"""A person's decision about a value."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from qc.checking import check_stored, windows_around
from qc.checks import aloft, limits
from qc.models import Finding
from qc.profiles import profile_in_use
from stations import bulk, signals, values
from stations.flags import Flag, Qualifier
from stations.models import Observation, Review, Series, SetAsideValue, SoundingLevel
from stations.models.observations import CheckedValue


class DecisionError(Exception):
    """The decision was not recorded. The message says why."""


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
    return f"{case.stored().get().value}:{decisions.count()}:{rivals.count()}"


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
    # Values that were doubted only for disagreeing with these leave the queue with them.
    moments = ((case.series.station_id, bulk.to_seconds(case.time)) for case in cases)
    check_stored(windows_around(moments), profile_in_use())
    return reviews


def _record(case: Case, action: str, reason: str, user: User, corrected: float | None) -> Review:
    here, observation = case.here, case.stored().get()
    review = Review.objects.create(
        **here,
        action=action,
        reported=observation.value,
        corrected=corrected,
        flag_before=observation.flag,
        flag=_flag_after(observation, action),
        reason=reason,
        user=user,
    )
    case.stored().update(corrected=corrected, flag=review.flag, reviewed=True)
    Finding.objects.filter(**here).update(review=review)
    pending = SetAsideValue.objects.filter(**here, state=SetAsideValue.State.PENDING)
    pending.update(state=SetAsideValue.State.SETTLED)
    signals.value_reviewed.send(Review, review=review)
    return review


def _validate(case: Case, action: str, reason: str, corrected: float | None) -> None:
    series = case.series
    if case.seen is not None and case.seen != state_of(case):
        raise DecisionError(
            _(
                "Someone decided this value, or a new report of it came, since you opened it. "
                "Look at it again, then decide."
            )
        )
    if action not in Review.Action.values or action == Review.Action.UNDO:
        raise DecisionError(_("Choose accept, reject or correct."))
    if not reason.strip():
        raise DecisionError(_("Give a reason, for whoever reads this record later."))
    if action != Review.Action.CORRECT:
        return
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
    if action == Review.Action.DOUBT:  # As when a decision on a period is kept.
        return Flag.SUSPECT
    has_value = observation.value is not None or observation.qualifiers & Qualifier.VARIABLE_WIND
    return Flag.GOOD if has_value or action == Review.Action.CORRECT else Flag.MISSING
