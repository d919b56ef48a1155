"""A table's cells, with the line that each row came from."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ingest.readers.base import Problem, RefusedError, Source
from ingest.readers.tables.headers import Header, count_known, find_header

Mask = NDArray[np.bool_]
UNNAMED = "#"  # It begins the name of a column that has no role, and may hold a variable.
_MEASURED = ("value", "latitude", "longitude", "elevation")
_LONGEST_QUOTED_CELL = 5  # lines. More than that is taken for a stray quotation mark.


@dataclass(frozen=True)
class Column:
    """Text as its distinct cells and each row's index into them, so that each is parsed once."""

    distinct: list[str]
    index: NDArray[np.integer]

    @classmethod
    def constant(cls, cell: str, size: int) -> "Column":
        return cls([cell], np.zeros(size, np.int8))

    @classmethod
    def joined(cls, columns: list["Column"], join: Callable[..., str]) -> "Column":
        """`join` is called once for each distinct set of cells."""
        index = np.zeros(len(columns[0].index), np.int64)
        for column in columns:
            index = pd.factorize(index * len(column.distinct) + column.index)[0]
        firsts = np.unique(index, return_index=True)[1]
        return cls(list(map(join, *(column.text()[firsts] for column in columns))), index)

    @classmethod
    def of(cls, cells: pd.Series) -> "Column":
        index, distinct = pd.factorize(cells)
        return cls(
            [*(" ".join(str(cell).split()) for cell in distinct), ""], index % (len(distinct) + 1)
        )

    def map(self, parse: Callable[[str], Any], dtype: Any = object) -> NDArray[Any]:
        parsed = np.empty(len(self.distinct), dtype)
        parsed[:] = [parse(cell) for cell in self.distinct]
        return parsed[self.index]

    def changed(self, change: Callable[[str], str]) -> "Column":
        return Column([change(cell) for cell in self.distinct], self.index)

    def text(self) -> NDArray[np.object_]:
        return self.map(str)

    def names(self) -> pd.Categorical:
        """As `text`, without a string for each row, which makes all later work faster."""
        codes, distinct = pd.factorize(np.array(self.distinct, object), sort=True)
        return pd.Categorical.from_codes(codes[self.index], pd.Index(distinct, dtype="str"))

    def __getitem__(self, row: int) -> str:
        return self.distinct[self.index[row]]


@dataclass
class Table:
    source: Source
    header: Header
    columns: list[Column]
    line: NDArray[np.int64]
    width: NDArray[np.int64]  # how many cells each row had
    good: Mask  # False for rows that are blank or were rejected
    problems: list[Problem] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def __contains__(self, name: str) -> bool:
        return name in self.header.names

    def column(self, name: str, otherwise: str = "") -> Column:
        if name not in self:
            return Column.constant(otherwise, len(self.line))
        return self.columns[self.header.names.index(name)]

    def title(self, name: str) -> str:
        position = self.header.names.index(name)
        return self.header.titles[position] or f"column {position + 1}"

    def replace(self, name: str, column: Column) -> None:
        self.columns[self.header.names.index(name)] = column

    @property
    def is_export(self) -> bool:
        """Aforo's own, in which every number is a number and only an empty cell is missing."""
        return {"reported", "qc1", "flag"} <= set(self.header.titles)

    def note(self, name: str) -> str:
        return self.header.notes[self.header.names.index(name)] if name in self else ""

    def reaches(self, name: str) -> Mask:
        """Whether each row goes on as far as this column."""
        return self.width > self.header.names.index(name)

    def report(self, rows: Mask, reason: Callable[[int], str], rejected: bool = True) -> None:
        for row in np.flatnonzero(rows & self.good).tolist():
            line = int(self.line[row])
            self.problems.append(Problem(line, reason(row), self._text_of(line), rejected))

    def reject(self, rows: Mask, reason: Callable[[int], str]) -> None:
        self.report(rows, reason)
        self.good &= ~rows

    def reject_lines(self, lines: Iterable[int], reason: str) -> None:
        self.problems += [Problem(int(line), reason, self._text_of(line)) for line in lines]

    def require(self, names: Iterable[str], layout: str) -> None:
        if lacking := [f'"{name}"' for name in names if name not in self]:
            raise RefusedError(
                f"The header on line {self.header.line} lacks a column named "
                f"{' and '.join(lacking)}. {layout}"
            )

    def leave_out(self, used: Iterable[str]) -> None:
        known = set(used)
        titles = [
            title or f"column {position + 1}"
            for position, (title, name) in enumerate(
                zip(self.header.titles, self.header.names, strict=True)
            )
            if name not in known and any(self.columns[position].distinct)
        ]
        if titles:
            self.notices.append(f"These columns were not read: {', '.join(titles)}.")

    def _text_of(self, line: int) -> str:
        numbers = self.source.line_numbers
        return self._lines[line - 1 if numbers is None else np.searchsorted(numbers, line)]

    @cached_property
    def _lines(self) -> list[str]:
        return self.source.text.split("\n")


def read_table(source: Source, header: Header | None = None) -> Table:
    """The rows below line `header.line`, which is 0 for a table with no header row.

    Without `header`, a table's reader must have recognised the source, so that one is found.
    """
    header = header or find_header(source.text, source.units)
    assert header is not None
    if twice := [name for name, count in Counter(header.names).items() if name and count > 1]:
        raise RefusedError(
            f"The header on line {header.line} has two columns for {twice[0]}. Remove one."
        )
    body = "".join(source.text.split("\n", header.line)[header.line :])
    cells, line, width = (_split_quoted if '"' in body else _split)(body, header)
    del body
    columns = [Column.of(cells[position]) for position in cells]
    filled = np.array([column.map(bool, bool) for column in columns])
    is_comment = columns[0].map(lambda cell: cell.startswith("#"), bool)
    line = line + header.line
    if source.line_numbers is not None:
        line = source.line_numbers[line - 1]
    table = Table(source, header, columns, line, width, np.logical_or.reduce(filled))
    table.good &= ~(is_comment & (width < len(header.names)))
    _skip_repeated_headers(table)
    _take_row_of_units(table)
    table.reject(
        _has_spilled(table),
        lambda row: (
            f"The line has {width[row]} cells and the header {len(header.names)}. "
            "Look for a decimal comma or a separator inside a cell."
        ),
    )
    return table


