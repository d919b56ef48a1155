"""The values that the checks see."""

from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from qc.checks.arrays import Flags, Floats, Integers, Mask, find, timeline
from qc.checks.geography import Geography
from qc.checks.profiles import Override, Profile
from qc.checks.rules import Threshold, setting
from stations.periods import DAY, period_seconds


@dataclass
class Values:
    """One entry a value, sorted by series and time. Levels of a sounding run from the ground up."""

    profile: Profile
    geography: Geography
    series: Integers  # position in geography.series
    time: Integers  # seconds, UTC
    value: Floats  # the correction if there is one
    qualifiers: NDArray[np.integer]
    decision: Flags  # a reviewer's flag, or 0
    own: Mask  # False for neighbours, which are only looked at
    earlier_flag: Flags  # of neighbours: the worst of their stored levels 1 and 2
    settled: Mask | None = None  # own values whose stored levels 1 and 2 are taken too
    pressure: Floats | None = None  # hPa, of a sounding's levels
    roles: NDArray[np.integer] | None = None  # their LevelRole bits
    forecast: Floats | None = None  # a corrected forecast that was issued live, or NaN
    forecast_spread: Floats | None = None  # the standard deviation of its error
    learned: pd.DataFrame | None = None  # what `climate.learn_limits` made of the whole record
    progress: Callable[[float], None] = lambda share: None  # told how much is done

    def __len__(self) -> int:
        return len(self.time)

    @cached_property
    def station(self) -> Integers:
        return self.geography.series.station.to_numpy()[self.series]

    @cached_property
    def site(self) -> Integers:
        geography = self.geography
        if geography.sites["station"].is_unique:  # None has moved, so any time will do.
            stations = geography.series["station"].to_numpy()
            return geography.site_at(stations, 0 * stations)[self.series]
        return geography.site_at(self.station, self.time)

    @cached_property
    def track(self) -> Integers:
        """Numbers each series' stay at a site, so that nothing is compared across a move."""
        begins = (np.diff(self.series, prepend=-1) != 0) | (np.diff(self.site, prepend=-1) != 0)
        return np.cumsum(begins)

    @cached_property
    def _rows_by_measure(self) -> dict[Any, Integers]:
        measures = pd.MultiIndex.from_frame(self.geography.series[["variable", "period"]])
        number, names = measures.factorize()
        of_row = number.astype(np.min_scalar_type(len(names)))[self.series]  # Small, to sort fast.
        sizes = np.bincount(of_row, minlength=len(names))
        groups = np.split(np.argsort(of_row, kind="stable"), np.cumsum(sizes)[:-1])
        return {name: rows for name, rows in zip(names, groups, strict=False) if len(rows)}

    def measures(self) -> list[tuple[str, str]]:
        """Each (variable, period) present."""
        return sorted(self._rows_by_measure)

    def rows(self, variable: str, period: str | None = None, neighbours: bool = False) -> Integers:
        """The rows of a variable, in order. With no period, of all its periods."""
        groups = [
            rows
            for (name, its_period), rows in self._rows_by_measure.items()
            if name == variable and period in (None, its_period)
        ]
        rows: Integers = np.concatenate([np.empty(0, np.int64), *groups])
        if len(groups) > 1:
            rows.sort()
        return rows if neighbours else rows[self.own[rows]]

    def up_to_daily(
        self, variables: Container[str], chosen: Mask
    ) -> Iterator[tuple[str, str, Integers]]:
        """Each of these variables' periods of a day or less, with its chosen rows if it has any."""
        for variable, period in self.measures():
            if variable in variables and period_seconds(period) <= DAY:
                rows = self.rows(variable, period)
                if chosen[rows].any():
                    yield variable, period, rows[chosen[rows]]

    def of_site(self, column: str, rows: Integers) -> Floats:
        return self.geography.sites[column].to_numpy()[self.site[rows]]

    def axis(self, rows: Integers) -> Integers:
        """A sorted time axis for sorted rows, on which each track stands apart."""
        return timeline(self.track[rows], self.time[rows])

    def sensor_axis(self, rows: Integers) -> Integers:
        """A time axis, not sorted, that the variables of one station and sensor share."""
        return timeline(self._sensor_number[self.series[rows]], self.time[rows])

    def alongside(self, rows: Integers, others: Integers) -> Integers:
        """For each row, the one of `others` with its station, sensor and time, or −1."""
        axis = self.sensor_axis(others)
        order = np.argsort(axis)
        return np.append(others[order], -1)[find(axis[order], self.sensor_axis(rows))]

    @cached_property
    def _sensor_number(self) -> Integers:
        return np.asarray(self.geography.series.groupby(["station", "sensor"]).ngroup(), np.int64)

    def local_hour(self, rows: Integers) -> Floats:
        local = self._local_time(rows)
        hour: Floats = (local - local.astype("datetime64[D]")) / np.timedelta64(1, "h")
        return hour

    def local_month(self, rows: Integers) -> Integers:
        """1 to 12, by the station's clock. A value over a period belongs to its middle."""
        half = self.geography.series["period"].map(period_seconds).to_numpy(np.int64) // 2
        middle = self._local_time(rows) - half[self.series[rows]].astype("timedelta64[s]")
        return middle.astype("datetime64[M]").astype(np.int64) % 12 + 1

    def _local_time(self, rows: Integers) -> NDArray[np.datetime64]:
        local = np.empty(len(rows), "datetime64[s]")
        zone_of, zones = self.geography.series["timezone"].factorize()
        zone_of = zone_of[self.series[rows]]
        for number in np.unique(zone_of):
            moments = pd.to_datetime(self.time[rows[zone_of == number]], unit="s", utc=True)
            local[zone_of == number] = moments.tz_convert(zones[number]).tz_localize(None)
        return local

    def threshold(
        self, threshold: Threshold, rows: Integers, built_in: ArrayLike | None = None
    ) -> Floats:
        """For each row. `built_in` is for a threshold that was declared without one."""
        if built_in is None:
            built_in = setting(threshold.built_in, self.profile.base)
        return self.overridden(threshold.rule, threshold.name, rows, built_in)

    def overridden(self, rule: str, name: str, rows: Integers, built_in: ArrayLike) -> Floats:
        numbers = np.broadcast_to(np.asarray(built_in, float), rows.shape)
        for override in self.profile.changes_to(rule, name):
            numbers = np.where(self._meet(override, rows), override.value, numbers)
        return numbers

    def _meet(self, override: Override, rows: Integers) -> Mask:
        series = self.geography.series
        chosen = np.ones(len(series), bool)
        if override.variable:
            chosen &= series["variable"].to_numpy() == override.variable
        if override.period:
            chosen &= series["period"].to_numpy() == override.period
        if override.stations is not None:
            chosen &= series["station"].isin(override.stations).to_numpy()
        meets: Mask = chosen[self.series[rows]]
        if override.pressure is not None:
            meets &= self.pressure is not None and self.pressure[rows] == override.pressure
        if override.month:
            meets[meets] = self.local_month(rows[meets]) == override.month
        return meets
