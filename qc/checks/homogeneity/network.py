"""The whole search, for one variable of a network."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from qc.checks.arrays import Floats, Integers
from qc.checks.homogeneity.blame import level_shifts, noise_shifts
from qc.checks.homogeneity.differences import FEWEST_DAYS, Differences, differences, mean, median
from qc.checks.homogeneity.events import Event, Kind
from qc.checks.homogeneity.quantities import QUANTITIES, Quantity
from qc.checks.spatial.neighbours import Places, candidates
from qc.checks.spatial.settings import SpatialSettings
from stations.periods import DAY

_SETTINGS = SpatialSettings()
_TIMES_A_DAY = 8


@dataclass(frozen=True)
class Comparison:
    """A place against its neighbours: each day's mean and standard deviation, and its events.

    Days are local, and counted from 1970. Zero is the difference before the first shift.
    Ratios are logarithms.
    """

    days: Integers
    mean: Floats
    spread: Floats
    events: list[Event]


@dataclass(frozen=True)
class Samples:
    """One place's values, one a cell. A cell is three hours of UTC, or a local day."""

    cell: Integers
    value: Floats
    per_day: int


def find_events(
    places: Places,
    place: Integers,
    time: Integers,
    value: Floats,
    variable: str = "air_temperature",
    period: int = 0,
) -> list[Event]:
    """Rows may come in any order. Times, and the period that a value covers, are in seconds."""
    quantity, samples = QUANTITIES[variable], {}
    for each in np.unique(place).tolist():
        own = place == each
        samples[each] = sample(time[own], value[own], quantity, period, places.longitude[each])
    comparisons = (compare(places, target, samples, quantity) for target in samples)
    return [event for each in comparisons if each for event in each.events]


def possible_neighbours(places: Places, target: int) -> list[int]:
    """One place for each station, so that two sensors do not vote twice."""
    others = candidates(places, target, _SETTINGS)
    return others[np.sort(np.unique(places.station[others], return_index=True)[1])].tolist()


def sample(time: Integers, value: Floats, quantity: Quantity, period: int, east: float) -> Samples:
    """The value nearest the middle of each cell. `east` is the place's longitude."""
    known = np.isfinite(value)
    time, value = time[known], quantity.scaled(value[known])
    per_day = 1 if period >= DAY // 2 else _TIMES_A_DAY
    width = DAY // per_day
    ahead = _ahead_of_utc(east, DAY) - period // 2 if per_day == 1 else width // 2
    cell, into = np.divmod(time + ahead, width)
    order = np.lexsort((into, np.abs(into - width // 2), cell))
    cells, nearest = np.unique(cell[order], return_index=True)
    return Samples(cells, value[order[nearest]], per_day)


def compare(
    places: Places, target: int, samples: dict[int, Samples], quantity: Quantity
) -> Comparison | None:
    """None where there are too few neighbours or days to tell."""
    own = samples[target]
    others = [other for other in possible_neighbours(places, target) if other in samples]
    if not others or len(own.cell) < FEWEST_DAYS:
        return None
    ahead = _ahead_of_utc(places.longitude[target], own.per_day) if own.per_day > 1 else 0
    first, last = (own.cell[[0, -1]] + ahead) // own.per_day
    days = np.arange(first, last + 1)
    table = np.full((len(days) * own.per_day, 1 + len(others)), np.nan)
    for column, each in enumerate([target, *others]):
        row = samples[each].cell + ahead - first * own.per_day
        inside = (row >= 0) & (row < len(table))
        table[row[inside], column] = samples[each].value[inside]
    by_day = table.reshape(len(days), own.per_day, -1)
    found = differences(by_day[:, :, 0], by_day[:, :, 1:], quantity.least)
    if found is None or np.isnan(found.daily).all():
        return None
    neighbours = tuple(others[column] for column in found.neighbours)
    events = [
        Event(target, kind, int(days[start] * DAY), int(days[end] * DAY), size, chance, neighbours)
        for kind, start, end, size, chance in _search(found, quantity)
    ]
    events.sort(key=lambda event: event.start)
    begins = min((e.start // DAY for e in events if e.kind != Kind.VARIANCE), default=last + 1)
    early = found.daily[: max(begins - first, np.flatnonzero(~np.isnan(found.daily))[0] + 7)]
    return Comparison(days, found.daily - median(early), _spread_within_days(found), events)


def _ahead_of_utc(east: float, parts_a_day: int) -> int:
    return round(float(np.nan_to_num(east)) / 360 * parts_a_day)


def _search(
    found: Differences, quantity: Quantity
) -> Iterator[tuple[Kind, int, int, float, float]]:
    levels = level_shifts(found, quantity.least, quantity.lasting)
    for shift in levels:
        kind = Kind.DRIFT if shift.end > shift.start else Kind.JUMP
        yield kind, shift.start, shift.end, float(quantity.shown(shift.size)), shift.significance
    for shift in noise_shifts(found, levels, quantity.least):
        yield Kind.VARIANCE, shift.start, shift.end, float(np.exp(shift.size)), shift.significance


def _spread_within_days(found: Differences) -> Floats:
    deviation = found.hourly - mean(found.hourly, 1)[:, None]
    several = np.count_nonzero(~np.isnan(deviation), axis=1) > 1
    return np.where(several, np.sqrt(mean(deviation**2, 1)), np.nan)
