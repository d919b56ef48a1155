"""Which filters a station has, and what each one reads."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime

from forecasting.changes import CORRECTED_VARIABLES
from forecasting.models import Filter, ForecastSeries, Method
from forecasting.science import methods, timeline
from stations import bulk, values
from stations.catalogue import Statistic
from stations.models import Series
from stations.periods import DAY

LONGEST_LEAD = 60 * DAY
MOST_OTHER_VARIABLES = 12


@dataclass(frozen=True)
class Job:
    """One filter to run."""

    filter: Filter
    observed_id: int
    other_ids: list[int]  # Forecast series that serve as predictors.
    predictors: list[str]
    since: int  # States from this time on, in seconds, no longer hold.

    @property
    def shape(self) -> tuple[str, int, int]:
        """Filters that agree in method, predictors and delay can be stepped together."""
        return self.filter.method, len(self.predictors), timeline.delay(self.filter.series.lead)


def plan(station_ids: Collection[int], changed: Mapping[int, datetime]) -> list[Job]:
    """The stations' filters that have work to do, creating those that are missing."""
    forecasts = list(
        ForecastSeries.objects.filter(station__in=station_ids, lead__lte=LONGEST_LEAD)
        .select_related("variable")
        .order_by("station_id", "pk")
    )
    observed, companions = _observed_series(station_ids), _companions(forecasts)
    filters = Filter.objects.filter(series__station__in=station_ids).in_bulk()
    jobs, created = [], []
    for series in forecasts:
        filter = filters.get(series.pk) or Filter()
        # Once a sole sensor has a rival and there is no main one, the filter stays with it.
        measure = (series.station_id, series.variable_id, series.period)
        observed_id = observed.get(measure, filter.observed_id)
        if observed_id is None:
            continue
        filter.series = series
        if series.pk not in filters:
            created.append(filter)
        others = [other for other in companions[_run_of(series)] if other is not series]
        others = others[: MOST_OTHER_VARIABLES if filter.method == Method.DEFAULT else 0]
        names = [f"{other.variable_id} {other.period}".strip() for other in others]
        predictors = methods.predictor_names(filter.method, names)
        as_before = (filter.learnt_method, filter.observed_id, filter.predictors, filter.failure)
        if as_before != (filter.method, observed_id, predictors, ""):
            since = values.EARLIEST
        elif series.station_id in changed:
            since = bulk.to_seconds(changed[series.station_id])
        else:
            continue
        jobs.append(Job(filter, observed_id, [other.pk for other in others], predictors, since))
    Filter.objects.bulk_create(created)
    return jobs


def _observed_series(station_ids: Collection[int]) -> dict[tuple[int, str, str], int]:
    """For each station, variable and period: the main sensor's series, or else the only one."""
    sensors: dict[tuple[int, str, str], dict[str, int]] = defaultdict(dict)
    at_surface = Series.objects.filter(station__in=station_ids, aloft=False)
    for series in at_surface.filter(variable__in=CORRECTED_VARIABLES):
        sensors[series.station_id, series.variable_id, series.period][series.sensor] = series.pk
    return {
        measure: ids[min(ids)] for measure, ids in sensors.items() if "" in ids or len(ids) == 1
    }


def _companions(forecasts: list[ForecastSeries]) -> dict[object, list[ForecastSeries]]:
    """The series of each run and lead that a regression can use: not codes, and not angles."""
    companions: dict[object, list[ForecastSeries]] = defaultdict(list)
    for series in forecasts:
        if series.variable.statistic != Statistic.CODE and "direction" not in series.variable_id:
            companions[_run_of(series)].append(series)
    return companions


def _run_of(series: ForecastSeries) -> tuple[int, str, int, int]:
    return series.station_id, series.model, series.run, series.lead
