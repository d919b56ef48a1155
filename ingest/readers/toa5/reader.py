"""The four lines of header, the station and the clock of a TOA5 file."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ingest.readers.base import Clock, Reading, RefusedError, Source, StationRow
from ingest.readers.tables.cells import Column, Table
from ingest.readers.tables.headers import Header, cells_of, header_of, plain
from ingest.readers.tables.layout import Layout, lay_out, with_settings
from ingest.readers.tables.mapping import TableMapping, parse_mapping
from ingest.readers.tables.measures import LONGEST_CODE
from ingest.readers.tables.numbers import decimal_mark, read_coordinates
from ingest.readers.tables.observations import read_observations, read_rows
from ingest.readers.tables.times import read_times
from ingest.readers.tables.units import conversion
from ingest.readers.tables.usual import series_of
from ingest.readers.toa5.fields import add_fields
from ingest.readers.toa5.interval import interval_of
from stations.periods import HOUR

NAME = "Campbell TOA5"
_FIRST_LINE = re.compile(r'^[ "]*TOA5[ "]*([,;\t|])', re.IGNORECASE | re.MULTILINE)
_MISSING = ("NAN", "INF", "-INF", "+INF", "7999", "-7999", "6999", "-6999")
# wis2box's layout gives each row's time again, in UTC, and the station's WIGOS identifier.
_UTC_PARTS = ("m_year", "m_month", "m_dayofmonth", "m_hourofday", "m_minutes")
_WIGOS = re.compile(r"\d{1,2}-\d{1,5}-\d{1,5}-[A-Za-z\d]{1,16}")
_POSITION = {
    "latitude": ("latitude", -90, 90),
    "longitude": ("longitude", -180, 180),
    "elevation": ("elevation", -500, 9000),
    "bp_elevation": ("barometer_height", -500, 9000),
}


def recognises(source: Source) -> bool:
    return bool(_FIRST_LINE.search(source.text, 0, 2000))


def read(source: Source) -> Reading:
    layout, logger = _open(source, parse_mapping(source.options.mapping, source.units))
    table = layout.table
    scheme, described = _identify(layout, logger[1])
    rows = read_rows(layout)
    if _is_wis2box(table):
        rows["time"], rows["clock"] = _utc_times(layout), Clock.UTC.value
    _give_interval(layout, rows["time"], logger[7])
    reading = read_observations(layout, rows)
    return replace(reading, scheme=scheme, described=described if len(reading.observations) else [])


def layout_of(source: Source, mapping: TableMapping) -> Layout:
    return _open(source, mapping)[0]


def _open(source: Source, mapping: TableMapping) -> tuple[Layout, list[str]]:
    """The table, and the cells of the first line: station, logger, ..., the table's name."""
    text, logger, header, processing = _headers(source.text)
    # Of the titles that elsewhere have a role, only the stamp has one here.
    stamp = {} if {"time", "date"} & set(mapping.columns.values()) else {"time": 0}
    mapping = replace(mapping, missing=(*mapping.missing, *_MISSING), delimiter="")
    source = with_settings(replace(source, text=text), mapping)
    layout = lay_out(source, mapping, header, stamp)
    layout.is_logger = True
    layout.ignored |= {_field(layout.table, "record")}
    add_fields(
        layout,
        dict(zip(layout.table.header.names, processing, strict=False)),
        _is_wis2box(layout.table),
    )
    return layout, logger


def _headers(text: str) -> tuple[str, list[str], Header, list[str]]:
    """Files joined end to end repeat their header, which is blanked out of the text."""
    first = _FIRST_LINE.search(text)
    assert first is not None
    delimiter, lines = first[1], text.split("\n")
    blocks = []
    for start in [at for at, line in enumerate(lines) if _FIRST_LINE.match(line)]:
        filled = [at for at in range(start, len(lines))[:20] if lines[at].strip(f" {delimiter}")]
        # Without its quotation marks, an empty line of units or processing may look like no line.
        numbers = [at for at in filled[:4] if not re.match(r'[ "]*\d', lines[at])]
        blocks.append((numbers, [cells_of(lines[at], delimiter) for at in numbers]))
    numbers, (logger, *rows) = blocks[0]
    if not rows or "timestamp" not in map(plain, rows[0][:1]):
        raise RefusedError(
            "The second line of a TOA5 file names its fields, and begins with TIMESTAMP. "
            "Collect the table again, with its header and timestamps."
        )
    for others, (its_logger, *its_rows) in blocks:
        if its_rows != rows or its_logger[1:2] != logger[1:2] or its_logger[7:8] != logger[7:8]:
            raise RefusedError(
                f"Line {others[0] + 1} begins another table or station. Send each as its own file."
            )
        for at in others:
            lines[at] = ""
    titles, size = rows[0], len(rows[0])
    units = next((row for row in rows[1:] if row and row[0]), [])
    processing = next((row for row in rows[1:] if row and not row[0]), [])
    units, processing = ([*row, *[""] * size][:size] for row in (units, processing))
    header = replace(header_of(numbers[1] + 1, delimiter, titles), notes=["", *units[1:]])
    return "\n".join(lines), logger + [""] * 8, header, [each.lower() for each in processing]


