"""V10: each ascent's standard levels against the last ascent's."""

import numpy as np

from qc.checks.aloft.climate import usual_spread
from qc.checks.aloft.table import LONGEST_GAP, SPEED, Ascents, T, Z
from qc.checks.arrays import Mask, exceeds, take
from qc.checks.rules import declare
from qc.checks.verdict import Verdict
from stations.flags import Flag

# The ascent before the last tells whether the last was a spike. V5 and V7 each look one further.
REACH = 4 * LONGEST_GAP
SPREADS = 5  # The limit, in usual spreads.

_CHANGE = "{value:u} is {change:u} from the {last:u} of {then:t}. The limit is {tolerance:u}."
CHANGE = declare(
    "V10",
    2,
    "A standard level has changed too much since the last ascent.",
    (T, Z, SPEED),
    {"change": _CHANGE, "lasting": _CHANGE + " The next ascent shares the change."},
    aloft=True,
)
LIMIT = CHANGE.threshold("change", "the largest change since the last ascent", in_own_unit=True)


def check_changes(ascents: Ascents, witnesses: Mask, verdict: Verdict) -> None:
    """`witnesses` are the rows of `values` that others may be compared with.

    In `default` the return from a spike is not blamed, and a change that lasts is a note.
    """
    latitude = ascents.values.of_site("latitude", ascents.first_row)
    for variable in (T, Z, SPEED):
        rows = ascents.standard_rows(variable)
        value = take(ascents.values.value, rows)
        known = np.where(witnesses[rows], value, np.nan)
        before, after = ascents.at_last(known), ascents.at_next(known)
        limit = ascents.threshold(
            LIMIT, rows, (SPREADS * usual_spread(variable, latitude)).round(1)
        )
        change = np.abs(value - before)
        verdict.checked(CHANGE, rows[~np.isnan(change)])
        fails, lasts = exceeds(change, limit), np.zeros(rows.shape, bool)
        if ascents.by_default:
            earlier = ascents.at_last(before)
            fails &= ~(np.abs(value - earlier) < np.abs(before - earlier) / 2)
            lasts = np.abs(after - value) < np.abs(after - before)
        for wording, flag, at in (
            ("change", Flag.SUSPECT, np.nonzero(fails & ~lasts)),
            ("lasting", Flag.PROBABLY_GOOD, np.nonzero(fails & lasts)),
        ):
            verdict.fail(
                CHANGE,
                wording,
                rows[at],
                flag,
                ((before[at] + after[at]) / 2).round(1) if wording == "change" else np.nan,
                value=value[at],
                change=change[at],
                last=before[at],
                then=ascents.time[at[0] - 1],
                tolerance=limit[at],
            )
