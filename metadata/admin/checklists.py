"""What inspections ask and require, and the actions that follow them."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from unfold.admin import TabularInline
from unfold.decorators import action

from metadata.admin.records import AT_STATION, RecordAdmin
from metadata.models import Accuracy, Action, Checklist, ChecklistItem
from stations.admin_tools import numbered, page, require
from stations.languages import BuiltInWordsForm


class ItemInline(TabularInline):
    model, form = ChecklistItem, BuiltInWordsForm
    fields = ("position", "section", "question")
    hide_title = True
    extra = 0


@admin.register(Checklist)
class ChecklistAdmin(RecordAdmin):
    form = BuiltInWordsForm
    inlines = (ItemInline,)
    actions_detail = ("blank",)

    @action(description=_("Form to print"), url_path="blank")
    def blank(self, request: HttpRequest, object_id: str) -> HttpResponse:
        require(request, "metadata.view_checklist")
        checklist = numbered(Checklist.objects.all(), object_id)
        facts = {"opts": self.opts, "original": checklist, "items": checklist.items.all()}
        return page(request, "metadata/inspection_blank.html", str(checklist), **facts)


@admin.register(Accuracy)
class AccuracyAdmin(RecordAdmin):
    list_display = ("variable", "amount", "unit", "percent")
    list_select_related = ("variable",)
    ordering = ("variable",)

    @admin.display(description=_("unit"))
    def unit(self, accuracy: Accuracy) -> str:
        return accuracy.variable.unit


class ActionState(admin.SimpleListFilter):
    title, parameter_name = _("state"), "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("open", _("Still to do")), ("overdue", _("Overdue")), ("closed", _("Done"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Action]) -> QuerySet[Action]:
        if self.value() == "overdue":
            queryset = queryset.filter(due__lt=timezone.now().date())
        is_open = self.value() != "closed"
        return queryset.filter(closed_on__isnull=is_open) if self.value() else queryset


class ActionForm(BuiltInWordsForm):
    def translate(self, stored: str) -> str:
        return Action.translate(stored)


@admin.register(Action)
class ActionAdmin(RecordAdmin):
    form = ActionForm
    list_display = ("station", "what", "kind", "owner", "deadline", "closed_on")
    list_filter = (ActionState, "kind")
    list_select_related = ("station",)
    search_fields = (*AT_STATION, "owner", "description")
    readonly_fields = ("inspection",)
    ordering = ("-closed_on", "due", "pk")

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    @admin.display(description=_("what is to be done"), ordering="description")
    def what(self, task: Action) -> str:
        return task.in_words

    @admin.display(description=_("due"), ordering="due")
    def deadline(self, task: Action) -> str:
        if task.closed_on or task.due >= timezone.now().date():
            return str(task.due)
        return format_html(
            '{} <span class="aforo-flag aforo-flag-4">{}</span>', task.due, _("overdue")
        )
