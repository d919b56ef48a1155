"""Keeping the drifts and jumps that were found, and people's decisions on them."""

from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from qc.checks.homogeneity import Comparison, Event, Kind
from qc.models import EventDecision, SeriesEvent
from qc.monitoring.months import start_of
from qc.reviewing import DecisionError
from stations import bulk
from stations.models import Series
from stations.periods import DAY

State = SeriesEvent.State
_UNDECIDED = (State.OPEN, State.FADED)


def store_events(
    series: Series, found: Comparison, codes: list[str], first: date, end: date
) -> None:
    """Make the open events from `first` until before `end` be those found. None is deleted."""
    stored = list(series.events.select_for_update().order_by("pk"))
    searched_from = int(found.days[0]) * DAY
    for event in found.events:
        alike = [row for row in stored if event.is_like(_as_found(row, event.place))]
        row = min(alike, key=lambda row: abs(start_of(row.date) - event.start), default=None)
        if row:
            stored.remove(row)
        is_inside = event.start < start_of(end) and event.end >= start_of(first)
        if not is_inside or (row and row.state not in _UNDECIDED):
            continue
        if row and start_of(row.date) < searched_from:  # A drift older than this search.
            row.until = max(row.until, _date(event.end))
        else:
            row = row or SeriesEvent(series=series)
            row.kind, row.date, row.until = event.kind, _date(event.start), _date(event.end)
            row.size, row.significance = event.size, event.significance
            row.neighbours = [codes[place] for place in event.neighbours]
        row.state = State.OPEN
        row.save()
    gone = [
        row.pk for row in stored if row.state == State.OPEN and first <= row.date <= row.until < end
    ]
    SeriesEvent.objects.filter(pk__in=gone).update(state=State.FADED)


def _as_found(row: SeriesEvent, place: int) -> Event:
    ends = start_of(row.date), start_of(row.until)
    return Event(place, Kind(row.kind), *ends, row.size, row.significance, ())


def _date(seconds: int) -> date:
    return bulk.to_datetime(seconds).date()


@transaction.atomic
def decide_event(event: SeriesEvent, state: str, *, reason: str, user: User) -> EventDecision:
    """Confirm or dismiss. A later decision overrides; both stay. No value or flag changes."""
    if state not in (State.CONFIRMED, State.DISMISSED):
        raise DecisionError(_("Choose confirm or dismiss."))
    if not reason.strip():
        raise DecisionError(_("Give a reason, for whoever reads this record later."))
    SeriesEvent.objects.filter(pk=event.pk).update(state=state)
    return EventDecision.objects.create(event=event, state=state, reason=reason.strip(), user=user)
