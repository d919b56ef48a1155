"""The audits' findings, and how complete the metadata is."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.core.paginator import Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin
from unfold.contrib.filters.admin import DropdownFilter, RelatedDropdownFilter
from unfold.decorators import action

from metadata import audits
from metadata.admin.records import AT_STATION
from metadata.completeness import by_network, completeness
from metadata.models import Audit, AuditFinding
from stations.admin_tools import OneOfFilter, ReadOnly, may, page, reason_field, require

_STANDING = Q(resolved_in=None, waived_at=None)


class StateFilter(OneOfFilter):
    choices_by_name = {
        "open": (_("To mend"), _STANDING),
        "new": (
            _("New in the last audit"),
            _STANDING & Q(found_in=Audit.objects.order_by("-pk")[:1]),
        ),
        "waived": (_("Waived"), Q(resolved_in=None, waived_at__isnull=False)),
        "resolved": (_("Resolved"), Q(resolved_in__isnull=False)),
        "all": (_("All"), Q()),
    }


class CheckFilter(DropdownFilter):
    title, parameter_name = _("check"), "check"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        kinds = AuditFinding.objects.order_by("kind").values_list("kind", flat=True).distinct()
        return [(kind, audits.title_of(kind)) for kind in kinds]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset.filter(kind=self.value()) if self.value() else queryset


class WaiverForm(forms.Form):
    heading, verb = _("Waive these findings"), _("Waive")
    explanation = _("They leave the list for as long as their faults last, and keep your reason.")
    reason = reason_field()


class RunForm(forms.Form):
    heading = verb = _("Audit now")
    explanation = _("The schedule does this every day. It changes no record.")


@admin.register(AuditFinding)
class AuditFindingAdmin(ReadOnly, ModelAdmin):
    list_display = ("where", "title", "what", "found_in", "state")
    list_display_links = ("title",)
    list_filter = (StateFilter, CheckFilter, ("network", RelatedDropdownFilter))
    list_filter_submit = True
    list_select_related = ("station", "network", "found_in", "resolved_in")
    list_before_template = "metadata/last_audit.html"
    fields = (*list_display, "waiver", "waived_by", "waived_at")
    search_fields = (*AT_STATION, "message", "translations")
    ordering = ("kind", "station__code", "pk")
    actions = ("waive",)
    actions_list = ("run", "scores")

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"audit": Audit.objects.order_by("pk").last()})

    def has_waive_permission(self, request: HttpRequest) -> bool:
        return may(request, "metadata.change_auditfinding")

    def has_run_permission(self, request: HttpRequest) -> bool:
        return may(request, "metadata.add_audit")

    @admin.display(description=_("station or network"), ordering="station__code")
    def where(self, finding: AuditFinding) -> str:
        return str(finding.station or finding.network or "–")

    @admin.display(description=_("check"), ordering="kind")
    def title(self, finding: AuditFinding) -> str:
        return str(audits.title_of(finding.kind))

    @admin.display(description=_("finding"))
    def what(self, finding: AuditFinding) -> str:
        link = '{} <a class="aforo-link" href="{}">{}</a>'
        return format_html(link, finding, finding.url, _("Open the record"))

    @admin.display(description=_("state"))
    def state(self, finding: AuditFinding) -> Any:
        if finding.resolved_in:
            return _("resolved by %s") % finding.resolved_in
        return _("waived: %s") % finding.waiver if finding.waived_at else _("to mend")

    @admin.action(description=_("Waive the selected findings"), permissions=["waive"])
    def waive(self, request: HttpRequest, chosen: QuerySet[AuditFinding]) -> HttpResponse | None:
        form = WaiverForm(request.POST if "reason" in request.POST else None)
        if form.is_valid():
            count = audits.waive(chosen, form.cleaned_data["reason"], request.user.get_username())
            messages.success(request, _("Findings waived: %s.") % count)
            return None
        kept = ("action", "select_across", ACTION_CHECKBOX_NAME)
        hidden = [(name, value) for name in kept for value in request.POST.getlist(name)]
        subjects = [f"{self.where(each)}: {each}" for each in chosen[:10]]
        subjects.append(_("Findings selected: %s.") % chosen.count())
        facts = {"opts": self.opts, "form": form, "hidden": hidden, "subjects": subjects}
        return page(request, "stations/ask.html", form.heading, **facts)

    @action(description=RunForm.heading, url_path="run", permissions=["run"])
    def run(self, request: HttpRequest) -> HttpResponse:
        if request.method == "POST":
            audits.audit()
            return redirect("admin:metadata_auditfinding_changelist")
        return page(request, "stations/ask.html", RunForm.heading, opts=self.opts, form=RunForm())

    @action(description=_("Completeness"), url_path="completeness")
    def scores(self, request: HttpRequest) -> HttpResponse:
        require(request, "metadata.view_auditfinding")
        table = completeness()
        networks = by_network(table).to_dict("records")
        if "network" in request.GET:
            table = table[table["network"] == request.GET["network"]]
        rows = Paginator(table.to_dict("records"), 100).get_page(request.GET.get("page"))
        facts = {"opts": self.opts, "networks": networks, "rows": rows}
        return page(request, "metadata/completeness.html", _("Completeness"), **facts)
