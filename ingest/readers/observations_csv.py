"""A table of observations whose header is Aforo's own, or a usual one. Long or wide."""

from ingest.readers.base import Reading, Source
from ingest.readers.tables.headers import find_header, role_of
from ingest.readers.tables.layout import Layout, lay_out, locate_header, with_settings
from ingest.readers.tables.mapping import TableMapping
from ingest.readers.tables.observations import is_long, read_observations
from ingest.readers.tables.usual import add_usual_measures
from ingest.readers.tables.vocabulary import meanings

NAME = "observations CSV"


def recognises(source: Source) -> bool:
    header = find_header(source.text, source.units)
    if header is None:
        return False
    if not {"time", "date", "variable", "value", *source.units}.isdisjoint(header.names):
        return True
    roles = {role_of(title[:200]) for title in header.titles}
    is_dated = not roles.isdisjoint(("time", "date", "year", "month", "day"))
    return is_dated and (
        "latitude" not in roles or "value" in roles or any(map(meanings, header.titles))
    )


def read(source: Source) -> Reading:
    return read_observations(layout_of(source, TableMapping()))


def layout_of(source: Source, mapping: TableMapping) -> Layout:
    source = with_settings(source, mapping)
    layout = lay_out(source, mapping, locate_header(source, mapping))
    if not is_long(layout) and any(layout.table.header.titles):
        add_usual_measures(layout)
    return layout
