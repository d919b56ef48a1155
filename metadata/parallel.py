"""What a parallel run measured: the new one less the old, from the stored values."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from metadata.models import ParallelRun
from stations import bulk, values
from stations.catalogue import Statistic, with_extremes
from stations.flags import is_usable
from stations.models import Series


class Difference(NamedTuple):
    series: Series  # the old one
    pairs: pd.DataFrame  # by time in seconds: old, new, difference

    def summary(self) -> dict[str, Any]:
        """A gauge that catches less is off by a share, so totals have a ratio too."""
        old, new, difference = (self.pairs[name] for name in ("old", "new", "difference"))
        is_total = self.series.statistic == Statistic.TOTAL and old.sum() > 0
        figures = {
            "mean": difference.mean(),
            "standard_deviation": difference.std(),
            "ratio": new.sum() / old.sum() if is_total else np.nan,
        }
        return {
            "variable": self.series.variable_id,
            "period": self.series.period,
            "pairs": len(self.pairs),
        } | {name: None if pd.isna(x) else round(float(x), 4) for name, x in figures.items()}


def difference(run: ParallelRun) -> list[Difference]:
    """For the variable and its extremes, at the times when both sides have a usable value."""
    variables = with_extremes(run.variable_id)
    measured = Series.objects.filter(variable__in=variables, aloft=False)
    measured = measured.select_related("variable").order_by("variable", "period")
    newer = measured.filter(station=run.new_station_id or run.station_id, sensor=run.new_sensor)
    new = {(each.variable_id, each.period): each for each in newer}
    return [
        Difference(old, _pairs(run, old, new[old.variable_id, old.period]))
        for old in measured.filter(station=run.station_id, sensor=run.old_sensor)
        if (old.variable_id, old.period) in new
    ]


def _pairs(run: ParallelRun, old: Series, new: Series) -> pd.DataFrame:
    start, end = run.period.lower, run.period.upper
    first = bulk.to_seconds(start) if start else values.EARLIEST
    last = bulk.to_seconds(end) - 1 if end else values.LATEST
    sides = {}
    for name, series in (("old", old), ("new", new)):
        rows = values.read([series.pk], first, last).set_index("time")
        sides[name] = values.current(rows)[is_usable(rows["flag"].to_numpy())]
    pairs = pd.DataFrame(sides).dropna().sort_index()
    if old.variable_id != "wind_direction":
        return pairs.assign(difference=pairs["new"] - pairs["old"])
    pairs = pairs[(pairs > 0).all(axis=1)]  # 0 is a calm.
    return pairs.assign(difference=(pairs["new"] - pairs["old"] + 180) % 360 - 180)
