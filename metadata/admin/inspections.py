"""Inspections: the visits due, the form, the report and its amendments."""

from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from unfold.decorators import action

from metadata import inspecting
from metadata.admin.inspection_forms import AmendmentForm, Sheet, StartForm
from metadata.admin.records import AT_STATION, RecordAdmin
from metadata.models import Answer, Inspection
from metadata.timeline import moment
from metadata.visits import visits_due
from stations.admin_tools import may, numbered, page, require

_VIEW, _EDIT, _SIGN = (f"metadata.{verb}_inspection" for verb in ("view", "change", "sign"))


@admin.register(Inspection)
class InspectionAdmin(RecordAdmin):
    form = StartForm
    fields = ("station", "date", "inspector", "checklist")
    list_display = ("station", "date", "inspector", "state", "faults")
    list_filter = (("signed_at", admin.EmptyFieldListFilter),)
    list_select_related = ("station",)
    search_fields = (*AT_STATION, "inspector")
    ordering = ("-date", "-pk")
    actions_list = ("due",)
    actions_detail = ("blank", "amend")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Inspection]:
        items = Count("answers", filter=Q(answers__result=Answer.Result.FAILED), distinct=True)
        readings = Count("comparisons", filter=Q(comparisons__passed=False), distinct=True)
        return super().get_queryset(request).annotate(fault_count=items + readings)

    @admin.display(description=_("state"), ordering="signed_at")
    def state(self, inspection: Inspection) -> Any:
        return _("signed") if inspection.signed_at else _("draft")

    @admin.display(description=_("faults"), ordering="fault_count")
    def faults(self, inspection: Any) -> int:
        return int(inspection.fault_count)

    def has_delete_permission(self, request: HttpRequest, obj: Inspection | None = None) -> bool:
        return not (obj and obj.signed_at) and super().has_delete_permission(request, obj)

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        user: Any = request.user
        usual = {"date": timezone.now().date(), "inspector": user.get_full_name() or user.username}
        return usual | super().get_changeform_initial_data(request)

    def save_model(self, request: HttpRequest, obj: Inspection, form: Any, change: bool) -> None:
        inspecting.start(obj, form.cleaned_data["checklist"])

    def response_add(self, request: HttpRequest, obj: Inspection, *args: Any) -> HttpResponse:
        return redirect("admin:metadata_inspection_change", obj.pk)

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        require(request, _EDIT if request.method == "POST" else _VIEW)
        inspection = numbered(Inspection.objects.all(), object_id)
        is_open = not inspection.signed_at and may(request, _EDIT) and "report" not in request.GET
        if not is_open and request.method != "POST":
            return self._page(request, "report", inspection)
        sheet = Sheet(inspection, request)
        if sheet.is_valid():
            if self._save(request, sheet):
                return redirect("admin:metadata_inspection_change", inspection.pk)
        elif request.method == "POST":
            messages.error(
                request,
                _("Nothing was saved yet. Mend what is marked, and choose any photos again."),
            )
        return self._page(request, "form", inspection, sheet=sheet)

    def _save(self, request: HttpRequest, sheet: Sheet) -> bool:
        if is_signing := "sign" in request.POST:
            require(request, _SIGN)
        try:
            refusals = sheet.save()
        except ValidationError as error:  # The page comes back as it was typed.
            messages.error(request, " ".join(error.messages))
            return False
        try:
            if is_signing and not refusals:
                inspecting.sign(sheet.inspection, request.user.get_username())
        except ValidationError as error:
            refusals = error.messages
        is_signed = sheet.inspection.signed_at
        messages.success(
            request, _("The inspection is signed.") if is_signed else _("The draft is saved.")
        )
        for refusal in refusals:
            messages.error(request, refusal)
        return True

    @action(description=_("Form to print"), url_path="blank")
    def blank(self, request: HttpRequest, object_id: str) -> HttpResponse:
        require(request, _VIEW)
        return self._page(request, "blank", numbered(Inspection.objects.all(), object_id))

    @action(description=_("Amend"), url_path="amend")
    def amend(self, request: HttpRequest, object_id: str) -> HttpResponse:
        require(request, _SIGN)
        inspection = numbered(Inspection.objects.all(), object_id)
        form = AmendmentForm(request.POST or None)
        if form.is_valid():
            try:
                inspecting.amend(inspection, **form.cleaned_data, by=request.user.get_username())
                return redirect("admin:metadata_inspection_change", inspection.pk)
            except ValidationError as error:
                form.add_error(None, error)
        facts = {"opts": self.opts, "form": form, "subjects": [inspection]}
        return page(request, "stations/ask.html", form.heading, **facts)

    @action(description=_("Visits due"), url_path="due")
    def due(self, request: HttpRequest) -> HttpResponse:
        require(request, _VIEW)
        today, wanted = timezone.now().date(), request.GET.get("q", "").strip().lower()
        visits = [each for each in visits_due(today) if wanted in str(each.station).lower()]
        rows = Paginator(visits, 100).get_page(request.GET.get("page"))
        facts = {"opts": self.opts, "rows": rows, "today": today}
        return page(request, "metadata/visits.html", _("Visits due"), **facts)

    def _page(
        self, request: HttpRequest, name: str, visit: Inspection, **more: Any
    ) -> HttpResponse:
        deployed = visit.station.deployments.filter(period__contains=moment(visit.date))
        facts = {
            "opts": self.opts,
            "original": visit,
            "inspection": visit,
            "items": visit.answers.all(),
            "inventory": deployed.select_related("instrument", "variable"),
            "comparisons": visit.comparisons.select_related("variable", "instrument"),
            "photos": visit.attachments.defer("content").order_by("pk"),
        }
        return page(request, f"metadata/inspection_{name}.html", str(visit), **facts, **more)