def _field(table: Table, title: str) -> str:
    """The column's name, or one that the table lacks."""
    titles = [each.lower() for each in table.header.titles]
    return table.header.names[titles.index(title)] if title in titles else "none"


def _is_wis2box(table: Table) -> bool:
    return all(_field(table, title) in table for title in _UTC_PARTS)


def _utc_times(layout: Layout) -> np.ndarray:
    table = layout.table
    names = [_field(table, title) for title in _UTC_PARTS]
    layout.ignored.update(names)
    table.notices.append("Times are from M_Year to M_Minutes, which are in UTC.")
    form = "{}-{:0>2}-{:0>2}T{:0>2}:{:0>2}:00Z".format
    return read_times(table, "time", Column.joined([*map(table.column, names)], form)).seconds


def _identify(layout: Layout, name: str) -> tuple[str, list[StationRow]]:
    """The scheme of the station's identifier, and the station if the file is what names it."""
    table, source = layout.table, layout.table.source
    if source.station or "station" in table:
        return "", []
    scheme, code = "", name
    for title in ("station_id", "wigos_id", "wsi"):
        cells = table.column(_field(table, title))
        found = set(filter(_WIGOS.fullmatch, cells.distinct))
        if len(found) > 1:
            raise RefusedError(
                f"The rows are of {' and '.join(sorted(found)[:2])}. Give --station."
            )
        if found:
            scheme, code = "wigos", found.pop()
            layout.ignored.add(_field(table, title))
    if not 0 < len(code) <= LONGEST_CODE or not code.isprintable():
        raise RefusedError("The file's first line gives no usable station name. Give --station.")
    table.source = replace(source, options=replace(source.options, station=code))
    row = StationRow(1, code, name, timezone=source.options.timezone)
    return scheme, [row._replace(**_position(layout))]  # type: ignore[arg-type]


def _position(layout: Layout) -> dict[str, float]:
    table, found = layout.table, {}
    for title, (fact, least, most) in _POSITION.items():
        name = _field(table, title)
        mark = decimal_mark(table, [name])
        given = read_coordinates(table.column(name), mark, fact).value[table.good]
        is_height = fact in ("elevation", "barometer_height")
        in_metres = conversion(table.note(name), "m") if is_height else (1, 0)
        given = given[(least <= given) & (given <= most)]
        if len(given) and in_metres:
            found[fact] = round(float(np.median(given)) * in_metres[0], 6)
            layout.ignored.add(name)
    # A logger whose position was never set gives 0, 0.
    is_placed = {"latitude", "longitude"} <= found.keys() and (
        found["latitude"] or found["longitude"]
    )
    return found if is_placed else {}


def _give_interval(layout: Layout, times: pd.Series, name: str) -> None:
    table = layout.table
    spanning = [column for column, measure in layout.measures.items() if measure.period is None]
    if not spanning or not table.good.any():
        return
    interval = layout.mapping.period
    if interval is None:
        # In wis2box's layout, -1 here says that each row's rain is of the last hour.
        hours = table.column(_field(table, "rain_hr"))[int(table.good.argmax())]
        declared = int(hours[1:]) * HOUR if re.fullmatch(r"-(1|3|6|12|24)", hours) else 0
        records = table.column(_field(table, "record"))
        interval = interval_of(table, times, records, name, declared * _is_wis2box(table))
    for column in spanning:
        layout.measures[column] = replace(layout.measures[column], period=interval)
    # In an hourly table, a field for the last hour is the twin of one for the table's interval.
    taken = {series_of(layout.measures[column]) for column in spanning}
    for column, measure in layout.measures.items():
        if column not in spanning and measure.is_inferred and series_of(measure) in taken:
            layout.measures[column] = replace(measure, sensor=table.title(column)[:LONGEST_CODE])
