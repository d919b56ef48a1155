"""A model's daily values from its steps. Functions on arrays, with times as leads in seconds."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stations.periods import DAY, HOUR

Floats = NDArray[np.float64]
Leads = NDArray[np.int64]
RAIN, TEMPERATURE = "precipitation", "air_temperature"
MINIMUM, MAXIMUM = "air_temperature_min", "air_temperature_max"
AVERAGED = (
    TEMPERATURE,
    "dew_point",
    "relative_humidity",
    "wind_speed",
    "cloud_cover",
    "sea_level_pressure",
    "station_pressure",
)
VARIABLES = (MINIMUM, MAXIMUM, RAIN, *AVERAGED)
_LONGEST_STEP = 6 * HOUR
_SLACK = 3 * HOUR  # by which windows of extremes may miss an edge of the day


class Steps(NamedTuple):
    """One variable of runs that have the same steps. An instant starts where it ends."""

    starts: Leads
    ends: Leads
    values: Floats  # a row for each run, and a column for each step


def daily_values(
    steps: Mapping[str, Steps], edges: Leads, rain_edges: Leads, set_leads: Mapping[str, int]
) -> Iterator[tuple[str, int, Floats]]:
    """Each variable, end of a day and the runs' values. Days lie between consecutive edges.

    `set_leads` gives an extreme the lead, modulo a day, of the temperature that can stand for it.
    """
    for start, end in pairwise(edges.tolist()):
        days = {
            name: _through_the_day(steps[name], start, end) for name in AVERAGED if name in steps
        }
        for name, day in days.items():
            if day:
                yield name, end, day[0] @ day[1]
        for name, pick in ((MINIMUM, np.min), (MAXIMUM, np.max)):
            found = _windows_of_the_day(steps[name], start, end) if name in steps else None
            if found is None and (day := days.get(TEMPERATURE)):
                found = day[0]
            if found is None and name in set_leads and TEMPERATURE in steps:
                found = _at_set_hour(steps[TEMPERATURE], start, end, set_leads[name])
            if found is not None:
                yield name, end, pick(found, axis=1)
    if RAIN in steps:
        pieces = _pieces(steps[RAIN])
        for start, end in pairwise(rain_edges.tolist()):
            if (total := _total(pieces, start, end)) is not None:
                yield RAIN, end, total


def _through_the_day(steps: Steps, start: int, end: int) -> tuple[Floats, Floats] | None:
    """The day's values, and their weights in its mean: the trapezoid rule, with the day closed
    into a ring. None if there is a gap of over 6 h, or a step is lacking at either edge."""
    lengths = steps.ends - steps.starts
    times = steps.ends - lengths // 2
    is_in = (times >= start) & (times <= end) & (lengths <= _LONGEST_STEP)
    if not is_in.any():
        return None
    chosen = np.flatnonzero(is_in & (lengths == lengths[is_in].min()))
    chosen = chosen[np.argsort(times[chosen])]
    gaps = np.diff(times[chosen], append=times[chosen[0]] + end - start)
    widest = gaps[:-1].max(initial=0)
    if widest > _LONGEST_STEP or gaps[-1] > widest + max(end - start - DAY, 0):
        return None
    return steps.values[:, chosen], (gaps + np.roll(gaps, 1)) / (2 * (end - start))


def _windows_of_the_day(steps: Steps, start: int, end: int) -> Floats | None:
    """Those mostly in the day, if they leave no gap and the run goes on to the day's end."""
    within = np.minimum(steps.ends, end) - np.maximum(steps.starts, start)
    beyond = steps.ends - steps.starts - within
    chosen = np.flatnonzero((within > beyond) & (beyond <= _SLACK))
    if not len(chosen) or steps.ends.max() < end:
        return None
    chosen = chosen[np.argsort(steps.starts[chosen])]
    starts, reached = steps.starts[chosen], np.maximum.accumulate(steps.ends[chosen])
    if (
        starts[0] > start + _SLACK
        or reached[-1] < end - _SLACK
        or (starts[1:] > reached[:-1]).any()
    ):
        return None
    return steps.values[:, chosen]


def _at_set_hour(steps: Steps, start: int, end: int, lead: int) -> Floats | None:
    is_in = (steps.starts == steps.ends) & (steps.ends > start) & (steps.ends <= end)
    chosen = is_in & (steps.ends % DAY == lead)
    return steps.values[:, chosen] if chosen.any() else None


def _pieces(steps: Steps) -> list[Steps]:
    """Totals that may overlap, as chains of amounts that do not.

    Each total is a difference of the running sum at two times. The shortest come first, and one
    whose two times are already linked says nothing new.
    """
    chains: dict[int, dict[int, Floats]] = {}  # for each time, the running sums linked to it
    nothing = np.zeros(len(steps.values))
    for step in np.lexsort((steps.ends, steps.ends - steps.starts)):
        start, end = int(steps.starts[step]), int(steps.ends[step])
        before, after = (chains.setdefault(time, {time: nothing}) for time in (start, end))
        if before is not after:
            shift = before[start] + steps.values[:, step] - after[end]
            before |= {time: total + shift for time, total in after.items()}
            chains |= dict.fromkeys(after, before)
    pieces = []
    for chain in {id(chain): chain for chain in chains.values()}.values():
        times = np.array(sorted(chain))
        sums = np.column_stack([chain[time] for time in times.tolist()])
        pieces.append(Steps(times[:-1], times[1:], np.diff(sums)))
    return pieces


def _total(chains: list[Steps], start: int, end: int) -> Floats | None:
    """All of the day must be covered. A piece of up to 6 h across an edge is shared by time."""
    for starts, ends, amounts in chains:
        if len(starts) and starts[0] <= start and ends[-1] >= end:
            shares = (np.minimum(ends, end) - np.maximum(starts, start)).clip(0) / (ends - starts)
            if not ((shares > 0) & (shares < 1) & (ends - starts > _LONGEST_STEP)).any():
                return (amounts @ shares).clip(0)  # Packing can make a running sum dip.
    return None
