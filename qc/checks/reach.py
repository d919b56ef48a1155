"""Which other values can change a value's flags: all that must be loaded to check it."""

from collections.abc import Iterator

import numpy as np

from qc.checks.arrays import Integers, Mask
from qc.checks.extremes import LONGEST_SPAN
from qc.checks.fields import FIELDS, settings_for, spatial_reach
from qc.checks.geography import Geography, Measure
from qc.checks.rain import RAIN, RAIN_REACH, neighbours_of
from qc.checks.spatial.neighbours import candidates
from qc.checks.steps import STEP_VARIABLES, has_steps
from stations.periods import DAY

# Seconds either side of a value within which other values can change its level 2.
CONSISTENCY_REACH = LONGEST_SPAN + DAY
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
    looks = list(_looks(geography, ~np.isin(station, list(stations)), profile))
    for _ in range(2):
        is_reached = np.isin(station, list(stations))
        stations = stations.union(
            *(station[by[is_reached[seen]]].tolist() for by, seen, _ in looks)
        )
    return stations


def _looks(
    geography: Geography, own: Mask, profile: str
) -> Iterator[tuple[Integers, Integers, int]]:
    """Pairs of an `own` series and one that its checks look at, and how far in time they look."""
    measures = geography.series[own][["variable", "period"]].drop_duplicates()
    for variable, period in measures.itertuples(index=False):
        if variable in SHARED_VARIABLES:
            measure = geography.measure(variable, period)
            targets = np.flatnonzero(own[measure.series])
            for rings, how_far in _rings(measure, variable, period, targets, profile):
                by, seen = np.repeat(targets, list(map(len, rings))), np.concatenate(rings)
                yield measure.series[by[seen >= 0]], measure.series[seen[seen >= 0]], how_far


def _rings(
    measure: Measure, variable: str, period: str, targets: Integers, profile: str
) -> Iterator[tuple[list[Integers], int]]:
    settings = settings_for(variable, period, profile)
    how_far = DAY + (settings.reach if settings else 0)
    if variable in STEP_VARIABLES and has_steps(period) and profile == "default":
        yield list(measure.nearest[targets]), how_far
    if (variable, period) == RAIN:
        yield list(neighbours_of(measure, targets)), RAIN_REACH
    if settings:
        yield [candidates(measure.places, each, settings) for each in targets.tolist()], how_far
