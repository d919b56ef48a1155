"""Whether a station, or one of its sensors, has fallen silent."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from qc.checks.rhythm import Rhythm
from qc.models import Feed, MonthSummary, State
from qc.monitoring.counting import rhythm_of
from qc.monitoring.terms import Terms
from stations import bulk
from stations.periods import DAY

# An archive that ends this long before the rest is history, and nobody waits for more of it.
HISTORY = timedelta(days=90)
_LOOK_BACK = 400 * DAY


def network_end(last_heard: Sequence[datetime]) -> datetime:
    """Where most of a network's current records end. One wrong clock does not move it."""
    latest = max(last_heard)
    current = sorted(each for each in last_heard if each > latest - HISTORY)
    return current[len(current) // 2]


def is_awaited(feed: Feed, as_of: datetime) -> bool:
    return feed.is_live or (feed.last is not None and feed.last > as_of - HISTORY)


def feed_state(
    terms: Terms, latest: MonthSummary | None, as_of: datetime
) -> tuple[State, datetime | None]:
    """With it, for a silent feed, the time of the first value that it missed."""
    feed, rhythm, now = terms.feed, rhythm_of(latest), bulk.to_seconds(as_of)
    today = terms.dates(np.array([now]))
    if terms.is_closed(today[0].item()):
        return State.CLOSED, None
    if not terms.is_open(today)[0]:
        return State.OUT_OF_SEASON, None
    if feed.last is None:
        return State.NEVER_HEARD, None
    if not is_awaited(feed, as_of):
        return State.ARCHIVE, None
    if rhythm is None or latest is None:
        return State.IRREGULAR, None
    # A logger that calls in once a day is late every day, but it is not silent.
    wait = terms.stated_delay or max(terms.delay(rhythm), latest.usual_delay)
    last = bulk.to_seconds(feed.last)
    missed = _missed(terms, rhythm, last, now - wait)
    if rhythm.is_broken(missed, last):
        return State.SILENT, bulk.to_datetime(missed[0])
    return State.REPORTING if feed.is_live else State.ARCHIVE, None


def _missed(terms: Terms, rhythm: Rhythm, last: int, until: int) -> np.ndarray:
    start = last + rhythm.step // 2 + 1
    due = rhythm.due(start, min(until, start + _LOOK_BACK))
    return due[terms.is_open(terms.dates(due))] if len(due) else due


def station_state(states: list[tuple[State, datetime | None]], last_heard: datetime) -> State:
    """It is silent if nothing at all has come since some silent series was first missed."""
    missed = [since for _, since in states if since]
    if missed:
        return State.SILENT if max(missed) > last_heard else State.SENSOR_SILENT
    present = {state for state, _ in states} - {State.NEVER_HEARD}
    order = (State.REPORTING, State.OUT_OF_SEASON, State.ARCHIVE, State.IRREGULAR, State.CLOSED)
    return next(state for state in order if state in present)
