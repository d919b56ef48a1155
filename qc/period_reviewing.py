"""Deciding all the values of a sensor, or of one series, over a period, and undoing that."""

import math
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from metadata.models import Comparison
from metadata.timeline import Event, timeline_source
from qc.checking import NEARBY, check_stored
from qc.checks.newcomer import NEWCOMER
from qc.models import Finding, PeriodReview
from qc.models.periods import standing
from qc.profiles import profile_in_use
from qc.reviewing import ChangedError, DecisionError, confirming_reports
from stations import bulk, signals, values
from stations.catalogue import Statistic, with_extremes
from stations.flags import Flag
from stations.models import Review, Series, Station

_DECIDED = values.DECIDED | {"flag": "int2"}
MOST_VALUES = 600_000  # Ten years of ten-minute values. Each gets an entry in the log.


def series_of(review: PeriodReview) -> QuerySet[Series]:
    """A sensor's extremes are as wrong as its readings."""
    if review.series_id:
        return Series.objects.filter(pk=review.series_id)
    variables = with_extremes(review.variable_id)
    its = Series.objects.filter(station=review.station, sensor=review.sensor, aloft=False)
    return its.filter(variable__in=variables)


def from_comparison(comparison: Comparison, user: User, **decision: Any) -> PeriodReview:
    """Of the sensor that was compared. It is not yet applied."""
    sensor = {"variable": comparison.variable, "sensor": comparison.sensor}
    station = comparison.inspection.station
    return PeriodReview(comparison=comparison, station=station, user=user, **sensor, **decision)


def of_series(series: Series, first: datetime, last: datetime, **decision: Any) -> PeriodReview:
    """It is not yet applied."""
    sensor = {"station": series.station, "variable": series.variable, "sensor": series.sensor}
    return PeriodReview(series=series, first=first, last=last, **sensor, **decision)


def state_of(review: PeriodReview) -> str:
    """Changes when a value of its period arrives, changes or is decided."""
    rows = values_of(review)[[*values.KEY, "value", *values.DECIDED]]
    return f"{pd.util.hash_pandas_object(rows, index=False).sum():x}"


@transaction.atomic
def apply(review: PeriodReview, seen: str | None = None) -> None:
    """Values that a person has already decided are left as they are."""
    _validate(review)
    values.lock_stations([review.station_id])
    if seen is not None and seen != state_of(review):
        raise ChangedError
    rows = values_of(review).dropna(subset="value")
    review.left, rows = int(rows["reviewed"].sum()), rows[~rows["reviewed"]]
    if rows.empty:
        raise DecisionError(_("This sensor has no undecided value in this period."))
    if len(rows) > MOST_VALUES:
        raise DecisionError(_("Decide at most %s values at once.") % f"{MOST_VALUES:,}")
    review.decided = len(rows)
    review.save()
    if review.kind == PeriodReview.Kind.OFFSET:
        action, after = Review.Action.CORRECT, _offset(review, rows)
    elif review.kind == PeriodReview.Kind.SUSPECT:
        action, after = Review.Action.DOUBT, rows.assign(flag=rows["flag"].clip(lower=Flag.SUSPECT))
    else:
        action = Review.Action(review.kind)
        after = rows.assign(flag=Flag.GOOD if action == Review.Action.ACCEPT else Flag.WRONG)
    values.update(after.assign(reviewed=True), _DECIDED)
    _log(review, action, rows, after, review.reason, review.user)
    if review.offset is None:  # Their doubts are answered. After an offset, those left are new.
        its = Review.objects.filter(
            batch=review.pk, series=OuterRef("series"), time=OuterRef("time")
        )
        _findings(review).filter(Exists(its), review=None).update(review=its.values("pk")[:1])
    _check_again(review, rows)


def _offset(review: PeriodReview, rows: pd.DataFrame) -> pd.DataFrame:
    """They are checked as corrected, so that an offset does not turn a spike into a good value."""
    corrected = (rows["value"] + (review.offset or 0)).round(6)
    if review.variable_id == "wind_direction":  # 0 is a calm, and north is 360.
        corrected = (360 - -corrected % 360).where(rows["value"] != 0, 0)
    values.update(rows.assign(corrected=corrected), _DECIDED)
    _check_again(review, rows)
    after = rows[list(values.KEY)].merge(values_of(review))
    return after.assign(flag=after["flag"].clip(lower=Flag.GOOD))


