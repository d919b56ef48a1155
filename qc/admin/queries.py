"""The questions put to stations, where their answers are noted."""

from typing import Any, cast

from django.contrib import admin, messages
from django.contrib.auth.models import User
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin

from qc.admin.undoing import DECIDE
from qc.desk import querying
from qc.desk.showing import value_url
from qc.models import Query
from qc.reviewing import DecisionError
from stations.admin_tools import EditOnly, may


@admin.register(Query)
class QueryAdmin(EditOnly, ModelAdmin):
    list_display = ("__str__", "question", "user", "made_at", "answer", "closed_at")
    list_filter = (("closed_at", admin.EmptyFieldListFilter),)
    list_select_related = ("user", "series__station", "series__variable")
    search_fields = ("series__station__code", "series__station__name")
    readonly_fields = ("case", "question", "user", "made_at", "answered_by", "closed_at")
    fields = (*readonly_fields, "answer")
    ordering = ("-pk",)

    def has_change_permission(self, request: HttpRequest, obj: Query | None = None) -> bool:
        return may(request, DECIDE) and not (obj and obj.closed_at)

    @admin.display(description=_("case"))
    def case(self, query: Query) -> str:
        url = value_url(query.series_id, query.first, query.pressure)
        return format_html('<a class="aforo-link" href="{}">{}</a>', url, query)

    def save_model(self, request: HttpRequest, obj: Query, form: Any, change: bool) -> None:
        try:
            if obj.answer:
                querying.answer(obj, obj.answer, cast(User, request.user))
        except DecisionError as error:
            messages.error(request, f"{error} {obj.answer}")
