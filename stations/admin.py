from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin

from stations import admin_keys  # noqa: F401  It registers its page.
from stations.admin_tools import ReadOnly
from stations.catalogue import VARIABLES
from stations.models import Review, Variable


@admin.register(Variable)
class VariableAdmin(ModelAdmin):
    list_display = ("code", "label", "label_es", "unit", "statistic")
    search_fields = ("code", "label", "label_es")

    def get_readonly_fields(self, request: HttpRequest, obj: Variable | None = None) -> list[str]:
        """A new unit would silently change the meaning of every stored value."""
        if obj is None:
            return []
        is_fixed = obj.code in VARIABLES or obj.series.exists()
        return ["code", "unit", "statistic"] if is_fixed else ["code"]

    def has_delete_permission(self, request: HttpRequest, obj: Variable | None = None) -> bool:
        is_built_in = obj is not None and obj.code in VARIABLES
        return not is_built_in and super().has_delete_permission(request, obj)


@admin.register(Review)
class ReviewAdmin(ReadOnly, ModelAdmin):
    list_display = (
        "made_at",
        "user",
        "value",
        "time",
        "action",
        "reported",
        "corrected",
        "reason",
    )
    list_filter = ("action", ("user", admin.RelatedOnlyFieldListFilter))
    list_select_related = ("user", "series__station", "series__variable")
    search_fields = ("series__station__code", "series__station__name", "reason")
    ordering = ("-pk",)

    @admin.display(description=_("value"), ordering="series")
    def value(self, review: Review) -> str:
        return review.series.name_at(review.pressure)
