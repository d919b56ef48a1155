"""The review queue: a row for each case."""

from copy import copy
from typing import Any, cast

from django.contrib import admin, messages
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import path
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin
from unfold.contrib.filters.admin import RelatedDropdownFilter
from unfold.views import ChangeList

from qc.admin import undoing
from qc.admin.case_page import PASSED, case_page
from qc.admin.filters import (
    AloftFilter,
    DaysFilter,
    LevelFilter,
    RuleFilter,
    StateFilter,
    StationCodeFilter,
    StationFilter,
    VariableFilter,
)
from qc.admin.forms import DecisionForm
from qc.desk import acts, cases
from qc.desk.showing import shown
from qc.models import Finding
from qc.models.findings import with_values
from qc.reviewing import Case, ChangedError, DecisionError
from stations.admin_tools import ReadOnly, may, page
from stations.models import Review

_MOST_AT_ONCE = 500


class CaseList(ChangeList):
    result_list: Any

    def get_queryset(self, request: Any, *args: Any, **kwargs: Any) -> QuerySet[Any]:
        request.findings = super().get_queryset(request, *args, **kwargs)
        return with_values(cases.leading(request.findings))

    def get_results(self, request: HttpRequest) -> None:
        if getattr(request, "needs_rows", True):
            super().get_results(request)
            self.result_list = list(self.result_list)
            cases.describe(self.result_list)
            self.opts: Any = copy(self.opts)  # The page counts its rows by these names.
            self.opts.verbose_name, self.opts.verbose_name_plural = _("case"), _("cases")


