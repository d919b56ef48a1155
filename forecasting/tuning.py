"""Resetting a filter, tuning it, and ranking its predictors."""

import logging
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from django.db import transaction
from django.db.models import Exists, OuterRef
from django.utils import timezone

from forecasting import changes
from forecasting.advancing import Past, rehearse
from forecasting.models import Adjustment, Filter
from forecasting.planning import Job, job_of
from forecasting.science import tuning
from stations import bulk

logger = logging.getLogger(__name__)
RUNS_TUNED_ON, RUNS_RANKED_ON = 180, 730
RETUNED_EVERY, _RETUNED_AT_ONCE = timedelta(days=30), 100


class TuningError(Exception):
    """The message says why it could not be done."""


class Candidate(NamedTuple):
    predictor: str
    correlation: float
    rmse_left: float  # with this one and those before it, in a fit to the past
    is_used: bool


def reset(filter: Filter, by: str) -> Adjustment:
    """It starts afresh with the next run. What it has issued stays."""
    return _record(
        Adjustment(filter=filter, kind=Adjustment.Kind.RESET, made_by=by, since=timezone.now())
    )


def retune(filter: Filter, by: str) -> Adjustment:
    """From what has been observed up to now, for the runs from now on."""
    job, now = _job(filter), timezone.now()
    past = _known(rehearse(job), job, now, RUNS_TUNED_ON)
    try:
        tuned = tuning.tune(past.X, past.y, job.delay)
    except ValueError as error:
        raise TuningError(str(error)) from error
    trials = [{"f": f, "rmse": rmse} for f, rmse in zip(tuning.DRIFTS, tuned.rmse, strict=True)]
    adjustment = Adjustment(filter=filter, kind=Adjustment.Kind.TUNING, made_by=by, since=now)
    adjustment.method, adjustment.trials = filter.method, trials
    adjustment.Q0 = dict(zip(job.predictors, tuned.Q0.tolist(), strict=True))
    adjustment.f, adjustment.D = tuned.f, tuned.D
    return _record(adjustment)


def ranking(filter: Filter) -> list[Candidate]:
    """Of all that `default` could use here, by how well each explains the model's error."""
    as_default = Filter(series=filter.series, observed=filter.observed)
    job = replace(_job(as_default), adjustments=())
    past = _known(rehearse(job), job, timezone.now(), RUNS_RANKED_ON)
    used = set(filter.predictors) - set(filter.left_out)
    return [
        Candidate(job.predictors[column], correlation, left, job.predictors[column] in used)
        for column, correlation, left in tuning.rank(past.X, past.y)
    ]


def retune_due() -> int:
    """Those set to be tuned every month, some at a time. One that cannot be stops no other."""
    recent = Adjustment.objects.filter(
        filter=OuterRef("pk"), since__gt=timezone.now() - RETUNED_EVERY
    )
    due = Filter.objects.filter(~Exists(recent), auto_tune=True, verified__gte=tuning.FEWEST)
    done = 0
    for filter in due.order_by("?")[:_RETUNED_AT_ONCE]:
        try:
            retune(filter, "")
            done += 1
        except (TuningError, ArithmeticError) as error:
            logger.info("The filter %s was not tuned. %s", filter, error)
    return done


def _job(filter: Filter) -> Job:
    if job := job_of(filter):
        return job
    raise TuningError("The station has no observations that this forecast can be compared with.")


def _known(past: Past, job: Job, now: datetime, most: int) -> Past:
    is_known = past.issued + job.filter.series.lead <= bulk.to_seconds(now)
    runs = np.flatnonzero(is_known)[-most:]
    return Past(past.issued[runs], past.X[runs], past.y[runs])


@transaction.atomic
def _record(adjustment: Adjustment) -> Adjustment:
    adjustment.save()
    changes.note([(adjustment.filter.series.station_id, adjustment.since)])
    return adjustment
