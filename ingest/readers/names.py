"""Columns of names, such as stations and periods, which a large table keeps as categories."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_FEW_ROWS = 1000


def allow(rows: pd.DataFrame, column: str, names: Iterable[str]) -> None:
    """Before they are written into it."""
    kind = rows[column].dtype
    if isinstance(kind, pd.CategoricalDtype) and (new := set(names) - set(kind.categories)):
        rows[column] = rows[column].cat.set_categories(sorted({*kind.categories, *new}))


def of_each(column: pd.Series, answer: Callable[[str], Any], dtype: Any) -> NDArray[Any]:
    """It is asked once for each name."""
    codes, names = pd.factorize(column)
    return np.array([answer(name) for name in names], dtype)[codes]


def joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """pd.concat, which by itself would spell out columns whose categories differ."""
    if len(tables) == 1:
        return tables[0].reset_index(drop=True)
    is_large = sum(map(len, tables)) > _FEW_ROWS
    for column in tables[0].select_dtypes("category") if is_large else ():
        kinds = [each[column].dtype if column in each else None for each in tables]
        if all(isinstance(kind, pd.CategoricalDtype) for kind in kinds) and len(set(kinds)) > 1:
            every = pd.CategoricalDtype(
                sorted({n for t in tables for n in t[column].cat.categories})
            )
            tables = [each.astype({column: every}) for each in tables]
    return pd.concat(tables, ignore_index=True)
