from typing import Any

from django.contrib import admin
from django.contrib.admin.options import IncorrectLookupParameters
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from unfold.contrib.filters.admin import DropdownFilter, RangeDateFilter, TextFilter

from qc.checks.rules import RULES, in_order
from qc.desk.cases import is_asked
from qc.models import IS_OPEN, Finding
from stations.admin_tools import OneOfFilter
from stations.flags import Flag
from stations.models import Series, Station, Variable


class StateFilter(OneOfFilter):
    """With no choice made, the queue is what awaits a decision."""

    choices_by_name = {
        "open": (_("To review"), IS_OPEN),
        "asked": (_("Awaiting the station's answer"), IS_OPEN),
        "decided": (_("Decided"), Q(review__isnull=False)),
        "notes": (_("Notes"), Q(flag=Flag.PROBABLY_GOOD)),
        "all": (_("All"), Q()),
    }

    def queryset(self, request: HttpRequest, queryset: QuerySet[Finding]) -> QuerySet[Finding]:
        queryset = super().queryset(request, queryset)
        if self.value() == "open":
            return queryset.exclude(is_asked())
        return queryset.filter(is_asked()) if self.value() == "asked" else queryset


class StationCodeFilter(TextFilter):
    title = _("station code")
    parameter_name = "station"

    def queryset(self, request: HttpRequest, queryset: QuerySet[Finding]) -> QuerySet[Finding]:
        code = (self.value() or "").replace("\0", "").strip()
        return queryset.filter(series__station__code__iexact=code) if code else queryset


class StationFilter(admin.SimpleListFilter):
    """For links from other pages. It lists only the chosen station, of perhaps thousands."""

    title = _("station")
    parameter_name = "series__station"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        chosen = self.value()
        if not chosen:
            return []
        station = Station.objects.filter(pk=chosen).first() if chosen.isdecimal() else None
        if station is None:
            raise IncorrectLookupParameters
        return [(chosen, str(station))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Finding]) -> QuerySet[Finding]:
        chosen = self.value()
        return queryset.filter(series__station=int(chosen)) if chosen else queryset


class AloftFilter(admin.SimpleListFilter):
    title = _("where")
    parameter_name = "where"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("surface", _("At the surface")), ("aloft", _("In soundings"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Finding]) -> QuerySet[Finding]:
        chosen = self.value()
        return queryset.filter(pressure__isnull=chosen != "aloft") if chosen else queryset


class LevelFilter(admin.SimpleListFilter):
    title = _("level")
    parameter_name = "level"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("1", _("Limits")), ("2", _("Consistency")), ("3", _("Neighbours"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Finding]) -> QuerySet[Finding]:
        chosen = self.value() or ""
        return queryset.filter(level=chosen) if chosen in tuple("0123") else queryset


class DaysFilter(RangeDateFilter):
    """Includes the whole of the last day, where Unfold's stops at its first instant."""

    def queryset(self, request: HttpRequest, queryset: QuerySet[Finding]) -> QuerySet[Finding]:
        ends = {
            "gte": self.used_parameters.get("time_from"),
            "lte": self.used_parameters.get("time_to"),
        }
        try:
            return queryset.filter(
                **{f"time__date__{end}": day for end, day in ends.items() if day}
            )
        except ValidationError as error:
            raise IncorrectLookupParameters(error) from error


class RuleFilter(DropdownFilter):
    title = _("rule")
    parameter_name = "rule"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [(code, code) for code in in_order(RULES)]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Finding]) -> QuerySet[Finding]:
        return (
            queryset.filter(rule=str(self.value()).replace("\0", "")) if self.value() else queryset
        )


class VariableFilter(DropdownFilter):
    title = _("variable")
    parameter_name = "variable"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        measured = Variable.objects.filter(pk__in=Series.objects.values("variable"))
        return sorted(((variable.code, str(variable)) for variable in measured), key=lambda c: c[1])

    def queryset(self, request: HttpRequest, queryset: QuerySet[Finding]) -> QuerySet[Finding]:
        return (
            queryset.filter(series__variable=str(self.value()).replace("\0", ""))
            if self.value()
            else queryset
        )
