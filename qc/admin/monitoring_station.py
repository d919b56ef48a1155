"""What a station's monitoring page shows."""

from datetime import date
from typing import Any

from django.utils.translation import gettext as _

from qc.checks.rhythm import MONTH, Rhythm
from qc.models import Expectation, Feed, SeriesEvent, Watch
from qc.models.events import difference_unit
from qc.monitoring import tables
from qc.monitoring.changes import changes_near, recorded_changes
from qc.monitoring.chart import chart
from qc.monitoring.counting import latest_summaries, rhythm_of
from qc.monitoring.months import last_day, later
from qc.monitoring.overview import is_behind
from qc.monitoring.reports import events_of, feed_counts
from stations.models import Station
from stations.periods import DAY, normal_period

_MONTHS_BEFORE, _MONTHS_AFTER = 23, 6


def station_facts(station: Station, month: date, feed_asked: str) -> dict[str, Any]:
    counts = feed_counts(station, month, last_day(month))
    rhythms = latest_summaries(station, later(month))
    events, changes = list(events_of(station)), recorded_changes(station)
    findings = tables.findings_of(station, month, last_day(month))
    facts = {
        "station": station,
        "watch": Watch.objects.filter(station=station).first(),
        "is_behind": is_behind(station=station),
        "expectation": Expectation.objects.filter(station=station, series=None).first(),
        "month": month,
        "months": (later(month, -1), later(month)),
        "feeds": [(feed, _in_words(rhythm_of(rhythms.get(feed.pk))), n) for feed, n in counts],
        "rules": tables.by_rule(finding for _day, finding in findings),
        "events": [(event, changes_near(event, changes)) for event in events],
        "changes": changes,
    }
    if (feed := _chosen([feed for feed, _counts in counts], feed_asked, events)) is None:
        return facts
    span = later(month, -_MONTHS_BEFORE), later(month, _MONTHS_AFTER)
    compared = feed.series if feed.is_comparable else None
    return facts | {
        "feed": feed,
        "unit": difference_unit(compared) if compared else "",
        "chart": chart(compared, *span, events, changes) if compared else None,
        "day_rows": tables.day_rows(feed, month),
        "month_rows": tables.month_rows(feed, *span),
    }


def _chosen(feeds: list[Feed], asked: str, events: list[SeriesEvent]) -> Feed | None:
    """The one asked for, else one with an open event, else one that has a chart."""
    troubled = {event.series_id for event in events if event.state == SeriesEvent.State.OPEN}
    return max(
        feeds,
        key=lambda feed: (str(feed.pk) == asked, feed.series_id in troubled, feed.is_comparable),
        default=None,
    )


def _in_words(rhythm: Rhythm | None) -> str:
    if rhythm is None:
        return "–"
    if rhythm.step >= DAY:
        words = {DAY: _("daily"), MONTH: _("monthly")}.get(rhythm.step)
        words = words or _("every %d days") % (rhythm.step // DAY)
    elif rhythm.skipped:
        words = _("%d a day") % (rhythm.steps_a_day - len(rhythm.skipped))
    else:
        words = _("every %s") % normal_period(f"{rhythm.step // 60}min")
    if rhythm.rest_days:
        return _("%(rhythm)s, %(days)d days a week") % {
            "rhythm": words,
            "days": 7 - len(rhythm.rest_days),
        }
    return words
