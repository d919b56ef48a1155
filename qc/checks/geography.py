"""Every series of the installation, and where its station stood."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from qc.checks.arrays import Integers, Mask, timeline
from qc.checks.service import served, year_of
from qc.checks.spatial.neighbours import Places, by_distance

_FOREVER = 2**35
NEAREST, NEAREST_KM = 6, 300  # These are close enough to share sudden weather.


@dataclass(frozen=True)
class Measure:
    """The places at which one variable is measured over one period: a series at a site each."""

    places: Places
    series: Integers
    site: Integers
    years: Integers  # in order: those in which any of them was in service
    service: Mask  # [years and one more row for any other year, places]
    _rings: dict[tuple[int, int, int, float], Integers] = field(default_factory=dict)

    def service_row(self, time: Integers) -> Integers:
        return np.asarray(pd.Index(self.years).get_indexer(pd.Index(year_of(time))), np.int64)

    def nearest(self, place: Integers, time: Integers, count: int, km: float) -> Integers:
        """[places, count]: for each, the nearest that were in service then, padded with -1."""
        size = len(self.service)
        pairs, inverse = np.unique(
            place * size + self.service_row(time) % size, return_inverse=True
        )
        table = np.full((len(pairs), count), -1)
        for line, pair in zip(table, pairs.tolist(), strict=True):
            target, row = divmod(pair, size)
            key = target, row, count, km
            if key not in self._rings:
                others = by_distance(self.places, target, km)
                self._rings[key] = others[self.service[row, others]][:count].copy()
            line[: len(self._rings[key])] = self._rings[key]
        return table[inverse]

    def place_of(self, series: Integers, site: Integers) -> Integers:
        return np.searchsorted(timeline(self.series, self.site), timeline(series, site))


@dataclass
class Geography:
    """Both tables are indexed by position.

    series: station, code (the station's), variable, period, sensor, timezone.
    sites: station, start, stop (seconds; NaN when open), latitude, longitude, elevation,
    barometer.
    service: series and year, for each year that a series was in service. None for always.
    """

    series: pd.DataFrame
    sites: pd.DataFrame
    service: pd.DataFrame | None = field(default=None, init=False)
    _measures: dict[tuple[str, str], Measure] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        sites = self.sites.astype(float).fillna({"start": -_FOREVER, "stop": _FOREVER})
        settled = sites.station[(sites.start == -_FOREVER) & (sites.stop == _FOREVER)]
        # Times that no site covers belong to an unknown one, which sorts first in its station.
        unknown = pd.DataFrame({"station": np.setdiff1d(self.series.station, settled)}, dtype=float)
        unknown = unknown.assign(start=-_FOREVER - 1.0, stop=-_FOREVER - 1.0)
        sites = pd.concat([sites, unknown]).astype(dict.fromkeys(unknown.columns, "int64"))
        self.sites = sites.sort_values(["station", "start"], ignore_index=True)

    def site_at(self, station: Integers, time: Integers) -> Integers:
        starts = timeline(self.sites.station, self.sites.start)
        begun = np.searchsorted(starts, timeline(station, time), "right") - 1
        unknown = np.searchsorted(self.sites.station.to_numpy(), station)
        return np.where(time < self.sites.stop.to_numpy()[begun], begun, unknown)

    def measure(self, variable: str, period: str) -> Measure:
        if (variable, period) not in self._measures:
            series = self.series[
                (self.series.variable == variable) & (self.series.period == period)
            ]
            both = series[["station", "code", "sensor"]].reset_index(names="series")
            both = both.merge(self.sites.reset_index(names="site")).sort_values(["series", "site"])
            both["rank"] = both.groupby(["code", "sensor", "site"]).ngroup()
            columns = ("station", "latitude", "longitude", "elevation")
            self._measures[variable, period] = Measure(
                Places(*(both[name].to_numpy() for name in (*columns, "rank"))),
                both["series"].to_numpy(),
                both["site"].to_numpy(),
                *self._service_of(both),
            )
        return self._measures[variable, period]

    def set_service(self, service: pd.DataFrame) -> None:
        self.service = service
        self._measures.clear()

    def _service_of(self, places: pd.DataFrame) -> tuple[Integers, Mask]:
        if self.service is None:
            return np.empty(0, np.int64), np.ones((1, len(places)), bool)
        found = places[["series", "start", "stop"]].assign(place=np.arange(len(places)))
        found = found.merge(self.service)
        since, until = served(found["year"])
        found = found[(found["start"] <= until) & (found["stop"] > since)]  # Not a former site.
        years, row = np.unique(found["year"].to_numpy(), return_inverse=True)
        service = np.zeros((len(years) + 1, len(places)), bool)
        service[row, found["place"].to_numpy()] = True
        return years, service
