"""Numbers as people type them."""

import math
import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ingest.readers.tables.cells import Column, Table
from stations.flags import Qualifier

_MISSING = {
    *("", "na", "n/a", "#n/a", "#n/d", "nan", "null", "none", "nulo", "missing", "m"),
    *("nd", "n/d", "n.d.", "sd", "s/d", "s.d.", "sin dato", "-", "--", "---", "?", "*", "."),
    *("nil", "sin datos", "no data", "s/i", "n/r", "falta", "----", "-----", "**", "***", "****"),
    *("--.-", "---.-", "#value!", "#¡valor!", "#valor!", "#div/0!", "#¡div/0!"),
}
_OFF_THE_EARTH = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -99999.9)
MARKERS = (-99.9, -99.99, *_OFF_THE_EARTH)  # for missing
_WORDS = {
    **dict.fromkeys(
        ("t", "tr", "trace", "traza", "trazas", "inap", "tz", "traço"), (0.0, Qualifier.TRACE)
    ),
    **dict.fromkeys(("vrb", "variable"), (math.nan, Qualifier.VARIABLE_WIND)),
    **dict.fromkeys(("/", "//"), (math.nan, Qualifier.NOT_OBSERVABLE)),
}
_MARKS = {".": "point", ",": "comma"}
_BOUNDS = {"<": Qualifier.LESS_THAN, ">": Qualifier.MORE_THAN}
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
# Reads as thousands, and just as well as three decimals.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<by>[.,' ])\d{3}((?P=by)\d{3})*(?!(?P=by))([.,]\d+)?")


class Numbers(NamedTuple):
    value: NDArray[np.float64]  # NaN when missing or unreadable
    qualifiers: NDArray[np.int64]
    error: NDArray[np.object_]  # empty when readable

    @property
    def unreadable(self) -> NDArray[np.bool_]:
        return self.error.astype(bool)


class Mark(NamedTuple):
    name: str  # "point", "comma", or empty when unknown
    is_stated: bool


def decimal_mark(table: Table, names: Iterable[str]) -> Mark:
    stated = table.source.options.decimal_mark
    if stated == "comma" and table.header.delimiter == ",":
        # A workbook's numbers arrive with points, whatever its owner sees on the screen.
        cells = [cell for name in names for cell in table.column(name).distinct]
        has_points = any(re.search(r"\.(\d\d?|\d{4,})$", cell) for cell in cells)
        if has_points and not any("," in cell for cell in cells):
            return Mark("point", False)
    return Mark(stated or _evident_mark(table, names), bool(stated))


def _evident_mark(table: Table, names: Iterable[str]) -> str:
    """The mark that the table's unmistakable numbers use; empty if that cannot be told."""
    cells = [_tidy(cell) for name in names for cell in table.column(name).distinct]
    marks = {
        found[1]
        for cell in cells
        if not _EITHER.fullmatch(cell) and (found := re.fullmatch(r"[+-]?[\d.,' ]*([.,])\d+", cell))
        if cell.count(found[1]) == 1
    }
    if marks:
        return _MARKS[marks.pop()] if len(marks) == 1 else ""
    if table.header.delimiter != ";":
        return "point"
    # Semicolons come with decimal commas, so there a lone 1.250 is as likely to be thousands.
    return "comma" if any("," in cell for cell in cells) else ""


def read_numbers(column: Column, mark: Mark, markers: Collection[float] = MARKERS) -> Numbers:
    value, qualifiers, error = zip(*(_number(cell, mark) for cell in column.distinct), strict=True)
    parsed = np.array(value, float), np.array(qualifiers, np.int64), np.array(error, object)
    is_marker = np.isin(parsed[0], list(markers))
    parsed[0][is_marker], parsed[1][is_marker] = np.nan, 0
    return Numbers(*(part[column.index] for part in parsed))


def read_coordinates(column: Column, mark: Mark, name: str) -> Numbers:
    """99.9° W runs through Mexico, so as a longitude it does not mean missing."""
    return read_numbers(column, mark, _OFF_THE_EARTH if name == "longitude" else MARKERS)


def _tidy(cell: str) -> str:
    return re.sub(r"[−–—]", "-", cell.lower())


def _number(cell: str, mark: Mark) -> tuple[float, int, str]:
    text, qualifier = _tidy(cell), 0
    if text in _MISSING:
        return math.nan, 0, ""
    if text in _WORDS:
        return *_WORDS[text], ""
    if text[0] in _BOUNDS:
        text, qualifier = text[1:].strip(), _BOUNDS[text[0]]
    if either := _EITHER.fullmatch(text):
        if _MARKS[either[1]] != mark.name and mark.is_stated:
            text = text.replace(either[1], "")
        elif _MARKS[either[1]] != mark.name:
            advice = "Give --decimal-mark point or --decimal-mark comma."
            return math.nan, 0, f'"{cell}" could be thousands or decimals. {advice}'
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped["by"], "")
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text) or not math.isfinite(number := float(text)) or abs(number) > 1e15:
        return math.nan, 0, f'"{cell}" is not a number. Write one, or leave the cell empty.'
    return number + 0.0, qualifier, ""
