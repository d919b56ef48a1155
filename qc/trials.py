"""What a dry run of the checks would change."""

from collections import Counter
from typing import TextIO

import numpy as np
import pandas as pd

from qc.concluding import Tally
from stations import ascents
from stations.models import Series
from stations.spreadsheets import csv_text

_KEY = list(ascents.KEY)
_OWN = ["value", "flag", "new_flag", "rules"]
_COLUMNS = ["station", "time", "variable", "period", "sensor", "pressure", *_OWN]


def compare(without: Tally, changed: Tally) -> Tally:
    """The differences between two dry runs, from each one's differences with the stored flags."""
    before, after = _changes(without), _changes(changed)
    both = after.merge(before, how="outer", on=[*_KEY, "value", "flag"], suffixes=("", "_without"))
    both = both.assign(
        flag=both["new_flag_without"].fillna(both["flag"]).astype(int),
        new_flag=both["new_flag"].fillna(both["flag"]).astype(int),
    )
    both = both[both["flag"] != both["new_flag"]]
    return Tally(turns=Counter(zip(both["flag"], both["new_flag"], strict=True)), changes=[both])


def _changes(tally: Tally) -> pd.DataFrame:
    return pd.concat(tally.changes).reindex(columns=[*_KEY, *_OWN])


def write_changes(tally: Tally, file: TextIO) -> None:
    rows = _changes(tally)
    series = Series.objects.filter(pk__in=rows["series_id"].unique().tolist())
    names = pd.DataFrame(
        series.values_list("pk", "station__code", "variable", "period", "sensor"),
        columns=["series_id", "station", "variable", "period", "sensor"],
    )
    rows = rows.merge(names.astype({"series_id": "int64"}))
    times = np.datetime_as_string(rows["time"].to_numpy().astype("datetime64[s]"), timezone="UTC")
    rows = rows.assign(time=times)[_COLUMNS].sort_values(_COLUMNS[:6])
    file.write(csv_text(rows, header=True))
