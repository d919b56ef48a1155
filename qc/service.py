"""Finding in the record which series were in service in which years."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from django.db import connection

from qc.checks.geography import Geography
from qc.checks.reach import SHARED_VARIABLES
from qc.checks.service import MARGIN, served, start_of, year_of
from stations import bulk, values
from stations.models import Observation
from stations.signals import Stretch

_SHORT = 4 * MARGIN


def load_service(
    geography: Geography,
    first: int,
    last: int,
    stations: Sequence[int] | None = None,
    incoming: pd.DataFrame | None = None,
) -> None:
    """For the years from one time to another, and the variables that these stations share."""
    series = geography.series[geography.series["variable"].isin(SHARED_VARIABLES)]
    if stations is not None:
        series = series[
            series["variable"].isin(series["variable"][series["station"].isin(stations)])
        ]
    if last - first < _SHORT:  # Asking of each year is then quicker than finding the extents.
        ids = series["id"].to_numpy()
        earliest, latest = np.full(len(ids), first), np.full(len(ids), last)
    else:
        ids, earliest, latest = values.extents(series["id"]).to_numpy().T
    since = year_of(np.maximum(earliest - MARGIN, first))
    counts = (year_of(np.minimum(latest + MARGIN, last)) - since + 1).clip(0)
    years = np.repeat(since - counts.cumsum() + counts, counts) + np.arange(counts.sum())
    pairs = pd.DataFrame({"id": np.repeat(ids, counts), "year": years})
    parts = [pairs[_has_values(pairs["id"].to_numpy(), *served(years))]]
    if incoming is not None:
        for shift in (-MARGIN, MARGIN):  # One of the two is always in the value's own year.
            new = {"id": incoming["series_id"], "year": year_of(incoming["time"] + shift)}
            pairs = pd.DataFrame(new)
            parts.append(pairs[pairs.diff().ne(0).any(axis=1)].drop_duplicates())
    service = pd.concat(parts).merge(series["id"].reset_index().set_axis(["series", "id"], axis=1))
    geography.set_service(service)


def changed_years(stretches: Sequence[Stretch]) -> list[Stretch]:
    """The years that the values in these stretches may have put in service, or taken out of it."""
    spans = [(pk, bulk.to_seconds(first), bulk.to_seconds(last)) for pk, first, last in stretches]
    rows = [
        (pk, first, last, year)
        for pk, first, last in spans
        for year in set(year_of([first - MARGIN, first, last, last + MARGIN]).tolist())
    ]
    ids, first, last, years = np.array(rows, np.int64).reshape(-1, 4).T
    since, until = served(years)
    alone = ~(_has_values(ids, since, first - 1) | _has_values(ids, last + 1, until))
    whole = np.column_stack([ids, start_of(years), start_of(years + 1)])[alone].tolist()
    return [Stretch(pk, *map(bulk.to_datetime, ends)) for pk, *ends in whole]


def _has_values(ids: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    if not len(ids):
        return np.zeros(0, bool)
    with connection.cursor() as cursor:
        cursor.execute(
            f"""SELECT array_agg(EXISTS (
                    SELECT FROM {Observation._meta.db_table} WHERE series_id = id
                    AND time BETWEEN to_timestamp(first) AND to_timestamp(last)
                ) ORDER BY n)
                FROM unnest(%s::int4[], %s::int8[], %s::int8[])
                WITH ORDINALITY AS wanted (id, first, last, n)""",
            [ids.tolist(), first.tolist(), last.tolist()],
        )
        return np.array(cursor.fetchone()[0], bool)
