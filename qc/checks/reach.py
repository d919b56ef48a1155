"""Which other values can change a value's flags: all that must be loaded to check it."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from qc.checks.arrays import Integers, Mask
from qc.checks.extremes import LONGEST_SPAN
from qc.checks.fields import FIELDS, settings_for, spatial_reach
from qc.checks.geography import NEAREST, NEAREST_KM, Geography, Measure
from qc.checks.rain import RAIN, RAIN_REACH
from qc.checks.rain.gauges import CANDIDATES, REGION_KM
from qc.checks.spatial.neighbours import Places, by_correlation, by_distance
from qc.checks.steps import STEP_VARIABLES, has_steps
from stations.periods import DAY

Ranking = Callable[[Places, int], Integers]
# Seconds either side of a value within which other values can change its level 2.
CONSISTENCY_REACH = LONGEST_SPAN + DAY
# All of level 2's, and of level 3's first guess and misses. Only the first guesses behind the
# oldest of those misses see less than a re-check does, which reads three times as much.
ARRIVAL_REACH = CONSISTENCY_REACH
SHARED_VARIABLES = {*FIELDS, *STEP_VARIABLES, RAIN[0]}  # Other stations' checks look at these.


def full_reach(profile: str) -> int:
    """Level 3 leaves out what level 2 doubts, so their reaches add up."""
    return CONSISTENCY_REACH + max(spatial_reach(profile), RAIN_REACH)


def neighbours_reach(geography: Geography, own: Mask, profile: str) -> Integers:
    """For each series, how far around the checked period the `own` series' checks look at it."""
    reach = np.zeros(len(own), np.int64)
    for _, seen, how_far in _looks(geography, own, profile):
        reach[seen] = np.maximum(reach[seen], how_far)
    return reach


def with_dependants(geography: Geography, stations: set[int], profile: str) -> set[int]:
    """These stations and all whose checks look at them, directly or through a neighbour's flags."""
    station = geography.series["station"].to_numpy()
    changed = np.isin(station, list(stations))
    # They count as in service, since the change may be what took them out of it.
    looks = list(_looks(geography, ~changed, profile, also_serving=changed))
    for _ in range(2):
        is_reached = np.isin(station, list(stations))
        stations = stations.union(
            *(station[by[is_reached[seen]]].tolist() for by, seen, _ in looks)
        )
    return stations


def _looks(
    geography: Geography, own: Mask, profile: str, also_serving: Mask | None = None
) -> Iterator[tuple[Integers, Integers, int]]:
    """Pairs of an `own` series and one that its checks look at, and how far in time they look."""
    measures = geography.series[own][["variable", "period"]].drop_duplicates()
    for variable, period in measures.itertuples(index=False):
        if variable in SHARED_VARIABLES:
            measure = geography.measure(variable, period)
            targets = np.flatnonzero(own[measure.series] & measure.service.any(axis=0)).tolist()
            serving = measure.service | (also_serving is not None and also_serving[measure.series])
            for rank, count, how_far in _choices(variable, period, profile) if targets else ():
                rings = [_ring(measure, serving, each, rank, count) for each in targets]
                by, seen = np.repeat(targets, list(map(len, rings))), np.concatenate(rings)
                yield measure.series[by], measure.series[seen], how_far


def _ring(measure: Measure, serving: Mask, target: int, rank: Ranking, count: int) -> Integers:
    """The places that are among a target's first `count` in any year of its own service."""
    others = rank(measure.places, target)
    present = serving[measure.service[:, target]][:, others]
    return others[(present & (present.cumsum(axis=1) <= count)).any(axis=0)]


def _choices(variable: str, period: str, profile: str) -> Iterator[tuple[Ranking, int, int]]:
    """How each check ranks neighbours, how many it takes, and how far in time it looks."""
    settings = settings_for(variable, period, profile)
    how_far = DAY + (settings.reach if settings else 0)
    if variable in STEP_VARIABLES and has_steps(period) and profile == "default":
        yield partial(by_distance, radius_km=NEAREST_KM), NEAREST, how_far
    if (variable, period) == RAIN:
        yield partial(by_distance, radius_km=REGION_KM), CANDIDATES, RAIN_REACH
    if settings:
        yield partial(by_correlation, settings=settings), settings.candidates, how_far