@admin.register(Finding)
class FindingAdmin(ReadOnly, ModelAdmin):
    list_display = ("station", "when", "measure", "reported", "severity", "rules", "why")
    list_display_links = ("station", "when", "measure", "reported", "why")
    list_filter = (
        StateFilter,
        StationCodeFilter,
        StationFilter,
        ("series__station__network", RelatedDropdownFilter),
        VariableFilter,
        AloftFilter,
        RuleFilter,
        "flag",
        LevelFilter,
        ("time", DaysFilter),
    )
    list_filter_submit = True
    list_fullwidth = True
    list_per_page = 25
    list_before_template = "qc/queue_bar.html"
    search_fields = ("series__station__code", "series__station__name")
    search_help_text = _("Station code or name")
    ordering = ("-flag", "-time", "id")
    show_full_result_count = False
    actions = ("accept_selected", "reject_selected")

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[CaseList]:
        return CaseList

    def get_paginator(
        self, request: Any, queryset: Any, per_page: int, *args: Any, **kwargs: Any
    ) -> Any:
        paginator: Any = Paginator(queryset, per_page)
        if hasattr(request, "findings"):  # A finding's history page has a paginator too.
            paginator.count = cases.count(request.findings)  # Far quicker than finding each lead.
        return paginator

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(undoing.undo)
        return [path("undo/", view, name="qc_finding_undo"), *super().get_urls()]

    def has_review_permission(self, request: HttpRequest) -> bool:
        return may(request, undoing.DECIDE)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        request.session.pop(PASSED, None)
        facts = {"title": _("Review queue"), "last_act": undoing.last_act(request)}
        return super().changelist_view(request, facts)

    @admin.display(description=_("station"), ordering="series__station__code")
    def station(self, finding: Finding) -> str:
        station = finding.series.station
        name = "" if station.name == station.code else station.name
        return format_html('{0}<span class="aforo-name" title="{1}">{1}</span>', station.code, name)

    @admin.display(description=_("time (UTC)"), ordering="time")
    def when(self, finding: Any) -> str:
        ends = finding.run[:2] if finding.run else [finding.time]
        lines = ([f"{time:%Y-%m-%d %H:%M}"] for time in ends)
        return format_html_join(" – ", '<span class="aforo-tight">{}</span>', lines)

    @admin.display(description=_("variable"), ordering="series__variable")
    def measure(self, finding: Finding) -> str:
        return finding.series.measure_at(finding.pressure).replace(" hPa", "\N{NBSP}hPa")

    @admin.display(description=_("reported"))
    def reported(self, finding: Any) -> str:
        value = shown(finding.value, finding.qualifiers, finding.series.variable)
        return f"{value} × {finding.run.size:,}" if finding.run else value

    @admin.display(description=_("flag"), ordering="flag")
    def severity(self, finding: Finding) -> str:
        if finding.review:
            flag, label = finding.review.flag, finding.review.get_action_display()
        else:
            flag, label = finding.flag, finding.get_flag_display()
        return format_html('<span class="aforo-flag aforo-flag-{}">{}</span>', flag, label)

    @admin.display(description=_("rules"), ordering="rule")
    def rules(self, finding: Any) -> str:
        return " ".join(finding.rules)

    @admin.display(description=_("why"))
    def why(self, finding: Finding) -> str:
        return format_html('<span class="aforo-why" title="{0}">{0}</span>', finding.message)

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if (finding := self.get_object(request, object_id)) is None:
            messages.warning(request, _("That finding is gone: a later check cleared the value."))
            return redirect("admin:qc_finding_changelist")
        return case_page(request, Case.of(finding), is_in_queue=True)

    @admin.action(description=_("Accept the selected values"), permissions=["review"])
    def accept_selected(self, request: HttpRequest, findings: Any) -> HttpResponse | None:
        return self._decide_selected(request, findings, Review.Action.ACCEPT, _("Accept"))

    @admin.action(description=_("Reject the selected values"), permissions=["review"])
    def reject_selected(self, request: HttpRequest, findings: Any) -> HttpResponse | None:
        return self._decide_selected(request, findings, Review.Action.REJECT, _("Reject"))

    def _decide_selected(
        self, request: HttpRequest, chosen: QuerySet[Any], action: str, verb: Any
    ) -> HttpResponse | None:
        findings = list(chosen[: _MOST_AT_ONCE + 1])
        if not findings:
            messages.error(request, str(ChangedError()))
            return None
        if len(findings) > _MOST_AT_ONCE:
            messages.error(request, gettext("Select at most %d findings.") % _MOST_AT_ONCE)
            return None
        if any(finding.is_reviewed for finding in findings):
            advice = gettext("A selected value already has a decision. Open it to decide again.")
            messages.error(request, advice)
            return None
        cases.describe(findings)
        subjects = {f"seen-{f.pk}": acts.Subject(Case.of(f), f.run) for f in findings}
        form = DecisionForm(request.POST if "reason" in request.POST else None)
        if form.is_valid():
            try:
                self._decide(request, subjects, action, form.cleaned_data["reason"])
                return None
            except DecisionError as error:
                form.add_error(None, str(error))
        hidden = [("action", request.POST["action"])]
        hidden += [(ACTION_CHECKBOX_NAME, str(finding.pk)) for finding in findings]
        hidden += [(name, subject.state()) for name, subject in subjects.items()]
        rows = [(finding, self.reported(finding)) for finding in findings]
        count = sum(finding.run.size if finding.run else 1 for finding in findings)
        facts = {"rows": rows, "form": form, "hidden": hidden, "verb": verb, "count": count}
        return page(request, "qc/decide_selected.html", verb, opts=self.opts, **facts)

    def _decide(
        self, request: HttpRequest, subjects: dict[str, acts.Subject], action: str, reason: str
    ) -> None:
        as_seen = [
            each._replace(case=each.case._replace(seen=request.POST.get(name, "")))
            for name, each in subjects.items()
        ]
        done = acts.decide(as_seen, action, reason=reason, user=cast(User, request.user))
        undoing.remember(request, done, request.get_full_path())
        count = sum(getattr(each, "decided", 1) for each in done)
        told = ngettext("%d value was decided.", "%d values were decided.", count)
        messages.success(request, told % count)
