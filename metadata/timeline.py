"""One timeline for each station. Apps above this one add to it with `@timeline_source`."""

from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, date, datetime
from typing import NamedTuple

from stations.models import Station


class Event(NamedTuple):
    time: datetime  # A source may give a date, which stands for its start in UTC.
    kind: str
    text: str
    url: str = ""  # of its record, in the admin
    variables: Sequence[str] = ()  # codes; empty for all


Source = Callable[[Station], Iterable[Event]]
_SOURCES: list[Source] = []


def timeline_source(source: Source) -> Source:
    _SOURCES.append(source)
    return source


def timeline(station: Station) -> list[Event]:
    """The earliest first."""
    events = (event for source in _SOURCES for event in source(station))
    return sorted((e._replace(time=moment(e.time)) for e in events), key=lambda event: event.time)


def moment(when: date) -> datetime:
    if isinstance(when, datetime):
        return when
    return datetime(when.year, when.month, when.day, tzinfo=UTC)
