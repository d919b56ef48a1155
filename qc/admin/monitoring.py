"""The network's table, and each station's page and report."""

from collections.abc import Iterator
from datetime import date
from typing import Any, cast

from django.contrib import admin, messages
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db.models import Case, Max, Min, QuerySet, When
from django.db.models.functions import Coalesce
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect, QueryDict
from django.template.loader import render_to_string
from django.template.response import TemplateResponse
from django.utils import translation
from django.utils.html import format_html
from django.utils.http import content_disposition_header
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin
from unfold.contrib.filters.admin import DropdownFilter, RelatedDropdownFilter

from qc.admin.monitoring_forms import ReportForm
from qc.admin.monitoring_station import station_facts
from qc.models import MonitoredStation, MonthSummary, Recipient, State
from qc.monitoring import overview
from qc.monitoring.documents import as_csv, as_html, file_name
from qc.monitoring.mailing import write_report
from qc.monitoring.months import between, last_day, month_named
from qc.monitoring.outbox import mail_problem, send_waiting
from qc.monitoring.reports import Report, station_report
from stations.admin_tools import ReadOnly
from stations.sentences import in_language

_DOCUMENTS = {"html": as_html, "csv": as_csv}


class MonthFilter(DropdownFilter):
    """It chooses whose counts are shown, and leaves out no station."""

    title = _("month")
    parameter_name = "month"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        latest = overview.latest_month()
        span = MonthSummary.objects.aggregate(first=Min("month"), last=Max("month"))
        months = between(span["first"] or latest, span["last"] or latest)
        return [(f"{month:%Y-%m}", f"{month:%Y-%m}") for month in reversed(months)]

    def choices(self, changelist: Any) -> Iterator[Any]:
        self.all_option = ["", _("The latest with values")]
        return super().choices(changelist)

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if self.value() and _month_asked(request) is None:
            raise IncorrectLookupParameters
        return queryset


class WatchFilter(admin.SimpleListFilter):
    title = _("state")
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return State.choices

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset.filter(watch__state=self.value()) if self.value() else queryset


def _month_asked(request: HttpRequest) -> date | None:
    """On a station's page, the month that the table showed serves until another is chosen."""
    table = QueryDict(request.GET.get("_changelist_filters", ""))
    try:
        return month_named(request.GET.get("month") or table.get("month") or "")
    except ValueError:
        return None


@admin.register(MonitoredStation)
class MonitoringAdmin(ReadOnly, ModelAdmin):
    list_display = (
        *("station", "network", "state", "last_heard"),
        *("completeness", "expected", "late", "flagged", "open_events"),
    )
    list_filter = (MonthFilter, ("network", RelatedDropdownFilter), WatchFilter)
    list_filter_submit = True
    list_fullwidth = True
    list_before_template = "qc/monitoring_heading.html"
    search_fields = ("code", "name")
    search_help_text = _("Station code or name")
    show_full_result_count = False

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        # A station that was never heard is a lasting matter, and must not bury today's.
        order = sorted(State, key=lambda state: state == State.NEVER_HEARD)
        urgency = Case(*(When(watch__state=state, then=n) for n, state in enumerate(order)))
        stations = MonitoredStation.objects.select_related("watch", "network")
        counted = overview.with_counts(stations, _month_asked(request) or overview.latest_month())
        return counted.annotate(urgency=urgency)

    def get_ordering(self, request: HttpRequest) -> tuple[str, ...]:
        return ("urgency", "code")

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        month = _month_asked(request) or overview.latest_month()
        context = {"title": _("Monitoring"), "month": month, "is_behind": overview.is_behind()}
        return super().changelist_view(request, context)

    @admin.display(description=_("station"), ordering="code")
    def station(self, station: MonitoredStation) -> str:
        return str(station)

    @admin.display(description=_("state"), ordering="urgency")
    def state(self, station: Any) -> str:
        return render_to_string("qc/state.html", {"of": getattr(station, "watch", None)})

    @admin.display(description=_("last heard (UTC)"), ordering="watch__last_heard")
    def last_heard(self, station: Any) -> str | None:
        heard = station.watch.last_heard if hasattr(station, "watch") else None
        return heard and format_html(
            '<span class="aforo-tight">{}</span>', f"{heard:%Y-%m-%d %H:%M}"
        )

    @admin.display(description=_("completeness"), ordering="completeness")
    def completeness(self, station: Any) -> str:
        return overview.share(station.received, station.expected)

    @admin.display(description=_("expected"), ordering=Coalesce("expected", 0))
    def expected(self, station: Any) -> int | None:
        return station.expected

    @admin.display(description=_("late"), ordering=Coalesce("late", 0))
    def late(self, station: Any) -> int | None:
        return station.late

    @admin.display(description=_("flagged"), ordering=Coalesce("flagged", 0))
    def flagged(self, station: Any) -> int | None:
        return station.flagged

    @admin.display(description=_("open events"), ordering=Coalesce("open_events", 0))
    def open_events(self, station: Any) -> int | None:
        return station.open_events

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if (station := self.get_object(request, object_id)) is None:
            raise Http404
        month = _month_asked(request) or overview.latest_month(feed__station=station)
        addresses = Recipient.objects.filter(station=station).values_list("address", flat=True)
        initial = {"first": month, "last": last_day(month), "to": ", ".join(sorted(set(addresses)))}
        form = ReportForm(request.POST or None, initial=initial)
        may_send = cast(User, request.user).has_perm("qc.add_message")
        if (action := request.POST.get("action", "")) == "send" and not may_send:
            raise PermissionDenied
        if form.is_valid():
            report = station_report(station, form.cleaned_data["first"], form.cleaned_data["last"])
            if action in _DOCUMENTS:
                return _download(report, action)
            if action == "send":
                _send(request, report, form.cleaned_data["to"])
            return HttpResponseRedirect(request.get_full_path())
        context = station_facts(station, month, request.GET.get("feed", "")) | {
            "title": str(station),
            "original": station,
            "opts": self.opts,
            "form": form,
            "may_send": may_send,
            "mail_problem": in_language(mail_problem()),
        }
        page = "qc/monitoring_station.html"
        return TemplateResponse(request, page, self.admin_site.each_context(request) | context)


def _download(report: Report, kind: str) -> HttpResponse:
    name = file_name(report.station.code, report, kind)
    return HttpResponse(
        _DOCUMENTS[kind]([report]),
        content_type=f"text/{kind}; charset=utf-8",
        headers={"Content-Disposition": content_disposition_header(True, name)},
    )


def _send(request: HttpRequest, report: Report, addresses: list[str]) -> None:
    if mail_problem():
        messages.error(request, in_language(mail_problem()))
        return
    languages, written = dict(Recipient.objects.values_list("address", "language")), []
    for address in addresses:
        with translation.override(languages.get(address, translation.get_language())):
            written.append(write_report(address, str(report.station), [report]))
    send_waiting(message.pk for message in written)
    for message in written:
        message.refresh_from_db()
        if message.sent_at:
            messages.success(request, gettext("The report was sent to %s.") % message.address)
        else:
            words = {"to": message.address, "error": message.error}
            text = gettext("The report for %(to)s was kept, and will be tried again. %(error)s")
            messages.warning(request, text % words)
