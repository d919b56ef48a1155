"""Which other values can change a value's flags: all that must be loaded to check it."""

import numpy as np

from qc.checks.arrays import Integers, Mask
from qc.checks.extremes import LONGEST_SPAN
from qc.checks.geography import Geography
from qc.checks.neighbours import SETTINGS, settings_for, spatial_reach
from qc.checks.rain import RAIN, RAIN_REACH, neighbours_of
from qc.checks.spatial import neighbourhood
from qc.checks.steps import STEP_VARIABLES, has_steps
from stations.periods import DAY

# Seconds either side of a value within which other values can change its level 2.
CONSISTENCY_REACH = LONGEST_SPAN + DAY
SHARED_VARIABLES = {*SETTINGS, *STEP_VARIABLES, RAIN[0]}  # Other stations' checks look at these.


def full_reach(profile: str) -> int:
    """Level 3 leaves out what level 2 doubts, so their reaches add up."""
    return CONSISTENCY_REACH + max(spatial_reach(profile), RAIN_REACH)


def neighbours_reach(geography: Geography, own: Mask, profile: str) -> Integers:
    """For each series, how far around the checked period the `own` series' checks look at it."""
    reach = np.zeros(len(own), np.int64)
    measures = geography.series[own][["variable", "period"]].drop_duplicates()
    for variable, period in measures.itertuples(index=False):
        if variable not in SHARED_VARIABLES:
            continue
        measure = geography.measure(variable, period)
        targets = own[measure.series]
        settings = settings_for(variable, period, profile)
        if variable in STEP_VARIABLES and has_steps(period) and profile == "default":
            near = measure.nearest[targets]
            reach[measure.series[near[near >= 0]]] = DAY + (settings.reach if settings else 0)
        if (variable, period) == RAIN:
            near = neighbours_of(measure, np.flatnonzero(targets))
            reach[measure.series[near[near >= 0]]] = RAIN_REACH
        if settings:
            ring = neighbourhood(measure.places, targets, settings)
            reach[measure.series[ring]] = DAY + settings.reach
    return reach
