"""Every flood alert, the open ones first."""

from typing import Any

from django.contrib import admin
from django.db.models import F, QuerySet
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.translation import gettext, pgettext
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin

from forecasting.admin.basin_now import flow_text
from forecasting.admin.basins import FLAG, link_to
from forecasting.floods.wording import chance_text, local_time
from forecasting.models import FloodAlert
from stations.admin_tools import ReadOnly

_TIGHT = '<span class="aforo-tight">{}</span>'


@admin.register(FloodAlert)
class FloodAlertAdmin(ReadOnly, ModelAdmin):
    list_display = (
        *("its_basin", "name", "state", "its_flow", "its_chance"),
        *("raised", "expected", "passed", "ended"),
    )
    fields = (*list_display, "clock")
    list_display_links = ("name",)
    list_fullwidth = True
    list_filter = (("basin", admin.RelatedOnlyFieldListFilter),)
    ordering = (F("ended_at").desc(nulls_first=True), "-raised_at")

    def get_queryset(self, request: HttpRequest) -> QuerySet[FloodAlert]:
        return super().get_queryset(request).select_related("basin__outlet").defer("basin__outline")

    @admin.display(description=_("basin"), ordering="basin__code")
    def its_basin(self, alert: FloodAlert) -> str:
        return link_to(alert.basin)

    @admin.display(description=_("state"))
    def state(self, alert: FloodAlert) -> str:
        if alert.ended_at:
            return gettext("Ended") if alert.passed_at else gettext("Ended, never passed")
        if alert.passed_at:
            return format_html(FLAG, 4, pgettext("warning level", "Passed"))
        return format_html(FLAG, 3, pgettext("warning level", "Expected"))

    @admin.display(description="m³/s")
    def its_flow(self, alert: FloodAlert) -> str:
        return flow_text(alert.threshold)

    @admin.display(description=_("chance"))
    def its_chance(self, alert: FloodAlert) -> str | None:
        return chance_text(alert.chance) if alert.expected_at else None

    @admin.display(description=_("time zone"))
    def clock(self, alert: FloodAlert) -> str:
        return alert.basin.outlet.timezone

    @staticmethod
    def _time(field: str, title: Any) -> Any:
        @admin.display(description=title, ordering=field)
        def column(_admin: Any, alert: FloodAlert) -> str:
            time = getattr(alert, field)
            return format_html(_TIGHT, local_time(alert.basin, time)) if time else "-"

        return column

    raised = _time("raised_at", _("raised (outlet's clock)"))
    expected = _time("expected_at", _("expected by"))
    passed = _time("passed_at", _("passed at"))
    ended = _time("ended_at", _("ended"))
