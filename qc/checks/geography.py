"""Every series of the installation, and where its station stood."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from qc.checks.arrays import Integers, timeline
from qc.checks.spatial import Places, nearest

_FOREVER = 2**35
NEAREST, NEAREST_KM = 6, 300


@dataclass(frozen=True)
class Measure:
    """The places at which one variable is measured over one period: a series at a site each."""

    places: Places
    series: Integers
    site: Integers

    @cached_property
    def nearest(self) -> Integers:
        """For each place, those close enough to share its sudden weather, padded with -1."""
        return nearest(self.places, NEAREST, NEAREST_KM)

    def place_of(self, series: Integers, site: Integers) -> Integers:
        return np.searchsorted(timeline(self.series, self.site), timeline(series, site))


@dataclass
class Geography:
    """Both tables are indexed by position.

    series: station, code (the station's), variable, period, sensor, timezone.
    sites: station, start, stop (seconds; NaN when open), latitude, longitude, elevation,
    barometer.
    """

    series: pd.DataFrame
    sites: pd.DataFrame
    _measures: dict[tuple[str, str], Measure] = field(default_factory=dict)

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
            )
        return self._measures[variable, period]
