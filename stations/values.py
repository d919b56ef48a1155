"""Observations as tables: reading stretches of series, and writing rows in bulk."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from django.db import connection
from numpy.typing import ArrayLike

from stations import bulk
from stations.models import Observation, Station
from stations.signals import Stretch

KEY = {"series_id": "int4", "time": "timestamptz"}
REPORTED = {
    "value": "float8",
    "delivery_id": "int4",
    "line": "int4",
    "qualifiers": "int2",
    "approval": "int2",
    "revision": "int2",
}
RANK = ["revision"]  # What makes one report of a value win over a later one.
FLAGS = {"qc1": "int2", "qc2": "int2", "qc3": "int2", "flag": "int2"}
VERDICT = FLAGS | {"isolated": "bool"}
DECIDED = {"corrected": "float8", "reviewed": "bool"}
COLUMNS = KEY | REPORTED | VERDICT | DECIDED
EARLIEST, LATEST = -(2**35), 2**35  # Seconds beyond any record, either way.
_MOSTLY_ZERO = ("qualifiers", "approval", "revision", "isolated", "reviewed")
_TABLE = Observation._meta.db_table


def read(
    series_ids: ArrayLike,
    first: ArrayLike = EARLIEST,
    last: ArrayLike = LATEST,
    columns: Sequence[str] = tuple(COLUMNS),
) -> pd.DataFrame:
    """Rows from first to last, both included, in order of series and time.

    The bounds are seconds since 1970: one for all the series, or one for each.
    """
    types = KEY | {name: COLUMNS[name] for name in columns}
    return bulk.read_stretches(_TABLE, "time", types, series_ids, first, last)


def current(rows: pd.DataFrame) -> pd.Series:
    """The correction where there is one, else the value as reported."""
    return rows["corrected"].fillna(rows["value"])


def current_qualifiers(rows: pd.DataFrame) -> pd.Series:
    """They describe the value as reported, and do not pass to its correction."""
    return rows["qualifiers"].where(rows["corrected"].isna(), 0)


def extents(series_ids: Iterable[int]) -> pd.DataFrame:
    """The first and last time, in seconds, of each series that has values."""
    with connection.cursor() as cursor:
        cursor.execute(
            f"""SELECT id, extract(epoch FROM first)::int8, extract(epoch FROM last)::int8
                FROM unnest(%s::int4[]) AS id, LATERAL (
                    SELECT min(time) AS first, max(time) AS last FROM {_TABLE} WHERE series_id = id
                ) AS extent WHERE first IS NOT NULL""",
            [[int(series_id) for series_id in series_ids]],
        )
        return pd.DataFrame(cursor.fetchall(), columns=["series_id", "first", "last"], dtype="i8")


def insert(rows: pd.DataFrame) -> None:
    """Columns that the rows lack take their defaults, and so do those that hold nothing else."""
    usual = {n for n in _MOSTLY_ZERO if n in rows and not rows[n].to_numpy().any()}
    usual |= {"corrected"} if "corrected" in rows and rows["corrected"].isna().all() else set()
    sent = {name: kind for name, kind in COLUMNS.items() if name in rows and name not in usual}
    bulk.copy_in(_TABLE, sent, rows)


def update(rows: pd.DataFrame, types: bulk.Types) -> None:
    bulk.update(_TABLE, KEY, types, rows)


def delete(rows: pd.DataFrame) -> None:
    bulk.delete(_TABLE, KEY, rows)


def stretches(rows: pd.DataFrame) -> list[Stretch]:
    which, ids = pd.factorize(rows["series_id"].to_numpy(), sort=True)
    times = rows["time"].to_numpy(np.int64)
    first, last = np.full(len(ids), 2**62), np.full(len(ids), -(2**62))
    np.minimum.at(first, which, times)
    np.maximum.at(last, which, times)
    return [
        Stretch(int(series_id), bulk.to_datetime(since), bulk.to_datetime(until))
        for series_id, since, until in zip(ids, first, last, strict=True)
    ]


def lock_stations(station_ids: Iterable[int]) -> None:
    """Become the only writer of these stations' values until the transaction ends.

    Taking them in one order keeps two writers from waiting for each other.
    """
    stations = Station.objects.filter(pk__in=list(station_ids)).order_by("pk")
    list(stations.select_for_update(no_key=True).values_list("pk"))
