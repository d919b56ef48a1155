"""Soundings as one table: a line for each pressure of each ascent, from the ground up."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from qc.checks.arrays import Floats, Integers, Mask, take
from qc.checks.rules import Threshold
from qc.checks.values import Values
from stations.flags import Flag, LevelRole
from stations.periods import DAY, HOUR

T, TD, Z = "air_temperature", "dew_point", "geopotential_height"
SPEED, DIRECTION, HUMIDITY = "wind_speed", "wind_direction", "relative_humidity"
STANDARD = np.array(
    [1000, 925, 850, 700, 500, 400, 300, 250, 200, 150, 100, 70, 50, 30, 20, 10, 7, 5, 3, 2, 1.0]
)
LONGEST_GAP = DAY + HOUR  # between ascents that are compared
NEAR_GROUND = 25  # hPa, within which the ground heats or chills the air
DEEPEST_LAYER = 2  # The ratio of pressures from 2 to 1 hPa. In a deeper layer a part is missing.


@dataclass(frozen=True)
class Ascents:
    """Arrays have an entry for each level. An index of −1 means that there is none."""

    values: Values
    ascent: Integers  # numbered by station, sensor and time
    pressure: Floats
    roles: Integers  # of any of the level's values
    first_row: Integers  # for each ascent, one of its rows in `values`
    reported: dict[str, Integers]  # by variable, the level's row in `values`
    row: dict[str, Integers]  # the same, where it has a number that may be used

    @classmethod
    def of(cls, values: Values) -> "Ascents":
        assert values.pressure is not None
        assert values.roles is not None
        moment = values.sensor_axis(np.arange(len(values)))
        order = np.lexsort((-values.pressure, moment))
        launches = np.diff(moment[order], prepend=moment.min(initial=0) - 1) != 0
        begins = launches | (np.diff(values.pressure[order], prepend=0) != 0)
        level = np.empty(len(values), np.int64)
        level[order] = np.cumsum(begins) - 1
        roles = np.zeros(np.count_nonzero(begins), np.int64)
        np.bitwise_or.at(roles, level, values.roles)
        row = {}
        for variable in (T, TD, Z, SPEED, DIRECTION):
            rows = values.rows(variable, neighbours=True)
            row[variable] = np.full(len(roles), -1)
            row[variable][level[rows]] = rows
        ascent = np.cumsum(launches)[begins] - 1
        table = cls(
            values, ascent, values.pressure[order][begins], roles, order[launches], row, row
        )
        return table.keeping(~np.isnan(values.value))

    def keeping(self, kept: Mask) -> "Ascents":
        """The same levels, with only these rows of `values`."""
        there = np.append(kept, False)
        return replace(self, row={k: np.where(there[r], r, -1) for k, r in self.row.items()})

    def above_ground(self) -> "Ascents":
        """Without what is extrapolated to pressures higher than the surface's."""
        buried = self.pressure > take(self.pressure, self.surface)[self.ascent]
        return replace(self, row={k: np.where(buried, -1, r) for k, r in self.row.items()})

    @property
    def by_default(self) -> bool:
        return self.values.profile.base == "default"

    @cached_property
    def time(self) -> Integers:
        """For each ascent."""
        return self.values.time[self.first_row]

    @cached_property
    def site(self) -> Integers:
        """For each ascent."""
        return self.values.site[self.first_row]

    @cached_property
    def _follows(self) -> Mask:
        """For each ascent but the first: the one before it is from its site, and recent."""
        moment = self.values.sensor_axis(self.first_row)
        follows: Mask = (np.diff(moment) <= LONGEST_GAP) & (np.diff(self.site) == 0)
        return follows

    def at_last(self, table: Floats) -> Floats:
        """A table with a line for each ascent, as it was at the last ascent, or NaN."""
        last = np.full(table.shape, np.nan)
        last[1:][self._follows] = table[:-1][self._follows]
        return last

    def at_next(self, table: Floats) -> Floats:
        following = np.full(table.shape, np.nan)
        following[:-1][self._follows] = table[1:][self._follows]
        return following

    def has(self, variable: str) -> Mask:
        return self.row[variable] >= 0

    def value(self, variable: str) -> Floats:
        return take(self.values.value, self.row[variable])

    def marked(self, variable: str, rows: Mask) -> Mask:
        """The levels whose value of the variable is among some rows of `values`."""
        return np.append(rows, False)[self.row[variable]]

    def accepted(self, variable: str) -> Mask:
        return self.marked(variable, self.values.decision == Flag.GOOD)

    def significant(self, variable: str) -> Mask:
        """Usable or not. The surface is one, and so is a tropopause or a maximum among others."""
        assert self.values.roles is not None
        roles = np.append(self.values.roles, 0)[self.reported[variable]]
        listed: Mask = roles & LevelRole.SIGNIFICANT.value > 0
        marked = self.plays(LevelRole.TROPOPAUSE | LevelRole.MAXIMUM_WIND) & self.has(variable)
        among_others = marked & (self.previous(listed) >= 0) & (self.next(listed) >= 0)
        return listed | among_others | self.plays(LevelRole.SURFACE)

    def plays(self, role: LevelRole) -> Mask:
        return self.roles & role.value > 0

    def previous(self, among: Mask) -> Integers:
        """For each level, the nearest of some levels below it in its ascent."""
        return self._in_same_ascent(np.flatnonzero(among), np.cumsum(among) - (among + 1))

    def next(self, among: Mask) -> Integers:
        """Likewise above it."""
        return self._in_same_ascent(np.flatnonzero(among), np.cumsum(among))

    def _in_same_ascent(self, levels: Integers, position: Integers) -> Integers:
        found = np.append(levels, -1)[position]
        return np.where(self.ascent[found] == self.ascent, found, -1)

    def adjacent(self, among: Mask) -> tuple[Integers, Integers]:
        """The lower and upper level of each layer between some levels, but not across a hole."""
        previous = self.previous(among)
        upper = np.flatnonzero(among & (previous >= 0))
        near = self.pressure[previous[upper]] <= DEEPEST_LAYER * self.pressure[upper]
        return previous[upper[near]], upper[near]

    def adjacent_standard(self, among: Mask) -> tuple[Integers, Integers]:
        """The same between standard levels with none missing. Not every service reports 925."""
        lower, upper = self.adjacent(among & self.is_standard)
        steps = np.diff(np.searchsorted(-STANDARD, -self.pressure[[lower, upper]]), axis=0)[0]
        adjacent = (steps == 1) | (self.pressure[upper] == 850)
        return lower[adjacent], upper[adjacent]

    def lowest(self, among: Mask) -> Integers:
        """For each ascent, the lowest of some levels."""
        levels = np.flatnonzero(among & (self.previous(among) < 0))
        found = np.full(len(self.first_row), -1)
        found[self.ascent[levels]] = levels
        return found

    @cached_property
    def surface(self) -> Integers:
        """For each ascent."""
        return self.lowest(self.plays(LevelRole.SURFACE))

    @cached_property
    def elevation(self) -> Floats:
        """For each ascent: the surface level's own height, or else its station's."""
        own = take(self.value(Z), self.surface)
        return np.where(np.isnan(own), self.values.of_site("elevation", self.first_row), own)

    @cached_property
    def near_ground(self) -> Mask:
        return take(self.pressure, self.surface)[self.ascent] - self.pressure <= NEAR_GROUND

    @cached_property
    def is_standard(self) -> Mask:
        return np.isin(self.pressure, STANDARD)

    @cached_property
    def standard(self) -> Integers:
        """[ascents, STANDARD]: the level at each standard pressure, unless it is the surface."""
        grid = np.full((len(self.first_row), len(STANDARD)), -1)
        levels = np.flatnonzero(self.is_standard & ~self.plays(LevelRole.SURFACE))
        grid[self.ascent[levels], np.searchsorted(-STANDARD, -self.pressure[levels])] = levels
        return grid

    def standard_rows(self, variable: str) -> Integers:
        """[ascents, STANDARD]: the variable's rows in `values`."""
        return np.append(self.row[variable], -1)[self.standard]

    def threshold(
        self, threshold: Threshold, rows: Integers, built_in: ArrayLike | None = None
    ) -> Floats:
        """As `Values.threshold`, for rows of any shape, with NaN for −1."""
        there = rows >= 0
        if built_in is not None:
            built_in = np.broadcast_to(np.asarray(built_in), rows.shape)[there]
        numbers = np.full(rows.shape, np.nan)
        numbers[there] = self.values.threshold(threshold, rows[there], built_in)
        return numbers
