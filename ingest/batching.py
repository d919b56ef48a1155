"""Joining the readings of many small files, so that neighbours are stored and checked together."""

from collections.abc import Iterable, Iterator

from ingest.readers.base import Reading
from ingest.readers.names import joined

_ROWS_AT_ONCE = 1_000_000
_TABLES = ("observations", "soundings", "forecasts")


def batches(readings: Iterable[Reading]) -> Iterator[Reading]:
    """Lists of stations go ahead of the data that is waiting, which may be theirs."""
    waiting: dict[tuple[str, str], list[Reading]] = {}
    size = 0
    for reading in readings:
        if reading.stations:
            yield reading
            continue
        waiting.setdefault((reading.scheme, reading.zone), []).append(reading)
        size += sum(len(getattr(reading, name)) for name in _TABLES)
        if size > _ROWS_AT_ONCE:
            yield from _joined(waiting)
            waiting, size = {}, 0
    yield from _joined(waiting)


def _joined(waiting: dict[tuple[str, str], list[Reading]]) -> Iterator[Reading]:
    # Those that describe their stations go first too.
    for like in sorted(waiting.values(), key=lambda like: not any(r.described for r in like)):
        whole = Reading(like[0].scheme, like[0].zone)
        whole.described = [row for reading in like for row in reading.described]
        for name in _TABLES:
            if tables := [table for each in like if len(table := getattr(each, name))]:
                setattr(whole, name, joined(tables))
        yield whole
