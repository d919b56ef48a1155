"""Counting a station's values by day and month: expected, received, late and flagged."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from django.db.models import OuterRef, Subquery

from qc.checks.arrays import Integers, find
from qc.checks.rhythm import ARCHIVE_AGE, Rhythm, is_news, usual_wait
from qc.models import Feed, MonthSummary
from qc.monitoring.arrivals import ASCENTS, read_arrivals
from qc.monitoring.months import between, last_day, later, start_of
from qc.monitoring.terms import Terms
from stations import bulk
from stations.flags import is_usable
from stations.models import Station
from stations.periods import DAY

MARGIN = 2 * DAY  # A climatological day lies within this of the UTC day of the same date.
_MONTHS_AT_ONCE = 24


def count_months(station: Station, feeds: list[Terms], months: set[date], end: date) -> None:
    """Count these months again, and any up to the `end` that take their rhythm from them."""
    MonthSummary.objects.filter(feed__station=station, month__gt=end).delete()
    pending = {month for month in months if month <= end}
    while pending:
        run = [min(pending)]
        while later(run[-1]) in pending and len(run) < _MONTHS_AT_ONCE:
            run.append(later(run[-1]))
        pending -= set(run)
        is_cut_short = run[-1] < end and later(run[-1]) not in pending
        before = _rhythms(station, later(run[-1])) if is_cut_short else None
        _count_run(station, feeds, run)
        if is_cut_short and before != _rhythms(station, later(run[-1])):
            pending |= set(between(later(run[-1]), min(later(run[-1], 6), end)))


def latest_summaries(station: Station, before: date = date.max) -> dict[int, MonthSummary]:
    """By feed."""
    earlier = MonthSummary.objects.filter(feed=OuterRef("pk"), month__lt=before).order_by("-month")
    feeds = Feed.objects.filter(station=station)
    latest = feeds.annotate(latest=Subquery(earlier.values("pk")[:1])).values("latest")
    return {each.feed_id: each for each in MonthSummary.objects.filter(pk__in=latest)}


def rhythm_of(summary: MonthSummary | None) -> Rhythm | None:
    if summary is None or summary.rhythm is None:
        return None
    fields: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in summary.rhythm.items()
    }
    return Rhythm(**fields)


def day_counts(summary: MonthSummary) -> Integers:
    """[days, counts]"""
    return np.frombuffer(summary.days, "<i4").reshape(-1, len(MonthSummary.COUNTS))


def _rhythms(station: Station, before: date) -> dict[int, Rhythm | None]:
    return {feed: rhythm_of(each) for feed, each in latest_summaries(station, before).items()}


def _count_run(station: Station, feeds: list[Terms], months: list[date]) -> None:
    first, last = start_of(later(months[0], -1)) - MARGIN, start_of(later(months[-1])) + ARCHIVE_AGE
    ids = [terms.feed.series_id or ASCENTS for terms in feeds]
    rows = read_arrivals(station, ids, first, last)
    starts, stops = (rows["series_id"].searchsorted(ids, side) for side in ("left", "right"))
    earlier = latest_summaries(station, months[0])
    summaries = [
        summary
        for terms, start, stop in zip(feeds, starts, stops, strict=True)
        for summary in _summaries(terms, rows[start:stop], months, earlier.get(terms.feed.pk))
    ]
    MonthSummary.objects.filter(feed__station=station, month__in=months).delete()
    MonthSummary.objects.bulk_create(summaries, batch_size=1000)


def _summaries(
    terms: Terms, rows: pd.DataFrame, months: list[date], earlier: MonthSummary | None
) -> Iterator[MonthSummary]:
    feed, rhythm = terms.feed, rhythm_of(earlier)
    usual_delay = earlier.usual_delay if earlier else 0
    times, arrivals, flags, revisions = (
        rows[name].to_numpy() for name in ("time", "arrived", "flag", "revision")
    )
    dates = terms.dates(times)
    heard_until = bulk.to_seconds(feed.last) if feed.last else -np.inf
    for month in months:
        bounds = np.array([later(month, -1), month, later(month)], "M8[D]")
        recent = slice(*np.searchsorted(dates, bounds[[0, 2]]))
        time, arrived = times[recent], arrivals[recent]
        rhythm = terms.rhythm(month, time[time <= heard_until], rhythm)
        delay = terms.delay(rhythm)
        # A marked correction does not say when the report that it corrects came.
        news = is_news(time, arrived, bulk.to_seconds(feed.since), delay) & (revisions[recent] == 0)
        usual_delay = usual_wait(time[news], arrived[news]) or usual_delay
        expected, received = _due_dates(terms, rhythm, month, times)
        late, flagged = news & (arrived - time > delay), ~is_usable(flags[recent])
        counted = (expected, received, dates[recent], dates[recent][late], dates[recent][flagged])
        days = np.column_stack([_by_day(each, month) for each in counted])
        if days.any():
            yield MonthSummary(
                feed=feed,
                month=month,
                **dict(zip(MonthSummary.COUNTS, days.sum(axis=0).tolist(), strict=True)),
                days=days.astype("<i4").tobytes(),
                rhythm=asdict(rhythm) if rhythm else None,
                usual_delay=usual_delay,
                is_compared=not (feed.is_comparable and len(time)),
            )


def _due_dates(
    terms: Terms, rhythm: Rhythm | None, month: date, times: Integers
) -> tuple[np.ndarray, np.ndarray]:
    """The date of each value that was due around a month, and of each of those that came."""
    feed = terms.feed
    if rhythm is None or feed.first is None or feed.expected_until is None:
        return np.array([], "M8[D]"), np.array([], "M8[D]")
    due = rhythm.due(start_of(month) - MARGIN, start_of(later(month)) + MARGIN)
    # Stated times can lie on a fine grid, so it is their distance that sets the tolerance.
    apart = int(np.diff(due).min()) if len(due) > 1 else rhythm.step
    came = find(times, due, (apart - 1) // 2) >= 0
    dates = terms.dates(due)
    first, until = map(bulk.to_seconds, (feed.first, feed.expected_until))
    expected = (came | ((first <= due) & (due <= until))) & terms.is_open(dates)
    return dates[expected], dates[expected & came]


def _by_day(dates: np.ndarray, month: date) -> Integers:
    day, length = (dates - np.datetime64(month)).astype(int), last_day(month).day
    return np.bincount(day[(day >= 0) & (day < length)], minlength=length)
