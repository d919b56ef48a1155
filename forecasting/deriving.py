"""Storing forecasts worked out from others of their run. They yield to any that is sent."""

from collections.abc import Sequence

import pandas as pd

from forecasting import storing
from forecasting.models import Forecast, ForecastSeries
from forecasting.retracting import drop_unused
from stations import bulk
from stations.periods import DAY

_SERIES = ["series_id", "station_id", "model", "variable", "period", "lead", "run"]
_SAME = ["station_id", "model", "variable", "period", "lead", "issued"]
_TABLE = Forecast._meta.db_table


def read_runs(runs: pd.DataFrame, variables: Sequence[str]) -> pd.DataFrame:
    """All forecasts of these variables with these station_id and issued, with their series."""
    spans = runs.groupby(["station_id", (runs["issued"] % DAY).rename("run")])["issued"]
    bounds = spans.agg(["min", "max"]).reset_index()
    candidates = ForecastSeries.objects.filter(
        station__in=bounds["station_id"].unique().tolist(),
        run__in=bounds["run"].unique().tolist(),
        variable__in=variables,
    )
    series = pd.DataFrame(list(candidates.values_list("pk", *_SERIES[1:])), columns=_SERIES)
    series = series.astype(dict.fromkeys(("series_id", "station_id", "lead", "run"), "int64"))
    series = series.merge(bounds)
    rows = storing.read(series["series_id"], series["min"], series["max"])
    return rows.merge(series[_SERIES]).merge(runs)


def replace_derived(stored: pd.DataFrame, wanted: pd.DataFrame) -> int:
    """Make the derived ones among `stored` be those wanted. Counts the new and the changed."""
    if wanted.empty and not (stored["line"] == storing.DERIVED).any():
        return 0
    both = wanted[[*_SAME, "value", "delivery_id"]].merge(
        stored, "outer", on=_SAME, suffixes=("", "_before")
    )
    is_derived, is_wanted = both["line"] == storing.DERIVED, both["value"].notna()
    is_changed = is_derived & is_wanted & (both["value"] != both["value_before"])
    is_moved = is_derived & is_wanted & (both["delivery_id"] != both["delivery_id_before"])
    new, gone = both[both["line"].isna()], both[is_derived & ~is_wanted]

    bulk.delete(_TABLE, storing.KEY, gone)
    bulk.update(_TABLE, storing.KEY, storing.REPORTED, both[is_changed | is_moved])
    if len(new):
        ids = storing.series_ids(new.assign(valid=new["issued"] + new["lead"]))
        columns = storing.KEY | storing.REPORTED
        bulk.copy_in(_TABLE, columns, new.assign(series_id=ids, line=storing.DERIVED))
    if len(gone):
        drop_unused(gone["series_id"].astype("int64").unique().tolist())
    storing.note_changes(pd.concat([new, gone, both[is_changed]]))
    return len(new) + int(is_changed.sum())
