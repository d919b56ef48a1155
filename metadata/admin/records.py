"""What the pages of a station's records have in common."""

from typing import Any

from django.db import models
from django.http import HttpRequest, QueryDict
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin
from unfold.decorators import display
from unfold.widgets import UnfoldAdminTextareaWidget, UnfoldAdminTextInputWidget

from metadata.guards import why_kept
from metadata.happenings import period_in_words
from metadata.periods import PeriodForm
from stations.admin_tools import NumberField

DATE = UnfoldAdminTextInputWidget({"type": "date"})
DATE.input_type = "date"
AT_STATION = ("station__code", "station__name")


class RecordAdmin(ModelAdmin):
    formfield_overrides: dict[Any, Any] = {
        models.FloatField: {"form_class": NumberField, "widget": NumberField.widget},
        models.DateField: {"widget": DATE},
        models.TextField: {"widget": UnfoldAdminTextareaWidget({"rows": 3})},
    }
    show_full_result_count = False

    def get_autocomplete_fields(self, request: HttpRequest) -> list[str]:
        """There are thousands of each."""
        names = {field.name for field in self.opts.fields}
        return sorted(names & {"station", "new_station", "instrument"})

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        """One that is added from a station's list is of that station."""
        came_with = request.GET.get("_changelist_filters", "")
        return QueryDict(came_with).dict() | super().get_changeform_initial_data(request)

    def get_deleted_objects(self, records: Any, request: HttpRequest) -> Any:
        *doomed, protected = super().get_deleted_objects(records, request)
        return *doomed, [*protected, *filter(None, map(why_kept, records))]


class PeriodAdmin(RecordAdmin):
    form = PeriodForm
    exclude = ("period",)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        names = [field.name for field in self.opts.fields if not field.primary_key]
        at = names.index("period")
        is_editable = self.has_change_permission(request, obj) if obj else True
        return [*names[:at], *(["start", "end"] if is_editable else ["when"]), *names[at + 1 :]]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["when"]

    @display(description=_("period (UTC)"), ordering="period")
    def when(self, record: Any) -> str:
        return period_in_words(record.period)
