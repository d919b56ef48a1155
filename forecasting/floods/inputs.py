"""Reading a basin's flow and rain, by step."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecasting.floods.discharge import flow_series, read_flow
from forecasting.floods.weighing import Weigher
from forecasting.models import Basin, Degraded
from forecasting.observing import sensors_of, usable_records
from forecasting.science.floods import steps
from forecasting.science.kalman import Floats
from forecasting.science.timeline import Record, Times
from stations import values
from stations.flags import is_usable
from stations.periods import DAY, period_seconds

GRACE = 1 / 4  # Of a step: how long its forecast waits for data that is late.
LONGEST_SILENCE = 3 * DAY  # With no data at all for longer, forecasts stop.
_PROMPT = 15 * 60  # An instant this near a step's end is its last.


class Inputs(NamedTuple):
    ends: Times
    flow: Floats
    rain: Floats
    degraded: NDArray[np.int64]


def rain_series(station_ids: list[int]) -> list[list[tuple[int, int]]]:
    """For each station: (series, its span), the longest first and those with no period last."""
    sensors = sensors_of(station_ids)
    return [
        sorted(
            (
                (pk, period_seconds(p))
                for (v, p), pk in sensors[each].items()
                if v == "precipitation"
            ),
            key=lambda series: -series[1],
        )
        for each in station_ids
    ]


@dataclass
class Sources:
    """What one basin reads."""

    basin: Basin

    @cached_property
    def weigher(self) -> Weigher:
        return Weigher(self.basin)

    @cached_property
    def rain(self) -> list[list[tuple[int, int]]]:
        found = rain_series([gauge.station_id for gauge in self.weigher.gauges])
        fits = self.basin.step_seconds
        return [[(pk, span) for pk, span in its if not fits % (span or fits)] for its in found]

    @cached_property
    def spans(self) -> dict[int, int]:
        flow = {each.pk: period_seconds(each.period) for each in flow_series(self.basin.outlet)}
        return flow | {pk: span for its in self.rain for pk, span in its}

    def end_of(self, time: int) -> int:
        """Of the step that a time falls in."""
        return time + (self.basin.origin - time) % self.basin.step_seconds

    def last_step(self, now: int) -> int | None:
        """The latest whose data has come, or has been waited for long enough."""
        step, extents = self.basin.step_seconds, values.extents(self.spans)
        if extents.empty:
            return None
        if now - extents["last"].max() > LONGEST_SILENCE + step:
            return self.end_of(int(extents["last"].max()))
        end = self.end_of(now + 1) - step
        due = end - extents["series_id"].map(self.spans).replace(0, _PROMPT)
        is_awaited = (extents["last"] <= due) & (extents["last"] > due - step)
        is_here = not is_awaited.any() and (extents["last"] > due).any()
        return end if is_here or now - end >= GRACE * step else end - step

    def read(self, after: int | None, last: int) -> Inputs | None:
        """From the step after that one, or else from the first with a usable flow."""
        step = self.basin.step_seconds
        rows = read_flow(self.basin.outlet, values.EARLIEST if after is None else after + 1, last)
        # An inflow is smoothed, so its span, the time since the last level, is not its period.
        rows = rows.assign(span=rows["span"].where(rows["source"] != "routing", 0))
        # A mean over more than a step tells nothing of any one step.
        fits = rows["value"].notna() & (rows["span"] <= step)
        rows = rows[is_usable(rows["flag"].to_numpy()) & fits]
        if after is None and rows.empty:
            return None
        first = self.end_of(int(rows["time"].iloc[0])) if after is None else after + step
        if not len(ends := np.arange(first, last + 1, step)):
            return None
        times, spans = rows["time"].to_numpy(int), rows["span"].to_numpy(int)
        flow, extrapolated = (
            steps.means(Record(times, rows[name].to_numpy(float)), spans, ends, step)
            for name in ("value", "extrapolated")
        )
        flow, gauges = np.maximum(flow, 0), self._rain_by_gauge(ends)
        rain = steps.basin_rain(gauges, self.weigher.weights, self.weigher.eras(ends))
        degraded = (
            Degraded.NO_FLOW * np.isnan(flow)
            + Degraded.NO_RAIN * np.isnan(rain)
            + Degraded.GAUGES_MISSING * (np.isnan(gauges).any(axis=1) & ~np.isnan(rain))
            + Degraded.DRY_RIVER * (flow == 0)
            + Degraded.EXTRAPOLATED * (extrapolated > 0)
        )
        return Inputs(ends, flow, rain, degraded)

    def _rain_by_gauge(self, ends: Times) -> Floats:
        step, ids = self.basin.step_seconds, [pk for its in self.rain for pk, _ in its]
        records = usable_records(ids, int(ends[0]) - step + 1, int(ends[-1]))
        rain = np.full((len(ends), len(self.rain)), np.nan)
        for column, its in zip(rain.T, self.rain, strict=True):
            for pk, span in its:
                np.copyto(
                    column, steps.totals(records[pk], span, ends, step), where=np.isnan(column)
                )
        return np.maximum(rain, 0)
