"""What the apps' admin pages have in common."""

import re
from collections.abc import Iterator
from typing import Any, TypeVar

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import Model, Q, QuerySet
from django.http import Http404, HttpRequest
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminTextInputWidget

M = TypeVar("M", bound=Model)


class NumberField(forms.FloatField):
    """Takes a decimal comma as well as a point."""

    widget = UnfoldAdminTextInputWidget({"autocomplete": "off"})

    def to_python(self, value: Any) -> Any:
        if isinstance(value, int | float):
            return value
        text = (value or "").strip().replace("−", "-")
        if re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3}|\.\d\d0)", text):
            raise forms.ValidationError(
                _("%s could be thousands or decimals. Write it like 1250 or like 1.25.") % text
            )
        return super().to_python(text.replace(",", "."))


def moment_field(label: Any, hint: Any = None, *, required: bool = False) -> forms.DateTimeField:
    widget = UnfoldAdminTextInputWidget({"placeholder": _("YYYY-MM-DD")})
    hint = hint or _("Leave it empty for no limit.")
    return forms.DateTimeField(label=label, required=required, widget=widget, help_text=hint)


def reason_field() -> forms.CharField:
    return forms.CharField(
        label=_("Reason"),
        max_length=2000,
        widget=UnfoldAdminTextInputWidget,
        error_messages={"required": _("Give a reason, for whoever reads this record later.")},
    )


def may(request: HttpRequest, *permissions: str) -> bool:
    return request.user.has_perms(permissions)


def require(request: HttpRequest, *permissions: str) -> None:
    if not may(request, *permissions):
        raise PermissionDenied


def numbered(records: QuerySet[M], number: str) -> M:
    """The record that an address names."""
    is_number = number.isascii() and number.isdecimal() and len(number) < 19
    if not is_number or (found := records.filter(pk=number).first()) is None:
        raise Http404
    return found


def page(request: HttpRequest, template: str, title: Any, **context: Any) -> TemplateResponse:
    common = admin.site.each_context(request) | {"title": title}
    return TemplateResponse(request, template, common | context)


class OneOfFilter(admin.SimpleListFilter):
    """Its first choice applies until another is made."""

    title, parameter_name = _("state"), "state"
    choices_by_name: dict[str, tuple[Any, Q]]

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [(name, label) for name, (label, _condition) in self.choices_by_name.items()]

    def value(self) -> str:
        chosen = super().value() or ""
        return chosen if chosen in self.choices_by_name else next(iter(self.choices_by_name))

    def choices(self, changelist: Any) -> Iterator[Any]:
        _everything, *states = super().choices(changelist)
        return iter(states)

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset.filter(self.choices_by_name[self.value()][1])


class EditOnly:
    """For records that Aforo itself creates and removes, and people adjust."""

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class ReadOnly(EditOnly):
    """For records that only Aforo itself writes."""

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