def _split(body: str, header: Header) -> tuple[pd.DataFrame, NDArray[np.int64], NDArray[np.int64]]:
    data = body.encode()
    others = bytes(set(range(256)) - {ord("\n"), ord(header.delimiter)})
    marks = np.frombuffer(data.translate(None, others), np.uint8)
    width = np.diff(np.flatnonzero(marks == ord("\n")), prepend=-1, append=len(marks))
    if width.max() > len(header.names) + 20:  # One wild line must not widen every row.
        return _split_quoted(body, header)
    names = list(range(max(width.max(), len(header.names))))
    first = header.delimiter.join(map(str, names)).encode() + b"\n"
    cells = pd.read_csv(
        io.BytesIO(b"".join((first, data, b"\n"))),
        sep=header.delimiter,
        dtype="category",
        na_filter=False,
        skip_blank_lines=False,
        low_memory=False,
        lineterminator="\n",
    )
    return cells, np.arange(len(cells)) + 1, width


def _split_quoted(
    body: str, header: Header
) -> tuple[pd.DataFrame, NDArray[np.int64], NDArray[np.int64]]:
    size = len(header.names)
    lines, widths, rows = [], [], []
    for line, cells in _records(body.split("\n"), header.delimiter):
        lines.append(line)
        widths.append(len(cells))
        rows.append([*cells[:size], *[""] * (size - len(cells)), "".join(cells[size:])])
    return pd.DataFrame(rows, dtype=object), np.array(lines), np.array(widths)


def _records(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """A line at a time, so that a stray quotation mark cannot swallow the rest of the file."""
    at = 0
    while at < len(lines):
        used, cells = 1, lines[at].split(delimiter)
        if '"' in lines[at]:
            used, cells = _quoted_record(lines[at : at + _LONGEST_QUOTED_CELL], delimiter) or (
                1,
                cells,
            )
        yield at + 1, cells
        at += used


def _quoted_record(lines: list[str], delimiter: str) -> tuple[int, list[str]] | None:
    """How many of the lines the first record takes, and its cells. None if it never closes."""
    for is_strict in (True, False):  # Padding after a closing quote fails the strict reading.
        text = [f"{line}\n" for line in (lines if is_strict else lines[:1])]
        reader = csv.reader(
            [*text, ""], delimiter=delimiter, skipinitialspace=True, strict=is_strict
        )
        with suppress(csv.Error):
            cells = next(reader)
            if reader.line_num <= len(text):
                return reader.line_num, cells
    return None


def _has_spilled(table: Table) -> Mask:
    """Rows that are too wide. A decimal comma can push out no more than an empty last cell."""
    size, width = len(table.header.names), table.width
    spilled = np.zeros(len(width), bool)
    for column in table.columns[size:]:
        spilled |= column.map(bool, bool)
    if table.header.delimiter == "," and table.good.any():
        is_wider = width > max(size, int(np.bincount(width[table.good]).argmax()))
        if is_wider.any():
            whole = (c.map(lambda cell: cell.lstrip("-").isdigit(), bool) for c in table.columns)
            for one, following in pairwise(whole):
                spilled |= is_wider & one & following
    return spilled


def _take_row_of_units(table: Table) -> None:
    """Units under the header count as if they stood in it, in brackets."""
    header, first = table.header, int(table.good.argmax())
    if not header.line:
        return
    cells = dict(zip(header.names, (column[first] for column in table.columns), strict=False))
    measured = [n for n in cells if n in _MEASURED or n in table.source.units or n[:1] == UNNAMED]
    placed = (cells.get(name, "") for name in ("time", "date", "year", "valid", "latitude"))
    if any(character.isdigit() for cell in placed for character in cell):
        return
    units = {name: cells[name].strip("()[]-") for name in measured}
    has_number = any(re.fullmatch(r"[-+\d.,]+", unit) for unit in units.values())
    names_something = cells.get("variable") or ("latitude" in cells and cells.get("station"))
    if any(units.values()) and not has_number and not names_something:
        for name, unit in units.items():
            header.notes[header.names.index(name)] = unit or table.note(name)
        table.good[first] = False


def _skip_repeated_headers(table: Table) -> None:
    """Files joined end to end repeat their header. A different one would mislabel what follows."""
    header, variables = table.header, table.source.units
    columns = table.columns[: len(header.names)]
    wordy = np.ones(len(table.line), bool)
    for name, column in zip(header.names, columns, strict=True):
        if name in ("time", "date", "year", "issued", "latitude", "value"):
            wordy &= column.map(lambda cell: cell[:1].isalpha(), bool)
    for row in np.flatnonzero(wordy & table.good).tolist():
        titles = [column[row] for column in columns]
        if [title.lower() for title in titles] == [title.lower() for title in header.titles]:
            table.good[row] = False
        elif header.line and count_known(titles, variables) > max(len(titles) / 2, 1):
            raise RefusedError(
                f"Line {table.line[row]} is a second header, different from that on line "
                f"{header.line}. Send each table as a file of its own."
            )
