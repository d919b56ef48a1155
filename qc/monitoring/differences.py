"""The stored difference of each series from its neighbours."""

from datetime import date

import numpy as np
import pandas as pd

from qc.checks.homogeneity import QUANTITIES, Comparison
from qc.models import MonthDifference
from qc.monitoring.months import last_day, later
from stations.models import Series


def read_differences(series: Series, first: date, last: date) -> pd.DataFrame:
    """The `mean` and `spread` of each day that has one, in the months from first to last."""
    months = MonthDifference.objects.filter(series=series, month__range=(first, last))
    days, numbers = [np.array([], "M8[D]")], [np.empty((0, 2))]
    for month, packed in months.order_by("month").values_list("month", "days"):
        numbers.append(np.frombuffer(packed, "<f4").reshape(2, -1).T)
        days.append(np.datetime64(month) + np.arange(len(numbers[-1])))
    table = pd.DataFrame(np.concatenate(numbers), np.concatenate(days), ["mean", "spread"])
    return table.dropna(subset="mean")


def store_differences(series: Series, found: Comparison | None, first: date, end: date) -> None:
    """Replace the months from `first` until before `end`."""
    MonthDifference.objects.filter(series=series, month__gte=first, month__lt=end).delete()
    if found is None:
        return
    quantity, days = QUANTITIES[series.variable_id], found.days.astype("M8[D]")
    offset = _offset(series, found, first) if days[0] < np.datetime64(first) else 0
    numbers = quantity.shown(np.array([found.mean + offset, found.spread]))
    inside = (np.datetime64(first) <= days) & (days < np.datetime64(end)) & ~np.isnan(found.mean)
    months, rows = days.astype("M8[M]"), []
    for month in np.unique(months[inside]):
        own = inside & (months == month)
        table = np.full((2, last_day(month.item()).day), np.nan, "<f4")
        table[:, (days[own] - month).astype(int)] = numbers[:, own]
        means = numbers[0, own]
        rows.append(
            MonthDifference(
                series=series,
                month=month.item(),
                mean=means.mean(),
                spread=means.std(ddof=1) if len(means) > 1 else None,
                days=table.tobytes(),
            )
        )
    MonthDifference.objects.bulk_create(rows)


def _offset(series: Series, found: Comparison, first: date) -> float:
    """Each search has its own zero. Joining it to the year before keeps the line unbroken."""
    before = read_differences(series, later(first, -12), later(first, -1))["mean"]
    overlap = pd.Series(found.mean, found.days.astype("M8[D]")).reindex(before.index)
    gaps = pd.Series(QUANTITIES[series.variable_id].unshown(before.to_numpy()) - overlap.to_numpy())
    return float(gaps.median()) if gaps.count() else 0.0
