"""The faults. Each takes values that no other has touched, and labels them with its kind."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.detection.records import Network
from qc.checks.arrays import Floats, Integers
from qc.checks.spatial.neighbours import Places, nearest
from stations.periods import DAY

SINGLE, PAIR = "temperature, 4 to 12 K", "the same at two neighbours"
OFFSET, STUCK, DRIFT = "the same for days on end", "stuck thermometer", "drift to 3 K"
BESIDE = "part of another fault"  # Changed, so not untouched, but not the value that is counted.
_RATE, _FAULTY_STATIONS = 0.02, 0.1
_HEAVY_RAIN, _WET = 10, 1  # mm
_FRESH_WIND = 5  # m/s


class Planter:
    def __init__(self, network: Network, seed: int) -> None:
        self.network, self.rows, self.random = network, network.rows, np.random.default_rng(seed)
        self.value = self.rows["value"].to_numpy(copy=True)
        self.time = self.rows["time"].to_numpy()
        self.kind = np.full(len(self.rows), "", object)

    def planted(self) -> pd.DataFrame:
        temperature = self.rows["variable"].str.startswith("air_temperature")
        self._drift(temperature)
        self._stick(temperature)
        self._offset(temperature)
        self._pair(temperature)
        self._shift(SINGLE, temperature, 4, 12)
        self._shift("pressure, 5 to 15 hPa", self.rows["variable"].str.endswith("_pressure"), 5, 15)
        self._shift("dew point, 8 to 15 K", self.rows["variable"] == "dew_point", 8, 15)
        self._wind()
        self._rain()
        return self.rows.assign(value=self.value.round(1), kind=self.kind)

    def _choose(self, eligible: pd.Series, rate: float = _RATE) -> Integers:
        drawn = self.random.random(len(self.kind)) < rate
        return np.flatnonzero(eligible.to_numpy() & (self.kind == "") & drawn)

    def _set(self, kind: str, rows: Integers, value: Floats | float) -> None:
        self.kind[rows], self.value[rows] = kind, value

    def _errors(self, count: int, least: float, most: float) -> Floats:
        return self.random.choice([-1, 1], count) * self.random.uniform(least, most, count)

    def _shift(self, kind: str, eligible: pd.Series, least: float, most: float) -> None:
        rows = self._choose(eligible)
        self._set(kind, rows, self.value[rows] + self._errors(len(rows), least, most))

    def _some_series(self, eligible: pd.Series) -> Iterator[Integers]:
        """A share of those that are untouched and have most of their values."""
        series = [rows.to_numpy() for rows in self.rows[eligible].groupby("series").groups.values()]
        most = max(map(len, series))
        full = [rows for rows in series if len(rows) > most / 2 and not self.kind[rows].any()]
        for which in self.random.permutation(len(full))[: round(_FAULTY_STATIONS * len(series))]:
            yield full[which]

    def _drift(self, eligible: pd.Series) -> None:
        """Over the second half of the record. Its first kelvin is not counted."""
        for rows in list(self._some_series(eligible)):
            rows = rows[len(rows) // 2 :]
            size = np.interp(self.time[rows], self.time[rows[[0, -1]]], [0, 3])
            self._set(DRIFT, rows, self.value[rows] + self.random.choice([-1, 1]) * size)
            self.kind[rows[size < 1]] = BESIDE

    def _spells(self, eligible: pd.Series) -> Iterator[Integers]:
        """Of three days, or twelve values if that is longer."""
        for rows in list(self._some_series(eligible)):
            length = max(12, 3 * DAY // int(np.median(np.diff(self.time[rows]))))
            start = self.random.integers(len(rows) - length)
            yield rows[start : start + length]

    def _stick(self, eligible: pd.Series) -> None:
        for rows in self._spells(eligible):
            self._set(STUCK, rows, self.value[rows[0]])
            self.kind[rows[0]] = BESIDE

    def _offset(self, eligible: pd.Series) -> None:
        for rows in self._spells(eligible):
            self._set(OFFSET, rows, self.value[rows] + self._errors(1, 4, 12))

    def _pair(self, eligible: pd.Series) -> None:
        stations = self.network.stations
        position = (stations[name].to_numpy() for name in ("latitude", "longitude", "elevation"))
        closest = nearest(Places(np.arange(len(stations)), *position), 3, 500)
        keys = self.rows[eligible][["station", "time"]].itertuples()
        row_of = {(station, time): row for row, station, time in keys}
        for row in self._choose(eligible, _RATE / 4):
            others = (row_of.get((s, self.time[row])) for s in closest[self.rows["station"][row]])
            other = next((each for each in others if each is not None), None)
            if other is not None and not self.kind[[row, other]].any():
                both = np.array([row, other])
                self._set(PAIR, both, self.value[both] + self._errors(1, 4, 12))

    def _wind(self) -> None:
        is_speed = self.rows["variable"] == "wind_speed"
        rows = self._choose(is_speed)
        self._set(
            "wind, 10 to 25 m/s more", rows, self.value[rows] + abs(self._errors(len(rows), 10, 25))
        )
        fresh = is_speed & (self.rows["value"] >= _FRESH_WIND) & (self.kind == "")
        report = pd.MultiIndex.from_frame(self.rows[["station", "time"]])
        is_direction = self.rows["variable"] == "wind_direction"
        rows = self._choose(is_direction & report.isin(report[fresh]), 5 * _RATE)
        self._set("wind of 5 m/s or more, reversed", rows, (self.value[rows] + 179) % 360 + 1)

    def _rain(self) -> None:
        rain = self.rows["value"].where(
            (self.rows["variable"] == "precipitation") & (self.rows["period"] == "24h")
        )
        follows = (self.rows["time"].diff() == DAY) & (self.rows["series"].diff() == 0)
        day_before = rain.shift().where(follows)
        three_wet = (day_before >= _WET) & (day_before.shift() >= _WET) & rain.notna()
        for row in self._choose(three_wet & (rain.rolling(3).sum() >= 2 * _HEAVY_RAIN), 0.15):
            self._move_rain("rain of three days read as one", np.array([row - 2, row - 1]), row)
        for row in self._choose((day_before >= _HEAVY_RAIN) & (rain == 0), 0.3):
            self._move_rain("rain put on the next day", np.array([row - 1]), row)
        self._set("false zero, for 10 mm or more", self._choose(rain >= _HEAVY_RAIN, 0.1), 0)
        rows = self._choose(rain.notna())
        self._set(
            "rain, 50 to 200 mm more",
            rows,
            self.value[rows] + abs(self._errors(len(rows), 50, 200)),
        )

    def _move_rain(self, kind: str, earlier: Integers, row: int) -> None:
        if not self.kind[[*earlier, row]].any():
            self._set(kind, np.array([row]), self.value[[*earlier, row]].sum())
            self._set(BESIDE, earlier, 0)
