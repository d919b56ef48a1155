"""The levels of soundings as tables, with the same functions as `stations.values`."""

from collections.abc import Sequence

import pandas as pd
from numpy.typing import ArrayLike

from stations import bulk, values
from stations.models import SoundingLevel

KEY = values.KEY | {"pressure": "float8"}
REPORTED = values.REPORTED | {"precedence": "int2"}
RANK = ["precedence", *values.RANK]
ROLES = {"roles": "int2"}
COLUMNS = KEY | ROLES | REPORTED | values.COLUMNS
_TABLE = SoundingLevel._meta.db_table


def read(
    series_ids: ArrayLike,
    first: ArrayLike = values.EARLIEST,
    last: ArrayLike = values.LATEST,
    columns: Sequence[str] = tuple(COLUMNS),
) -> pd.DataFrame:
    """Rows in order of series and time, and then from the ground up."""
    types = KEY | {name: COLUMNS[name] for name in columns}
    rows = bulk.read_stretches(_TABLE, "time", types, series_ids, first, last)
    return rows.sort_values(list(KEY), ascending=[True, True, False], ignore_index=True)


def insert(rows: pd.DataFrame) -> None:
    bulk.copy_in(_TABLE, {name: kind for name, kind in COLUMNS.items() if name in rows}, rows)


def update(rows: pd.DataFrame, types: bulk.Types) -> None:
    bulk.update(_TABLE, KEY, types, rows)


def delete(rows: pd.DataFrame) -> None:
    bulk.delete(_TABLE, KEY, rows)
