"""Keeping a spreadsheet from running users' text as a formula when it opens a CSV file."""

import re
from typing import Any

import pandas as pd

_NUMBER = re.compile(r"-\d+(\.\d+)?", re.ASCII)
# A spreadsheet set to Spanish splits lines at semicolons, so a cell can also begin after one.
_PLACES = r"^{0}(?=['\s]*[-=+@])|(?<=[;\t\r\n]){0}(?=['\"]*[-=+@])"
_UNGUARDED, _GUARD = (re.compile(_PLACES.format(guard)) for guard in ("", "'"))


def as_text(text: str) -> str:
    """With an apostrophe wherever a formula could begin. A negative number needs none."""
    return text if _NUMBER.fullmatch(text) else _UNGUARDED.sub("'", text)


def from_text(cell: str) -> str:
    """The inverse of `as_text`. Other apostrophes, as in 's-Hertogenbosch, stay."""
    return _GUARD.sub("", cell)


def as_cell(value: Any) -> Any:
    return as_text(value) if isinstance(value, str) else value


def csv_text(table: pd.DataFrame, header: bool = False) -> str:
    guarded = {}
    for name, column in table.items():
        if column.dtype.kind == "O":
            texts = {each: as_cell(each) for each in column.dropna().unique()}
            if any(each != cell for each, cell in texts.items()):
                guarded[str(name)] = column.map(texts)
    return table.assign(**guarded).to_csv(header=header, index=False, lineterminator="\n")


def iso_times(table: pd.DataFrame, *names: str) -> pd.DataFrame:
    """With these columns, of seconds or of times in UTC, as ISO 8601 text."""
    times = {name: pd.to_datetime(table[name], unit="s", utc=True) for name in names}
    return table.assign(**{k: v.dt.strftime("%Y-%m-%dT%H:%M:%SZ") for k, v in times.items()})
