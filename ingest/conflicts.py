"""Telling, line by line, of the values that met a different one."""

import math
from typing import Any

import pandas as pd
from django.utils import translation

from ingest.readers.base import Problem
from stations import bulk
from stations.flags import qualifier_names
from stations.merging import Merge
from stations.models import Series

MOST_TOLD = 1000  # The counts and the history have them all.


def conflicts_in(merge: Merge, series: dict[int, Series], room: int) -> list[Problem]:
    key = [name for name in ("series_id", "time", "pressure") if name in merge.new]
    replaced = merge.replacing.head(room).merge(merge.replaced, on=key, suffixes=("", "_before"))
    kinds: list[tuple[pd.DataFrame, str]] = [
        (replaced, "replaced {before}, of delivery {delivery}"),
        (merge.pending, "differs from a reviewed value, which stands until it is reviewed again"),
        (merge.outranked, "was set aside for a correction, a later report or a standard level"),
    ]
    told: list[Problem] = []
    for rows, fate in kinds:
        for row in rows.head(room - len(told)).to_dict("records"):
            before = _said(row.get("value_before", math.nan), row.get("qualifiers_before", 0))
            reason = (
                f"{english_name(series[row['series_id']], row.get('pressure'))} at "
                f"{bulk.to_datetime(row['time']):%Y-%m-%d %H:%M} UTC: "
                f"{_said(row['value'], row['qualifiers'])} "
                f"{fate.format(before=before, delivery=row.get('delivery_id_before'))}."
            )
            told.append(Problem(row["line"], reason, rejected=False))
    return told


def english_name(series: Series, pressure: float | None = None) -> str:
    """What is stored is English, whoever's request stored it."""
    with translation.override("en"):
        return series.name_at(pressure)


def conflict_as_json(conflict: Problem) -> dict[str, Any]:
    return {"file": conflict.file, "line": conflict.line, "reason": conflict.reason}


def _said(value: Any, qualifiers: Any) -> str:
    number = "" if math.isnan(value) else f"{value:.10g}"
    return f"{number} ({qualifier_names(qualifiers)})".strip() if qualifiers else number
