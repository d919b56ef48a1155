"""The forecast series at nearby stations that each filter reads."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from django.db.models import OuterRef, Subquery

from forecasting.changes import CORRECTED_VARIABLES
from forecasting.models import Forecast, ForecastSeries
from forecasting.science.nearby import Map, Stay
from stations import bulk, values
from stations.models import Site

_KIND = ("model", "variable_id", "period", "run", "lead")


class Neighbour(NamedTuple):
    """It may serve the runs from `first` until just before `last`, in seconds."""

    series: int
    station: int
    first: int
    last: int


class Network:
    """Where and since when each kind of forecast is made. `like` limits it to one kind."""

    def __init__(self, like: ForecastSeries | None = None) -> None:
        issues = Forecast.objects.filter(series=OuterRef("pk")).order_by("issued").values("issued")
        series = (
            ForecastSeries.objects.filter(variable__in=CORRECTED_VARIABLES)
            .filter(**{name: getattr(like, name) for name in _KIND if like})
            .annotate(began=Subquery(issues[:1]))
            .order_by("station__code")
        )
        self._ids: dict[tuple[object, ...], dict[int, int]] = defaultdict(dict)
        starts = defaultdict(list)
        for pk, station, began, *kind in series.values_list("pk", "station_id", "began", *_KIND):
            if began:
                self._ids[*kind][station] = pk
                starts[*kind].append((station, bulk.to_seconds(began)))
        self._sites = defaultdict(list)
        for site in Site.objects.filter(latitude__isnull=False, longitude__isnull=False):
            self._sites[site.station_id].append(site)
        # Most leads and variables began together at the same stations, and share one search.
        layouts = {tuple(each) for each in starts.values()}
        searches = {each: cache(Map([*self._stays(each)]).candidates) for each in layouts}
        self._search = {kind: searches[tuple(each)] for kind, each in starts.items()}

    def around(self, series: ForecastSeries) -> tuple[Neighbour, ...]:
        """The nearest first."""
        kind = tuple(getattr(series, name) for name in _KIND)
        found = self._search[kind](series.station_id) if kind in self._search else []
        return tuple(Neighbour(self._ids[kind][each.station], *each) for each in found)

    def _stays(self, starts: tuple[tuple[int, int], ...]) -> Iterator[Stay]:
        for station, began in starts:
            for site in self._sites[station]:
                lower, upper = site.period.lower, site.period.upper
                first = max(began, bulk.to_seconds(lower)) if lower else began
                last = bulk.to_seconds(upper) if upper else values.LATEST
                elevation = np.nan if site.elevation is None else site.elevation
                yield Stay(station, first, last, site.latitude or 0, site.longitude or 0, elevation)