@transaction.atomic
def undo(review: PeriodReview, user: User, reason: str) -> int:
    """A value that was decided or reported again since stays as it is. Counts the others."""
    values.lock_stations([review.station_id])
    review.refresh_from_db()
    if review.undone_at:
        raise DecisionError(_("It was undone already."))
    if not reason.strip():
        raise DecisionError(_("Give a reason, for whoever reads this record later."))
    here = {"series": OuterRef("series"), "time": OuterRef("time")}
    later = standing(Review.objects.filter(**here, pk__gt=OuterRef("pk")))
    contested = Finding.objects.filter(**here, rule=NEWCOMER.code, review=None)
    confirmed = confirming_reports(OuterRef("corrected"), OuterRef("made_at"), **here)
    its = Review.objects.filter(series__in=series_of(review), batch=review.pk, undone_by=None)
    its = its.filter(~Exists(later), ~Exists(contested), ~Exists(confirmed))
    keys = [(pk, bulk.to_seconds(time)) for pk, time in its.values_list("series", "time")]
    rows = values_of(review).merge(pd.DataFrame(keys, columns=list(values.KEY), dtype="int64"))
    theirs = _findings(review).filter(Exists(its.filter(**here)))
    theirs.filter(Q(review__batch=review.pk) | ~Q(rule=NEWCOMER.code)).update(review=None)
    values.update(
        rows.assign(corrected=np.nan, reviewed=False, flag=Flag.NOT_CHECKED.value), _DECIDED
    )
    _check_again(review, rows)
    after = rows[list(values.KEY)].merge(values_of(review))
    _log(review, Review.Action.UNDO, rows, after, reason.strip(), user)
    review.undone_at, review.undone_by = timezone.now(), user
    review.save()
    return len(rows)


def _validate(review: PeriodReview) -> None:
    if not review.reason.strip():
        raise DecisionError(_("Give a reason, for whoever reads this record later."))
    if review.first > review.last:
        raise DecisionError(_("The period must begin before it ends."))
    if review.kind != PeriodReview.Kind.OFFSET:
        review.offset = None
    elif not review.offset or not math.isfinite(review.offset):
        raise DecisionError(_("Give the offset to add: the standard's reading less the sensor's."))
    elif review.variable.statistic in (Statistic.TOTAL, Statistic.CODE):
        raise DecisionError(_("An offset cannot mend totals or codes. Mark them as suspect."))


def values_of(review: PeriodReview) -> pd.DataFrame:
    ids = list(series_of(review).values_list("pk", flat=True))
    return values.read(ids, bulk.to_seconds(review.first), bulk.to_seconds(review.last))


def _findings(review: PeriodReview) -> QuerySet[Finding]:
    return Finding.objects.filter(
        series__in=series_of(review), time__range=(review.first, review.last)
    )


def _log(
    review: PeriodReview,
    action: str,
    before: pd.DataFrame,
    after: pd.DataFrame,
    reason: str,
    user: User,
) -> None:
    both = zip(before.to_dict("records"), after.to_dict("records"), strict=True)
    entries = (
        Review(
            series_id=was["series_id"],
            time=bulk.to_datetime(was["time"]),
            action=action,
            reported=was["value"],
            corrected=None if math.isnan(now["corrected"]) else now["corrected"],
            flag_before=was["flag"],
            flag=now["flag"],
            reason=reason,
            user=user,
            batch=review.pk,
        )
        for was, now in both
    )
    Review.objects.bulk_create(entries, 5000)


def _check_again(review: PeriodReview, rows: pd.DataFrame) -> None:
    window = bulk.to_seconds(review.first) - NEARBY, bulk.to_seconds(review.last) + NEARBY
    check_stored({review.station_id: window}, profile_in_use())
    signals.values_reviewed.send(Review, stretches=values.stretches(rows))


@timeline_source
def decisions_on_periods(station: Station) -> Iterator[Event]:
    of_sensors = station.period_reviews.filter(undone_at=None, series=None)
    for review in of_sensors.select_related("variable"):
        url = reverse("admin:qc_periodreview_change", args=[review.pk])
        yield Event(review.made_at, _("decision"), str(review), url, (review.variable_id,))
