"""Bringing every forecast filter up to date."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from django.db import connection, transaction
from django.db.models import Count, F, Q, Sum
from django.db.models.functions import Sqrt
from django.utils import timezone

from forecasting.advancing import advance
from forecasting.changes import CORRECTED_VARIABLES
from forecasting.models import Change, Filter, ForecastSeries
from forecasting.neighbours import Network
from forecasting.planning import Job, plan
from forecasting.science.methods import VERSION

logger = logging.getLogger(__name__)

_STATIONS_AT_ONCE, _FILTERS_AT_ONCE = 200, 256
_LOCK = int.from_bytes(b"correct")  # Advisory: one correction at a time, in any process.


class Score(NamedTuple):
    """RMSE, in K or mm, of every verified forecast of one variable, at all stations and leads."""

    variable: str
    verified: int
    before: float
    after: float


@dataclass
class Summary:
    filters: int = 0  # That had work to do, and did it.
    corrected: int = 0  # Forecasts, counting those corrected again in a replay.
    unmatched: list[str] = field(default_factory=list)  # Forecasts that want observations.
    failures: list[str] = field(default_factory=list)
    scores: list[Score] = field(default_factory=list)  # Of all filters, whether they ran or not.


def correct_all() -> Summary:
    """Create filters where forecasts meet observations, and run all that have work to do."""
    summary = Summary()
    if _has_work():
        with _turn():
            _correct_network(summary)
    summary.scores, summary.unmatched = _scores(), _unmatched()
    return summary


def _has_work() -> bool:
    is_new_method = ~Q(method=F("learnt_method")) & ~Q(signature="")
    unsettled = Filter.objects.filter(is_new_method | ~Q(version=VERSION) | ~Q(failure=""))
    return Change.objects.values("station_id").union(unsettled.values("pk"), all=True).exists()


@contextmanager
def _turn() -> Iterator[None]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [_LOCK])
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [_LOCK])


def _correct_network(summary: Summary) -> None:
    """Every station is planned, since a change at one can give others work or new neighbours."""
    # Notes are read before any data. Whatever is stored after this has a note that stays, so the
    # next correction replays it whether or not this one saw it.
    notes = list(Change.objects.order_by("-since").values_list("pk", "station_id", "since"))
    changed, network = {station_id: since for _, station_id, since in notes}, Network()
    station_ids = sorted(ForecastSeries.objects.values_list("station_id", flat=True).distinct())
    for start in range(0, len(station_ids), _STATIONS_AT_ONCE):
        with transaction.atomic():
            jobs = plan(station_ids[start : start + _STATIONS_AT_ONCE], changed, network)
            for batch in _batches(jobs):
                _advance_what_can(batch, summary)
    # Only now, or a correction that is cut short would leave the stations' neighbours behind.
    with connection.cursor() as cursor:
        read = [pk for pk, _, _ in notes]
        cursor.execute(f"DELETE FROM {Change._meta.db_table} WHERE id = ANY(%s)", [read])


def _batches(jobs: Sequence[Job]) -> Iterator[Sequence[Job]]:
    by_shape = defaultdict(list)
    for job in jobs:
        by_shape[job.shape].append(job)
    for alike in by_shape.values():
        for start in range(0, len(alike), _FILTERS_AT_ONCE):
            yield alike[start : start + _FILTERS_AT_ONCE]


def _advance_what_can(jobs: Sequence[Job], summary: Summary) -> None:
    """Halve a batch that fails, until each failing filter is on its own."""
    try:
        with transaction.atomic():
            corrected = advance(jobs)
    except Exception as error:
        if len(jobs) == 1:
            summary.failures.append(_record_failure(jobs[0].filter, error))
            return
    else:
        summary.filters += len(jobs)
        summary.corrected += corrected
        return
    _advance_what_can(jobs[: len(jobs) // 2], summary)
    _advance_what_can(jobs[len(jobs) // 2 :], summary)


def _record_failure(filter: Filter, error: Exception) -> str:
    """A filter with a failure is tried again by every correction, from its start."""
    failure = f"{type(error).__name__}: {error}"
    Filter.objects.filter(pk=filter.pk).update(failure=failure, updated_at=timezone.now())
    logger.info("The filter %s failed", filter, exc_info=error)
    return f"{filter}: {failure}"


def _unmatched() -> list[str]:
    series = ForecastSeries.objects.filter(variable__in=CORRECTED_VARIABLES)
    idle = series.exclude(pk__in=Filter.objects.filter(verified__gt=0).values("pk"))
    rows = idle.values_list("model", "variable", "period").annotate(n=Count("pk"))
    return [
        f"{model} {variable}{f' ({period})' if period else ''}: {count:,} series"
        for model, variable, period, count in rows.order_by("model", "variable", "period")
    ]


def _scores() -> list[Score]:
    def pooled(rmse: str) -> Sqrt:
        return Sqrt(Sum(F(rmse) * F(rmse) * F("verified")) / Sum("verified"))

    rows = (
        Filter.objects.filter(verified__gt=0)
        .values_list("series__variable_id")
        .annotate(n=Sum("verified"), before=pooled("rmse_raw"), after=pooled("rmse_corrected"))
        .order_by("series__variable_id")
    )
    return [Score(*row) for row in rows]
