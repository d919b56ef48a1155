"""The review queue, and the page on which a value is decided."""

from typing import Any, cast

from django.contrib import admin, messages
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.contrib.admin.templatetags.admin_urls import add_preserved_filters
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, QueryDict
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin
from unfold.contrib.filters.admin import RelatedDropdownFilter

from qc.admin.evidence import evidence, shown
from qc.admin.filters import (
    AloftFilter,
    DaysFilter,
    RuleFilter,
    StateFilter,
    StationFilter,
    VariableFilter,
)
from qc.admin.forms import DecisionForm
from qc.models import Finding
from qc.models.findings import with_values
from qc.reviewing import Case, DecisionError, decide, state_of
from stations.admin_tools import ReadOnly
from stations.flags import Flag
from stations.models import Review

_MOST_AT_ONCE = 500


@admin.register(Finding)
class FindingAdmin(ReadOnly, ModelAdmin):
    list_display = ("station", "when", "measure", "reported", "severity", "rule", "why")
    list_display_links = ("station", "when", "measure", "reported", "why")
    list_filter = (
        StateFilter,
        StationFilter,
        ("series__station__network", RelatedDropdownFilter),
        VariableFilter,
        AloftFilter,
        RuleFilter,
        "flag",
        "level",
        ("time", DaysFilter),
    )
    list_filter_submit = True
    list_fullwidth = True
    list_per_page = 50
    search_fields = ("series__station__code", "series__station__name")
    search_help_text = _("Station code or name")
    ordering = ("-flag", "-time", "id")
    show_full_result_count = False
    actions = ("accept_selected", "reject_selected")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Finding]:
        return with_values(super().get_queryset(request))

    def has_review_permission(self, request: HttpRequest) -> bool:
        return cast(User, request.user).has_perm("stations.add_review")

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"title": _("Review queue")})

    @admin.display(description=_("station"), ordering="series__station__code")
    def station(self, finding: Finding) -> str:
        station = finding.series.station
        name = "" if station.name == station.code else station.name
        return format_html('{0}<span class="aforo-name" title="{1}">{1}</span>', station.code, name)

    @admin.display(description=_("time (UTC)"), ordering="time")
    def when(self, finding: Finding) -> str:
        return format_html('<span class="aforo-tight">{}</span>', f"{finding.time:%Y-%m-%d %H:%M}")

    @admin.display(description=_("variable"), ordering="series__variable")
    def measure(self, finding: Finding) -> str:
        return finding.series.measure_at(finding.pressure).replace(" hPa", "\N{NBSP}hPa")

    @admin.display(description=_("reported"))
    def reported(self, finding: Any) -> str:
        return shown(finding.value, finding.qualifiers, finding.series.variable)

    @admin.display(description=_("flag"), ordering="flag")
    def severity(self, finding: Finding) -> str:
        if finding.review:
            flag, label = finding.review.flag, finding.review.get_action_display()
        else:
            flag, label = finding.flag, finding.get_flag_display()
        return format_html('<span class="aforo-flag aforo-flag-{}">{}</span>', flag, label)

    @admin.display(description=_("why"))
    def why(self, finding: Finding) -> str:
        return format_html('<span class="aforo-why" title="{0}">{0}</span>', finding.message)

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        finding = self.get_object(request, object_id)
        if finding is None:
            messages.warning(request, _("That finding is gone: a later check cleared the value."))
            return self._go_to(request, None)
        form = DecisionForm(request.POST or None)
        if request.method == "POST":
            case = Case.of(finding, request.POST.get("seen", ""))
            if reviews := self._decide(request, form, [case], request.POST.get("action", "")):
                _confirm(request, reviews[0])
                return self._go_to(request, self._next_in_queue(request, finding))
        # Taken before the evidence, so that nothing can slip in unseen between the two.
        seen = state_of(Case.of(finding))
        facts = evidence(finding)
        form.initial = {"corrected": facts["estimate"]}
        context = {"finding": finding, "original": finding, "form": form, "seen": seen, **facts}
        return self._page(request, "qc/finding.html", str(finding), context)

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
        if len(findings) > _MOST_AT_ONCE:
            messages.error(request, gettext("Select at most %d findings.") % _MOST_AT_ONCE)
            return None
        if any(finding.is_reviewed for finding in findings):
            advice = gettext("A selected value already has a decision. Open it to decide again.")
            messages.error(request, advice)
            return None
        places = list(dict.fromkeys(map(Case.of, findings)))
        names = [f"seen-{p.series.pk}-{p.time.timestamp():.0f}-{p.pressure}" for p in places]
        form = DecisionForm(request.POST if "reason" in request.POST else None)
        if form.is_bound:
            cases = [
                p._replace(seen=request.POST.get(n, "")) for p, n in zip(places, names, strict=True)
            ]
            if reviews := self._decide(request, form, cases, action):
                count = len(reviews)
                done = ngettext("%d value was decided.", "%d values were decided.", count)
                messages.success(request, done % count)
                return None
        hidden = [("action", request.POST["action"])]
        hidden += [(ACTION_CHECKBOX_NAME, str(finding.pk)) for finding in findings]
        hidden += [(name, state_of(place)) for name, place in zip(names, places, strict=True)]
        rows = [(finding, self.reported(finding)) for finding in findings]
        context = {"rows": rows, "form": form, "hidden": hidden, "verb": verb, "count": len(places)}
        return self._page(request, "qc/decide_selected.html", verb, context)

    def _decide(
        self, request: HttpRequest, form: DecisionForm, cases: list[Case], action: str
    ) -> list[Review]:
        if not self.has_review_permission(request):
            raise PermissionDenied
        if not form.is_valid():
            return []
        reason, corrected = form.cleaned_data["reason"], form.cleaned_data["corrected"]
        if action == "keep":
            standing = Review.objects.filter(**cases[0].here).last()
            action, corrected = (standing.action, standing.corrected) if standing else ("", None)
        try:
            user = cast(User, request.user)
            return decide(cases, action, reason=reason, user=user, corrected=corrected)
        except DecisionError as error:
            form.add_error(None, str(error))
            return []

    def _next_in_queue(self, request: HttpRequest, decided: Finding) -> Finding | None:
        """Under the filters and in the order that the reviewer came with."""
        listing: Any = HttpRequest()
        listing.user = request.user
        listing.GET = QueryDict(request.GET.get("_changelist_filters", ""), mutable=True)
        listing.GET.pop("p", None)
        if listing.GET.get("state", "open") != "open":
            return None
        waiting = self.get_changelist_instance(listing).queryset
        same_report = waiting.filter(series__station=decided.series.station_id, time=decided.time)
        return same_report.first() or waiting.first()

    def _go_to(self, request: HttpRequest, finding: Finding | None) -> HttpResponse:
        page = ("change", [finding.pk]) if finding else ("changelist", [])
        url = reverse(f"admin:qc_finding_{page[0]}", args=page[1])
        filters = {"preserved_filters": self.get_preserved_filters(request), "opts": self.opts}
        return HttpResponseRedirect(add_preserved_filters(filters, url))

    def _page(self, request: HttpRequest, template: str, title: Any, context: dict) -> HttpResponse:
        common = {
            "title": title,
            "opts": self.opts,
            "may_review": self.has_review_permission(request),
        }
        common["preserved_filters"] = self.get_preserved_filters(request)
        return TemplateResponse(
            request, template, self.admin_site.each_context(request) | common | context
        )


def _confirm(request: HttpRequest, review: Review) -> None:
    messages.success(request, f"{review}.")
    now = Case.of(review).stored().get()
    levels = {_("limits"): now.qc1, _("consistency"): now.qc2, _("neighbours"): now.qc3}
    failed = [str(name) for name, flag in levels.items() if flag >= Flag.SUSPECT]
    if review.corrected is not None and failed:
        messages.warning(
            request,
            gettext("%(value)g fails a check too (%(levels)s). It stands until you decide again.")
            % {"value": review.corrected, "levels": ", ".join(failed)},
        )
