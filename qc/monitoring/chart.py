"""The geometry of the chart of a difference. A template draws it as SVG."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from qc.models import SeriesEvent
from qc.models.events import difference_unit
from qc.monitoring.changes import RecordedChange
from qc.monitoring.differences import read_differences
from stations.charts import round_levels
from stations.models import Series

_LEFT, _RIGHT, _TOP, _BOTTOM = 50, 960, 24, 214
_LONGEST_JOINED_GAP = 3  # days


def chart(
    series: Series,
    first: date,
    last: date,
    events: Sequence[SeriesEvent],
    changes: Sequence[RecordedChange],
) -> dict[str, Any] | None:
    """For the months from first to last. None if the series was not compared in them."""
    means = read_differences(series, first, last)["mean"]
    if len(means) < 2:
        return None
    days = means.index.to_numpy().astype("M8[D]")
    start, end = days[0].item(), days[-1].item()
    levels = round_levels(min(means.min(), -1), max(means.max(), 1), 6)

    def x(day: date) -> float:
        return round(
            float(np.interp((day - start).days, (0, (end - start).days), (_LEFT, _RIGHT))), 1
        )

    def y(value: float) -> float:
        return round(float(np.interp(value, levels[[0, -1]], (_BOTTOM, _TOP))), 1)

    is_joined = np.append(False, np.diff(days).astype(int) <= _LONGEST_JOINED_GAP)
    points = zip(is_joined, days.tolist(), means, strict=True)
    ticks = sorted({moment.date() for moment in pd.date_range(start, end, periods=6)})
    return {
        "unit": difference_unit(series),
        "frame": {"left": _LEFT, "right": _RIGHT, "top": _TOP, "bottom": _BOTTOM},
        "height": _BOTTOM - _TOP,
        # "h0" leaves a dot where a day stands alone.
        "line": "".join(f"{'L' if on else 'M'}{x(day)} {y(mean)}h0" for on, day, mean in points),
        "levels": [(y(level), f"{level:+g}" if level else "0") for level in levels.tolist()],
        "ticks": [(x(day), day) for day in ticks],
        "events": [
            (x(event.date) - 1.5, x(event.until) - x(event.date) + 3, event)
            for event in events
            if event.series_id == series.pk and event.until >= start and event.date <= end
        ],
        "changes": [
            (x(each.date), each)
            for each in changes
            if start <= each.date <= end and each.concerns(series.variable_id)
        ],
    }
