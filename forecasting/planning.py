"""Which filters a station has, and what each one reads."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise

import numpy as np
from django.db.models import Max
from django.utils import timezone

from forecasting.changes import CORRECTED_VARIABLES
from forecasting.models import Adjustment, Filter, FilterState, ForecastSeries, Method
from forecasting.neighbours import Neighbour, Network
from forecasting.observing import Observing, observing, sensors_of
from forecasting.science import adjusting, methods, rain, seasons, timeline
from stations import bulk, values
from stations.catalogue import Statistic
from stations.models import Station
from stations.periods import DAY, period_seconds

LONGEST_LEAD = 60 * DAY
MOST_OTHER_VARIABLES = 12


@dataclass(frozen=True)
class Job:
    """One filter to run."""

    filter: Filter
    observing: Observing
    other_ids: list[int]  # Forecast series that serve as predictors.
    predictors: list[str]
    adjustments: tuple[adjusting.Adjustment, ...]  # In order of time.
    neighbours: tuple[Neighbour, ...]
    since: int = values.EARLIEST  # States from this time on, in seconds, no longer hold.

    @property
    def delay(self) -> int:
        return timeline.delay(self.filter.series.lead)

    @property
    def seasons(self) -> seasons.Seasons:
        return seasons.parse(self.filter.seasons)

    @property
    def is_rain(self) -> bool:
        return self.filter.series.variable_id == rain.VARIABLE

    @property
    def shape(self) -> tuple[str, int, bool, int, int]:
        """Filters that agree in all of these can be stepped together."""
        seasons = len(self.seasons.names)
        return self.filter.method, len(self.predictors), self.is_rain, self.delay, seasons

    @property
    def signature(self) -> str:
        """When this changes, no stored state holds."""
        filter = self.filter
        moves = [each.time for each in self.adjustments if isinstance(each, adjusting.Move)]
        settings = str(filter.method), self.seasons.of_month, filter.left_out, filter.running_noise
        made_of = methods.VERSION, settings, self.observing, self.predictors, moves, self.neighbours
        return hashlib.sha256(repr(made_of).encode()).hexdigest()[:32]


def plan(
    station_ids: Collection[int], changed: Mapping[int, datetime], network: Network
) -> list[Job]:
    """The stations' filters that have work to do, creating those that are missing."""
    filters = Filter.objects.filter(series__station__in=station_ids).in_bulk()
    possible, jobs = list(_jobs(station_ids, filters, network)), []
    Filter.objects.bulk_create(job.filter for job in possible if job.filter.pk not in filters)
    states = FilterState.objects.filter(filter__series__station__in=station_ids)
    last_runs = dict(states.values_list("filter_id").annotate(Max("time")))
    for job in possible:
        filter = job.filter
        read = filter.series.station_id, *(each.station for each in job.neighbours)
        since = min((changed[station] for station in read if station in changed), default=None)
        if filter.failure or filter.version != methods.VERSION or filter.signature != job.signature:
            jobs.append(job)
        elif since and _is_affected(job, since, last_runs.get(filter.pk)):
            jobs.append(replace(job, since=bulk.to_seconds(since)))
    # One that has lost its observations has nothing to replay, and must not be planned for ever.
    idle = filters.keys() - {job.filter.pk for job in possible}
    Filter.objects.filter(pk__in=idle).update(version=methods.VERSION, signature="", failure="")
    return jobs


def _is_affected(job: Job, since: datetime, last_run: datetime | None) -> bool:
    """An hour's observations, after the last run, concern only the filters valid about then."""
    first, now = bulk.to_seconds(since), bulk.to_seconds(timezone.now())
    is_after_runs = last_run is not None and last_run < since and first <= now
    return not is_after_runs or job.observing.may_verify(job.filter.series, first, now)


def job_of(filter: Filter) -> Job | None:
    """From its start, whether or not it has work to do."""
    jobs = _jobs([filter.series.station_id], {filter.pk: filter}, Network(filter.series))
    return next((job for job in jobs if job.filter is filter), None)


def _jobs(
    station_ids: Collection[int], filters: Mapping[int, Filter], network: Network
) -> Iterator[Job]:
    forecasts = list(
        ForecastSeries.objects.filter(station__in=station_ids, lead__lte=LONGEST_LEAD)
        .select_related("variable")
        .prefetch_related("station__sites")
        .order_by("station_id", "pk")
    )
    sensors, companions = sensors_of(station_ids), _companions(forecasts)
    adjusted = defaultdict(list)
    for adjustment in Adjustment.objects.filter(filter__in=list(filters)).order_by("pk"):
        adjusted[adjustment.filter_id].append(adjustment)
    for series in forecasts:
        if series.variable_id not in CORRECTED_VARIABLES:
            continue
        filter = filters.get(series.pk) or Filter()
        sources = observing(series, sensors[series.station_id], filter.observed_id)
        if not sources.series_ids:
            continue
        filter.series = series
        others = [other for other in companions[_run_of(series)] if other is not series]
        others = others[: MOST_OTHER_VARIABLES if filter.method == Method.DEFAULT else 0]
        names = [f"{other.variable_id} {other.period}".strip() for other in others]
        predictors = methods.predictor_names(filter.method, names)
        events = [*_moves(series.station), *_adjustments(adjusted[series.pk], filter, predictors)]
        events.sort(key=lambda event: event.time)
        around = network.around(series) if filter.method == Method.DEFAULT else ()
        yield Job(filter, sources, [other.pk for other in others], predictors, (*events,), around)


def _moves(station: Station) -> Iterator[adjusting.Adjustment]:
    for old, new in pairwise(station.sites.all()):
        if new.period.lower and new.position != old.position:
            yield adjusting.Move(bulk.to_seconds(new.period.lower))


def _adjustments(
    logged: list[Adjustment], filter: Filter, predictors: list[str]
) -> Iterator[adjusting.Adjustment]:
    """A tuning is for one method and its predictors, and lapses with them."""
    for each in logged:
        time = bulk.to_seconds(each.since) + 1
        if each.kind == Adjustment.Kind.RESET:
            yield adjusting.Reset(time)
        elif each.method == filter.method and each.Q0.keys() == set(predictors):
            Q0 = np.array([each.Q0[name] for name in predictors])
            yield adjusting.Tuning(time, Q0, each.f or 0, each.D or 0)


def _companions(forecasts: list[ForecastSeries]) -> dict[object, list[ForecastSeries]]:
    """Each run and lead's series that a regression can use: no codes, angles or long totals."""
    companions: dict[object, list[ForecastSeries]] = defaultdict(list)
    for series in forecasts:
        is_number = (
            series.variable.statistic != Statistic.CODE and "direction" not in series.variable_id
        )
        if is_number and period_seconds(series.period) <= DAY:
            companions[_run_of(series)].append(series)
    return companions


def _run_of(series: ForecastSeries) -> tuple[int, str, int, int]:
    return series.station_id, series.model, series.run, series.lead
