"""What needs attention. Each source is asked only for a user who may open what it links to."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from enum import IntEnum
from typing import Any, NamedTuple

from django.db.models import Count
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from forecasting.floods.watching import blind_basins
from forecasting.models import Basin, Filter
from metadata.models import Action, AuditFinding
from metadata.visits import count_overdue
from qc.desk.cases import is_asked
from qc.models import IS_OPEN, Finding, Message, State
from qc.monitoring import overview
from stations.admin_tools import may
from stations.flags import Flag
from stations.models import Delivery

_FEW = 3
_REFUSALS_SHOWN = timedelta(days=7)  # A refusal is final, and would otherwise stay for ever.
_LONG_WAIT = timedelta(minutes=15)


class Urgency(IntEnum):
    NOW = 0
    TODAY = 1
    SOON = 2


class Example(NamedTuple):
    name: Any
    link: str
    remark: str  # with its leading punctuation


class Concern(NamedTuple):
    urgency: Urgency
    number: int
    title: str
    link: str
    examples: Sequence[Example] = ()


def concerns(request: HttpRequest) -> list[Concern]:
    """The most urgent first, and otherwise in the order of their sources."""
    found = (each for needs, source in _SOURCES if may(request, needs) for each in source())
    return sorted((each for each in found if each.number), key=lambda each: each.urgency)


def _list(model: str, **query: Any) -> str:
    return reverse(f"admin:{model}_changelist", query=query)


def _page(name: str, record: Any) -> str:
    return reverse(f"admin:{name}", args=[record.pk])


def _basins() -> Iterator[Concern]:
    failed = Basin.objects.exclude(failure="").only("code", "name", "failure")
    for title, troubled in (
        (_("Basins that have failed, and raise no alerts"), [(b, b.failure) for b in failed]),
        (_("Basins with warning levels that are not watched"), blind_basins()),
    ):
        every = [
            Example(basin, _page("forecasting_basin_forecast", basin), f": {why}")
            for basin, why in troubled
        ]
        yield Concern(Urgency.NOW, len(every), title, _list("forecasting_basin"), every)


def _deliveries() -> Iterator[Concern]:
    now, states = timezone.now().replace(microsecond=0), Delivery.State
    recent = {"received_at__gte": (now - _REFUSALS_SHOWN).isoformat()}
    old = {"received_at__lt": (now - _LONG_WAIT).isoformat()}
    for urgency, title, state, when in (
        (Urgency.NOW, _("Deliveries that failed"), states.FAILED, {}),
        (Urgency.TODAY, _("Deliveries waiting for over 15 minutes"), states.WAITING, old),
        (Urgency.TODAY, _("Deliveries refused in the last 7 days"), states.REFUSED, recent),
        (Urgency.TODAY, _("Deliveries held for unknown stations"), states.HELD, {}),
    ):
        query = {"state__exact": state.value, **when}
        number = Delivery.objects.filter(**query).count()
        yield Concern(urgency, number, title, _list("stations_delivery", **query))


def _findings() -> Iterator[Concern]:
    waiting = Finding.objects.filter(IS_OPEN)
    # Those awaiting a station's answer are not in the queue. Two counts are quicker than one.
    every, asked = (
        Counter(dict(findings.values_list("flag").annotate(n=Count("*"))))
        for findings in (waiting, waiting.filter(is_asked()))
    )
    counts = every - asked
    for urgency, title, flag in (
        (Urgency.TODAY, _("Findings to review: wrong"), Flag.WRONG.value),
        (Urgency.TODAY, _("Findings to review: suspect"), Flag.SUSPECT.value),
    ):
        yield Concern(urgency, counts[flag], title, _list("qc_finding", flag__exact=flag))


def _silences() -> Iterator[Concern]:
    latest = [
        Example(
            watch.station,
            _page("qc_monitoredstation_change", watch),
            ", " + _("since %(time)s") % {"time": date_format(watch.last_heard, "DATETIME_FORMAT")},
        )
        for watch in overview.silent_stations()[:_FEW]
        if watch.last_heard
    ]
    counts = overview.state_counts()
    for urgency, title, state, examples in (
        (Urgency.TODAY, _("Silent stations"), State.SILENT, latest),
        (Urgency.SOON, _("Stations with a silent sensor"), State.SENSOR_SILENT, []),
    ):
        link = _list("qc_monitoredstation", state=state.value)
        yield Concern(urgency, counts[state], title, link, examples)


def _filters() -> Iterator[Concern]:
    failed = Filter.objects.exclude(failure="").order_by("pk")
    first = [
        Example(each, _page("forecasting_filter_change", each), f": {each.failure}")
        for each in failed.select_related("series__station", "series__variable")[:_FEW]
    ]
    link = _list("forecasting_filter", state="failed")
    yield Concern(
        Urgency.TODAY, failed.count(), _("Forecast filters that have failed"), link, first
    )


def _mail() -> Iterator[Concern]:
    unsent = Message.objects.filter(sent_at=None).exclude(error="").count()
    link = _list("qc_message", sent_at__isempty=1)
    yield Concern(Urgency.TODAY, unsent, _("E-mails that could not be sent"), link)


def _drifts() -> Iterator[Concern]:
    events = overview.open_events()
    latest = [
        Example(event.series, _page("qc_seriesevent_change", event), f": {event.message}")
        for event in events[:_FEW]
    ]
    link = _list("qc_seriesevent", state__exact="open")
    yield Concern(Urgency.SOON, events.count(), _("Open drifts and jumps"), link, latest)


def _inspections() -> Iterator[Concern]:
    overdue, link = count_overdue(timezone.now().date()), reverse("admin:metadata_inspection_due")
    yield Concern(Urgency.SOON, overdue, _("Overdue inspections"), link)


def _actions() -> Iterator[Concern]:
    overdue = Action.objects.filter(closed_on=None, due__lt=timezone.now().date()).count()
    link = _list("metadata_action", state="overdue")
    yield Concern(Urgency.SOON, overdue, _("Overdue follow-up actions"), link)


def _audit() -> Iterator[Concern]:
    standing = AuditFinding.objects.filter(resolved_in=None, waived_at=None).count()
    yield Concern(Urgency.SOON, standing, _("Open audit findings"), _list("metadata_auditfinding"))


_SOURCES: tuple[tuple[str, Callable[[], Iterator[Concern]]], ...] = (
    ("forecasting.view_basin", _basins),
    ("qc.view_finding", _findings),
    ("qc.view_monitoredstation", _silences),
    ("stations.view_delivery", _deliveries),
    ("forecasting.view_filter", _filters),
    ("qc.view_message", _mail),
    ("qc.view_seriesevent", _drifts),
    ("metadata.view_inspection", _inspections),
    ("metadata.view_action", _actions),
    ("metadata.view_auditfinding", _audit),
)
