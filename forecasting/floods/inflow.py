"""A reservoir's inflow, from its stored levels and outflows."""

import numpy as np
import pandas as pd

from forecasting.floods import river
from forecasting.models import Reservoir
from forecasting.science.floods import routing
from forecasting.science.floods.rating import Floats
from forecasting.science.floods.routing import Integers
from stations.flags import Flag, is_usable

# A value's marks are a bit for the flag of each of its inputs, and one for extrapolation.
_WORSE = (Flag.GOOD, Flag.NOT_CHECKED, Flag.PROBABLY_GOOD, Flag.SUSPECT, Flag.WRONG)
_EXTRAPOLATED = 1 << 10


def read(reservoir: Reservoir, first: int, last: int) -> pd.DataFrame:
    """Each level gives the mean inflow since the last usable one."""
    levels = river.read_stage(reservoir.station, first - routing.REACH, last)
    elevations, capacity, *spill = np.array(reservoir.table).T
    level, time = levels["value"].to_numpy() + reservoir.gauge_zero, levels["time"].to_numpy()
    levels["extrapolated"] = (level < elevations[0] - 1e-6) | (level > elevations[-1] + 1e-6)
    before = routing.last_usable(time, is_usable(levels["flag"].to_numpy()))
    start, end = before[before >= 0], np.flatnonzero(before >= 0)
    marks = _marks(levels)[start] | _marks(levels)[end]
    if gauge := reservoir.outflow_gauge:
        flows = river.read(gauge, first - routing.REACH, last)
        # Mean levels stand for the middle of their periods, and the outflow must match them.
        lag = levels["span"].to_numpy() // 2
        since = np.minimum(time[start] - lag[start], time[end] - lag[end] - 1)
        outflow, outflow_marks = _measured(flows, since, time[end] - lag[end], time[end])
        marks |= outflow_marks
    else:
        spilt = np.maximum(routing.look_up(elevations, spill[0], level), 0)
        outflow = (spilt[start] + spilt[end]) / 2
    storage, span = routing.look_up(elevations, capacity, level), time[end] - time[start]
    raw = routing.inflow(span, storage[end] - storage[start], outflow)
    known = np.isfinite(raw)
    time, span, raw, marks = time[end][known], span[known], raw[known], marks[known]
    value, marks = routing.smooth(time, span, raw, marks, is_usable(_worst_flag(marks)))
    rows = pd.DataFrame({"time": time, "value": value, "span": span, "flag": _worst_flag(marks)})
    rows = rows.assign(extrapolated=marks & _EXTRAPOLATED > 0, source="routing", unsmoothed=raw)
    return rows[time >= first].astype(river.COLUMNS).reset_index(drop=True)


def _measured(
    flows: pd.DataFrame, starts: Integers, ends: Integers, known_by: Integers
) -> tuple[Floats, Integers]:
    """From the usable outflows; where those fall short, from the flagged ones too."""

    def mean(rows: pd.DataFrame) -> tuple[Floats, Integers]:
        time, value, span = (rows[name].to_numpy() for name in ("time", "value", "span"))
        outflows = routing.Outflows(time, value, span, _marks(rows))
        return routing.mean_outflow(starts, ends, known_by, outflows)

    (best, marks), (other, other_marks) = mean(flows[flows["flag"] < Flag.SUSPECT]), mean(flows)
    return np.where(np.isnan(best), other, best), np.where(np.isnan(best), other_marks, marks)


def _marks(rows: pd.DataFrame) -> Integers:
    return 1 << rows["flag"].to_numpy() | _EXTRAPOLATED * rows["extrapolated"].to_numpy()


def _worst_flag(marks: Integers) -> Integers:
    return np.select([marks >> flag & 1 > 0 for flag in _WORSE[::-1]], list(_WORSE[::-1]))
