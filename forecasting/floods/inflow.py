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
    by_table = np.full(len(end), np.nan)
    if reservoir.has_outflow_table:
        spilt = np.maximum(routing.look_up(elevations, spill[0], level), 0)
        by_table = (spilt[start] + spilt[end]) / 2
    # Mean levels stand for the middle of their periods, and the outflow must match them.
    middle = time - levels["span"].to_numpy() // 2
    intervals = np.minimum(middle[start], middle[end] - 1), middle[end], time[end]
    flows = river.read(reservoir.outflow_gauge, first - routing.REACH, last)
    outflow, outflow_marks = _outflow(flows, intervals, by_table)
    marks |= outflow_marks
    storage, span = routing.look_up(elevations, capacity, level), time[end] - time[start]
    raw = routing.inflow(span, storage[end] - storage[start], outflow)
    known = np.isfinite(raw)
    time, span, raw, marks = time[end][known], span[known], raw[known], marks[known]
    value, marks = routing.smooth(time, span, raw, marks, is_usable(_worst_flag(marks)))
    rows = pd.DataFrame({"time": time, "value": value, "span": span, "flag": _worst_flag(marks)})
    rows = rows.assign(extrapolated=marks & _EXTRAPOLATED > 0, source="routing", unsmoothed=raw)
    return rows[time >= first].astype(river.COLUMNS).reset_index(drop=True)


def _outflow(
    flows: pd.DataFrame, intervals: tuple[Integers, Integers, Integers], by_table: Floats
) -> tuple[Floats, Integers]:
    """From the usable measurements; failing those, the table; failing that, the flagged ones."""

    def mean(rows: pd.DataFrame) -> tuple[Floats, Integers]:
        time, value, span = (rows[name].to_numpy() for name in ("time", "value", "span"))
        return routing.mean_outflow(*intervals, routing.Outflows(time, value, span, _marks(rows)))

    (best, marks), (last, last_marks) = mean(flows[flows["flag"] < Flag.SUSPECT]), mean(flows)
    known = [np.isfinite(best), np.isfinite(by_table)]
    return np.select(known, [best, by_table], last), np.select(known, [marks, 0], last_marks)


def _marks(rows: pd.DataFrame) -> Integers:
    return 1 << rows["flag"].to_numpy() | _EXTRAPOLATED * rows["extrapolated"].to_numpy()


def _worst_flag(marks: Integers) -> Integers:
    return np.select([marks >> flag & 1 > 0 for flag in _WORSE[::-1]], list(_WORSE[::-1]))
