"""Writing to the recipients: reports when a period has ended, and news at once."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from django.template.loader import render_to_string
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from qc.models import IS_OPEN, Finding, Message, Recipient, Told
from qc.models.findings import with_values
from qc.monitoring import overview
from qc.monitoring.documents import as_csv, as_html, file_name
from qc.monitoring.outbox import mail_problem, send_waiting
from qc.monitoring.reports import Report, as_errors, local_time, station_report
from qc.monitoring.running import on_its_own, taking_turns
from stations import bulk

# An error in an older value is an archive's, and is for the queue and the reports.
_RECENT = timedelta(days=35)
_DAY_IS_IN = timedelta(hours=9)  # By then the morning's rain has been read for yesterday.
_LONGEST_CATCH_UP = timedelta(days=92)
_STATIONS_A_MESSAGE, _LINES_A_MESSAGE = 100, 50


class News(NamedTuple):
    subject: str  # What it is about, the same every time that it is found.
    line: str
    forget_at: datetime | None = None


def send_due_mail() -> int:
    """Gives the number of messages sent. With no mail server set, none is even written."""
    if mail_problem():
        return 0
    now = timezone.now()
    with taking_turns():
        Told.objects.filter(forget_at__lt=now).delete()
        for recipient in Recipient.objects.select_related("station", "network").order_by("pk"):
            failures: dict[int, str] = {}
            with on_its_own(failures, recipient.pk), translation.override(recipient.language):
                is_urgent = recipient.when == Recipient.When.AT_ONCE
                (_write_news if is_urgent else _write_reports)(recipient, now)
            Recipient.objects.filter(pk=recipient.pk).update(failure=failures.get(recipient.pk, ""))
    return send_waiting()


def write_report(address: str, scope: str, reports: Sequence[Report]) -> Message:
    one = reports[0]
    return Message.objects.create(
        address=address,
        subject=_("Aforo report: %(scope)s, %(first)s to %(last)s")
        % {"scope": scope, "first": one.first, "last": one.last},
        body=render_to_string("qc/report.txt", {"reports": reports}).strip(),
        attachments=[
            (file_name(scope, one, "html"), as_html(reports), "text/html"),
            (file_name(scope, one, "csv"), as_csv(reports), "text/csv"),
        ],
    )


def _write_reports(recipient: Recipient, now: datetime) -> None:
    stations = list(recipient.stations().prefetch_related("sites"))
    if not stations:
        return
    zones = {station.timezone for station in stations}
    today = min((now - _DAY_IS_IN).astimezone(ZoneInfo(zone)).date() for zone in zones)
    last = _period_start(recipient.when, today) - timedelta(days=1)
    first = _period_start(recipient.when, last)
    if recipient.reported_until:
        first = max(recipient.reported_until + timedelta(days=1), last - _LONGEST_CATCH_UP)
    if first > last:
        return
    for start in range(0, len(stations), _STATIONS_A_MESSAGE):
        some = stations[start : start + _STATIONS_A_MESSAGE]
        part = "" if len(some) == len(stations) else f" ({some[0].code} – {some[-1].code})"
        reports = [station_report(station, first, last) for station in some]
        write_report(recipient.address, recipient.scope + part, reports)
    Recipient.objects.filter(pk=recipient.pk).update(reported_until=last)


def _period_start(when: str, day: date) -> date:
    if when == Recipient.When.MONTHLY:
        return day.replace(day=1)
    return day - timedelta(days=day.weekday() if when == Recipient.When.WEEKLY else 0)


def _write_news(recipient: Recipient, now: datetime) -> None:
    address = recipient.address
    # While the server is down, news gathers for one message instead of piling up.
    if Message.objects.filter(address=address, sent_at=None, attachments=[]).exists():
        return
    told = set(Told.objects.filter(address=address).values_list("subject", flat=True))
    if not (news := [each for each in _news(recipient, now, told) if each.subject not in told]):
        return
    Told.objects.bulk_create(
        (Told(address=address, subject=each.subject, forget_at=each.forget_at) for each in news),
        batch_size=5000,
    )
    lines = [each.line for each in news[:_LINES_A_MESSAGE]]
    if more := len(news) - len(lines):
        lines.append(_("...and %d more, which are in the admin.") % more)
    subject = _("Aforo: %(count)d new at %(scope)s") % {
        "count": len(news),
        "scope": recipient.scope,
    }
    Message.objects.create(address=address, subject=subject, body="\n\n".join(lines))


def _news(recipient: Recipient, now: datetime, told: set[str]) -> Iterator[News]:
    """Silences first, then drifts and jumps, then errors from the newest back."""
    stations, recent = recipient.stations(), now - _RECENT
    for watch in overview.silent_stations().filter(station__in=stations, is_live=True):
        if (last := watch.last_heard) and last > recent:
            line = _("%(station)s is silent. It was last heard at %(time)s, local time.")
            words = {"station": watch.station, "time": local_time(last, watch.station)}
            yield News(f"silent {watch.pk} {bulk.to_seconds(last)}", line % words, last + _RECENT)
    for feed in overview.silent_sensors().filter(station__in=stations, is_live=True):
        if (last := feed.last) and last > recent:
            line = _("%(station)s has sent no %(what)s since %(time)s, local time.")
            words = {"station": feed.station, "what": feed, "time": local_time(last, feed.station)}
            yield News(f"sensor {feed.pk} {bulk.to_seconds(last)}", line % words, last + _RECENT)
    new = {"series__station__in": stations, "found_at__gte": recipient.added_at}
    # A change shows only weeks after it began.
    for event in overview.open_events().filter(**new, until__gte=(now - 3 * _RECENT).date()):
        yield News(f"event {event.pk}", _("%s, against its neighbours.") % event)
    findings = Finding.objects.filter(IS_OPEN, **new, time__gt=recent).order_by("-time", "pk")
    for error in as_errors(with_values(findings)):
        series, time = error.series, error.time
        subject = f"value {series.pk} {bulk.to_seconds(time)} {error.pressure} {error.value}"
        if subject not in told:  # Wording thousands again at every run would be slow.
            heading = f"{series.station}, {error.local_time}, {error.measure}: {error.reported}"
            yield News(subject, f"{heading} ({error.state}).\n{error.why}", time + _RECENT)
