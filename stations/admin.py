from itertools import combinations
from typing import Any

from django import forms
from django.contrib import admin
from django.db.backends.postgresql.psycopg_any import DateTimeTZRange
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin, TabularInline
from unfold.widgets import UnfoldAdminTextInputWidget

from stations import admin_keys, signals  # noqa: F401  The first registers its page.
from stations.admin_tools import ReadOnly
from stations.catalogue import VARIABLES
from stations.models import Identifier, Network, Review, Series, Site, Station, Variable


def moment_field(label: Any) -> forms.DateTimeField:
    widget = UnfoldAdminTextInputWidget({"placeholder": _("YYYY-MM-DD")})
    hint = _("Leave it empty for no limit.")
    return forms.DateTimeField(label=label, required=False, widget=widget, help_text=hint)


class SiteForm(forms.ModelForm[Site]):
    start = moment_field(_("From (UTC)"))
    end = moment_field(_("Until (UTC)"))

    class Meta:
        model = Site
        fields = ("latitude", "longitude", "elevation", "barometer_height")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial.update(start=self.instance.period.lower, end=self.instance.period.upper)

    def clean(self) -> None:
        start, end = self.cleaned_data.get("start"), self.cleaned_data.get("end")
        if start and end and start >= end:
            raise forms.ValidationError(_("A site must begin before it ends."))
        self.instance.period = DateTimeTZRange(start, end)


class SiteFormSet(forms.BaseInlineFormSet[Site, Station, SiteForm]):
    def clean(self) -> None:
        super().clean()
        kept = [form for form in self if form.instance.pk or form.has_changed()]
        periods = [form.instance.period for form in kept if not form.cleaned_data.get("DELETE")]
        for one, other in combinations(periods, 2):
            if not (_ends_before(one, other) or _ends_before(other, one)):
                raise forms.ValidationError(
                    _("Two sites overlap in time. End the old one when the new one begins.")
                )


def _ends_before(one: DateTimeTZRange, other: DateTimeTZRange) -> bool:
    return bool(one.upper and other.lower and one.upper <= other.lower)


class SiteInline(TabularInline):
    model = Site
    form = SiteForm
    formset = SiteFormSet
    hide_title = True
    extra = 0


class IdentifierInline(TabularInline):
    model = Identifier
    extra = 0


class SeriesInline(ReadOnly, TabularInline):
    model = Series
    fields = ("variable", "period", "sensor", "aloft", "statistic", "timezone", "day_end")
    ordering = ("aloft", "variable", "period", "sensor")
    hide_title = True
    tab = True

    def get_queryset(self, request: HttpRequest) -> QuerySet[Series]:
        return super().get_queryset(request).select_related("station", "variable")


@admin.register(Station)
class StationAdmin(ModelAdmin):
    list_display = ("code", "name", "network", "position", "timezone")
    list_filter = ("network",)
    list_select_related = ("network",)
    search_fields = ("code", "name", "identifiers__value")
    readonly_fields = ("from_catalogue",)
    exclude = ("details",)
    inlines = (SiteInline, IdentifierInline, SeriesInline)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Station]:
        return super().get_queryset(request).prefetch_related("sites")

    @admin.display(description=_("position"))
    def position(self, station: Station) -> str:
        site = station.latest_site
        return site.position if site else "–"

    @admin.display(description=_("from its catalogue"))
    def from_catalogue(self, station: Station) -> str:
        facts = ((name.replace("_", " "), fact) for name, fact in station.details.items())
        return format_html_join("", "<p>{}: {}</p>", facts) or "–"

    def save_formset(self, request: HttpRequest, form: Any, formset: Any, change: bool) -> None:
        moves = formset.model is Site and formset.has_changed()
        if moves:
            signals.site_changing.send(Site, station=form.instance)
        super().save_formset(request, form, formset, change)
        if moves:
            signals.site_changed.send(Site, station=form.instance)


@admin.register(Network)
class NetworkAdmin(ModelAdmin):
    list_display = ("code", "name", "day_end", "rain_day_end")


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
