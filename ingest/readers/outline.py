"""A table's columns and first rows, for a person who is writing its mapping."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from ingest.readers import mapped, observations_csv, toa5
from ingest.readers.base import RefusedError, Source
from ingest.readers.formats import reader_for
from ingest.readers.tables.headers import Header, cells_of, first_lines, plain
from ingest.readers.tables.layout import Layout, locate_header, positions_of, with_settings
from ingest.readers.tables.mapping import ROLES, Measure, TableMapping, parse_mapping
from ingest.readers.tables.usual import usual_measure

_ROWS, _LONGEST_CELL, _CHARACTERS = 4, 30, 200_000


class Entry(NamedTuple):
    """A column, or a code in the column of variables."""

    key: str  # what the mapping calls it, or would
    title: str
    cells: list[str]
    understood: str  # its role or its variable, if it has one now


class Outline(NamedTuple):
    has_header: bool
    columns: list[Entry]
    codes: list[Entry]


def outline(source: Source) -> Outline | None:
    """None for a file that a mapping is not for."""
    if not source.text:
        return None
    with suppress(RefusedError):
        if reader_for(source) not in (mapped, toa5, observations_csv):
            return None
    source = replace(source, text=source.text[:_CHARACTERS])
    try:
        mapping = parse_mapping(source.options.mapping, source.units)
        layout = _layout(source, mapping)
        source = layout.table.source if layout else with_settings(source, mapping)
        header = layout.table.header if layout else locate_header(source, mapping)
        if not source.options.mapping and _is_data(header):
            layout, header = None, locate_header(source, TableMapping(header=False))
    except RefusedError:
        return None
    lines = first_lines("".join(source.text.split("\n", header.line)[header.line :]))
    rows = [cells for line in lines if (cells := cells_of(line, header.delimiter))][:_ROWS]
    keys = {at: key for key in mapping.columns for at in positions_of(key, header)}
    titles = [plain(title) for title in header.titles]
    columns = [
        Entry(
            keys.get(at)
            or (title if titles[at] and titles.count(titles[at]) == 1 else str(at + 1)),
            title,
            [row[at][:_LONGEST_CELL] if at < len(row) else "" for row in rows],
            _understood(layout, header.names[at]) if layout else "",
        )
        for at, title in enumerate(header.titles)
    ]
    return Outline(any(header.titles), columns, _codes(layout) if layout else [])


def _layout(source: Source, mapping: TableMapping) -> Layout | None:
    with suppress(RefusedError):
        return (toa5 if toa5.recognises(source) else observations_csv).layout_of(source, mapping)
    return None


def _is_data(header: Header) -> bool:
    return sum(title[:1].isdigit() for title in header.titles[:3]) >= 2


def _understood(layout: Layout, name: str) -> str:
    if name in layout.measures:
        return layout.measures[name].variable
    return "days" if name in layout.days else name if name in ROLES else ""


def _codes(layout: Layout) -> list[Entry]:
    table, codes = layout.table, layout.table.column("variable")
    entries = []
    for code in dict.fromkeys(filter(None, codes.text()[table.good])):
        meaning = layout.mapping.codes.get(code) or usual_measure(code, "", table)
        if code not in table.source.units or code in layout.mapping.codes:
            entries.append(
                Entry(code, code, [], meaning.variable if isinstance(meaning, Measure) else "")
            )
        if len(entries) > 100:
            break
    return entries
