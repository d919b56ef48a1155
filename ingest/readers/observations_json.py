"""Observations as JSON. Items become the rows of tables, which the readers of CSV read.

Here a line is an item, counted from 1.
"""

import csv
import io
import re
from dataclasses import replace
from typing import Any

import pandas as pd

from ingest.readers import forecasts_csv, mapped, observations_csv, soundings_csv, stations_csv
from ingest.readers.base import Problem, Reader, Reading, RefusedError, Source
from ingest.readers.json_items import SHAPE, cell_of, fault_of, items_in, written

NAME = "JSON"
MOST_SHAPES = 500
_BEGINNING = re.compile(r"""\s*(\{\s*["'}]|\[\s*[\[\]{])""")
_OF_ROWS = frozenset(("station", "time", "date", "period", "sensor"))
_READERS: tuple[Reader, ...] = (mapped, forecasts_csv, soundings_csv, observations_csv)
_TABLES = ("observations", "soundings", "forecasts")
Items = dict[int, dict[str, Any]]  # by number


def recognises(source: Source) -> bool:
    return bool(_BEGINNING.match(source.text))


def read(source: Source) -> Reading:
    whole, parts = Reading(), []
    items = items_in(source.text, whole.notices)
    if not items:
        raise RefusedError(f"The JSON has no items. {SHAPE}")
    groups = _by_shape(items, source, whole.problems)
    for group in groups:
        try:
            parts.append(_read_alike(group, source, is_alone=len(groups) == 1))
        except RefusedError as refusal:
            if len(group) == len(items):
                raise
            whole.problems += [Problem(number, str(refusal)) for number in group]
    for part in parts:
        whole.zone, whole.scheme, whole.stations = part.zone, part.scheme, part.stations
        whole.problems += part.problems
        whole.notices += [notice for notice in part.notices if notice not in whole.notices]
    for name in _TABLES:
        if tables := [getattr(part, name) for part in parts if len(getattr(part, name))]:
            rows = pd.concat(tables).sort_values("line", kind="stable", ignore_index=True)
            setattr(whole, name, rows)
    whole.problems = [
        each._replace(text=written(items[each.line - 1])) for each in sorted(whole.problems)
    ]
    return whole


def _by_shape(items: list[Any], source: Source, problems: list[Problem]) -> list[Items]:
    """Those with the same fields make one table. So do those that differ only in variables."""
    plain = frozenset() if source.options.mapping else _OF_ROWS.union(source.units)
    groups: dict[tuple[bool, frozenset[str]], Items] = {}
    for number, item in enumerate(items, 1):
        if fault := fault_of(item):
            problems.append(Problem(number, fault))
        else:
            fields = frozenset(item)
            is_plain = fields <= plain and not fields <= _OF_ROWS
            shape = is_plain, fields & _OF_ROWS if is_plain else fields
            groups.setdefault(shape, {})[number] = item
    if len(groups) > MOST_SHAPES:
        raise RefusedError(
            f"The items have more than {MOST_SHAPES} different sets of fields, which is the "
            "limit. Give each item one variable and value, or split the delivery."
        )
    return list(groups.values())


def _read_alike(items: Items, source: Source, is_alone: bool) -> Reading:
    fields = list(dict.fromkeys(name for item in items.values() for name in item))
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(map(cell_of, fields))
    writer.writerows([cell_of(item.get(name)) for name in fields] for item in items.values())
    table = replace(source, text=text.getvalue())
    # Among observations, an item with no time is a mistake, and not a new station.
    readers = (*_READERS, stations_csv) if is_alone else _READERS
    reader = next((each for each in readers if each.recognises(table)), None)
    if reader is None:
        raise RefusedError(f"An item needs a time, and some variable's value. {SHAPE}")
    numbers = [min(items), *items]  # What is said of the header is said of the first item.
    number_of = dict(enumerate(numbers, 1))
    try:
        reading = reader.read(table)
    except RefusedError as refusal:
        raise RefusedError(_of_items(str(refusal), number_of)) from None
    for rows in filter(len, (getattr(reading, name) for name in _TABLES)):
        rows["line"] = rows["line"].map(number_of)
    reading.stations = [row._replace(line=number_of[row.line]) for row in reading.stations]
    reading.problems = [
        each._replace(line=number_of[each.line], reason=_of_items(each.reason, number_of))
        for each in reading.problems
    ]
    if any(len(item) < len(fields) for item in items.values()):
        reading.observations = _only_reported(reading.observations, items)
    return reading


def _only_reported(rows: pd.DataFrame, items: Items) -> pd.DataFrame:
    """Null is a value reported as missing. A field left out is no report at all."""
    pairs = zip(rows["line"].tolist(), rows["variable"].tolist(), strict=True)
    is_named = pd.Series([name in items[number] for number, name in pairs], rows.index, bool)
    return rows[is_named | rows["value"].notna()]


def _of_items(message: str, number_of: dict[int, int]) -> str:
    def item(found: re.Match[str]) -> str:
        word = "item" if found[0][0] == "l" else "Item"
        return f"{word} {number_of.get(int(found[1]), found[1])}"

    message = re.sub(r"(?:The header on line|\b[Ll]ine) (\d{1,9})\b", item, message)
    return message.replace("a column named", "a field named")
