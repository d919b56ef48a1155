"""Bringing every station's summaries and state up to date."""

from collections import defaultdict
from datetime import date, datetime, timedelta

from django.utils import timezone

from qc.models import Feed, Recount, Watch
from qc.monitoring import silence
from qc.monitoring.arrivals import feeds_of, update_feeds
from qc.monitoring.counting import MARGIN, count_months, latest_summaries, rhythm_of
from qc.monitoring.months import between, later, month_of
from qc.monitoring.running import on_its_own, taking_turns
from qc.monitoring.terms import Statements, Terms
from stations import bulk
from stations.models import Station


def update_summaries() -> dict[int, str]:
    """Count what changed or fell due. Gives the failures by station, whose notes stay."""
    failures: dict[int, str] = {}
    with taking_turns():
        # Notes that are written from here on wait for the next run.
        notes = defaultdict(list)
        for note in Recount.objects.all():
            notes[note.station_id].append(note)
        now, statements, watches = timezone.now(), Statements(), _watches(notes)
        for watch in watches:
            if watch.pk in notes:
                with on_its_own(failures, watch.pk):
                    _listen(watch, statements, now)
        for watch, as_of in zip(watches, _clocks(watches, now), strict=True):
            if watch.pk not in failures and (watch.pk in notes or as_of != watch.as_of):
                with on_its_own(failures, watch.pk):
                    _update(watch, statements, notes[watch.pk], as_of, now)
        record_failures(failures)
    return failures


def record_failures(failures: dict[int, str]) -> None:
    for station, failure in failures.items():
        Watch.objects.filter(station=station).update(failure=failure)


def _watches(notes: dict[int, list[Recount]]) -> list[Watch]:
    """A station that has none yet is counted from its beginning."""
    new = list(Station.objects.filter(watch=None).values_list("pk", flat=True))
    for note in Recount.objects.bulk_create(Recount(station_id=pk) for pk in new):
        notes[note.station_id].append(note)
    Watch.objects.bulk_create(Watch(station_id=pk) for pk in new)
    return list(Watch.objects.select_related("station").order_by("pk"))


def _listen(watch: Watch, statements: Statements, now: datetime) -> None:
    feeds = update_feeds(watch.station, statements, now)
    watch.last_heard = max((feed.last for feed in feeds if feed.last), default=None)
    watch.is_live = any(feed.is_live for feed in feeds)


def _clocks(watches: list[Watch], now: datetime) -> list[datetime]:
    """The moment as of which each station is judged. Whole hours, to spare needless counts."""
    hour, heard = now.replace(minute=0, second=0, microsecond=0), defaultdict(list)
    for watch in watches:
        if watch.last_heard:
            heard[watch.station.network_id].append(min(watch.last_heard, hour))
    ends = {network: silence.network_end(times) for network, times in heard.items()}

    def clock(watch: Watch) -> datetime:
        if watch.last_heard is None or watch.is_live:
            return hour if watch.is_live else hour.replace(hour=0)
        end = ends[watch.station.network_id]
        return end if end - silence.HISTORY < watch.last_heard < end else watch.last_heard

    return [clock(watch) for watch in watches]


def _update(
    watch: Watch, statements: Statements, notes: list[Recount], as_of: datetime, now: datetime
) -> None:
    station = watch.station
    feeds = [statements.terms(feed) for feed in feeds_of(station)]
    if starts := [terms.feed.first for terms in feeds if terms.feed.first]:
        months = _advance(station, feeds, as_of)
        begin, end = (
            _month(min(starts), -MARGIN),
            _month(max(as_of, watch.last_heard or as_of), MARGIN),
        )
        for note in notes:
            # The next month learns its rhythm from this one.
            last = later(_month(min(note.last, now), MARGIN)) if note.last else end
            months.update(between(_month(note.first, -MARGIN) if note.first else begin, last))
        count_months(station, feeds, months, end)
    latest = latest_summaries(station) if feeds else {}
    states = [silence.feed_state(terms, latest.get(terms.feed.pk), as_of) for terms in feeds]
    for terms, (state, _) in zip(feeds, states, strict=True):
        terms.feed.state = state
    Feed.objects.bulk_update([terms.feed for terms in feeds], ["state", "expected_until"])
    if watch.last_heard:
        watch.state = silence.station_state(states, watch.last_heard)
    else:
        watch.state = silence.feed_state(statements.terms(Feed(station=station)), None, as_of)[0]
    watch.as_of, watch.failure = as_of, ""
    watch.save()
    Recount.objects.filter(pk__in=[note.pk for note in notes]).delete()


def _advance(station: Station, feeds: list[Terms], as_of: datetime) -> set[date]:
    """Move on the time until which each feed's values are due. Gives the months that it crossed."""
    latest, months = latest_summaries(station), set[date]()
    for terms in feeds:
        feed, until = terms.feed, terms.feed.last
        if until and silence.is_awaited(feed, as_of):
            delay = terms.delay(rhythm_of(latest.get(feed.pk)))
            until = max(until, as_of - timedelta(seconds=delay))
        if until and until != feed.expected_until:
            first, last = sorted([feed.expected_until or feed.first or until, until])
            months.update(between(_month(first, -MARGIN), _month(last, MARGIN)))
        feed.expected_until = until
    return months


def _month(moment: datetime, shift: int) -> date:
    return month_of(bulk.to_seconds(moment) + shift)
