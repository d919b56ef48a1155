"""Forms that edit a record's `period` as two moments, and say when it overlaps another's."""

from itertools import combinations
from typing import Any

from django import forms
from django.contrib.postgres.constraints import ExclusionConstraint
from django.db.backends.postgresql.psycopg_any import DateTimeTZRange
from django.db.models import F, Model
from django.utils.translation import gettext_lazy as _

from stations.admin_tools import moment_field


class PeriodForm(forms.ModelForm[Any]):
    """Set it as an admin's `form`, and list "start" and "end" in place of "period"."""

    start = moment_field(_("From (UTC)"))
    end = moment_field(_("Until (UTC)"))
    is_inline = False  # Then its formset compares the rows, as they will be.

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields.pop("period", None)
        if period := self.instance.period:
            self.initial = {"start": period.lower, "end": period.upper, **self.initial}

    def clean(self) -> dict[str, Any] | None:
        start, end = self.cleaned_data.get("start"), self.cleaned_data.get("end")
        if start and end and start >= end:
            raise forms.ValidationError(_("A period must begin before it ends."))
        self.instance.period = DateTimeTZRange(start, end)
        return super().clean()

    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        if self.errors or self.is_inline:
            return
        for constraint in _exclusions(self.instance):
            others = type(self.instance)._default_manager.exclude(pk=self.instance.pk)
            keys = _keys(constraint, self.instance)
            if others.filter(period__overlap=self.instance.period, **keys).exists():
                self.add_error(None, constraint.get_violation_error_message())


class PeriodFormSet(forms.BaseInlineFormSet[Any, Any, Any]):
    """The `formset` of an inline whose `form` is a PeriodForm."""

    def add_fields(self, form: Any, index: int | None) -> None:
        super().add_fields(form, index)
        form.is_inline = True

    def clean(self) -> None:
        super().clean()
        rows = [form for form in self if form.instance.pk or form.has_changed()]
        kept = [f.instance for f in rows if not f.errors and not f.cleaned_data.get("DELETE")]
        for one, other in combinations(kept, 2):
            for constraint in _exclusions(one):
                if _keys(constraint, one) == _keys(constraint, other) and _overlap(one, other):
                    raise forms.ValidationError(self.overlap_message(constraint))

    def overlap_message(self, constraint: ExclusionConstraint) -> Any:
        return constraint.get_violation_error_message()


def _exclusions(record: Model) -> list[ExclusionConstraint]:
    return [each for each in record._meta.constraints if isinstance(each, ExclusionConstraint)]


def _keys(constraint: ExclusionConstraint, record: Model) -> dict[str, Any]:
    """The record's values of the fields that the constraint compares, other than the period."""
    parts = (
        part
        for expression, _operator in constraint.expressions
        if not isinstance(expression, str)
        for part in expression.flatten()  # type: ignore[attr-defined]
    )
    return {p.name: record.serializable_value(p.name) for p in parts if isinstance(p, F)}  # type: ignore[attr-defined]


def _overlap(one: Any, other: Any) -> bool:
    pairs = (one.period, other.period), (other.period, one.period)
    return not any(a.upper and b.lower and a.upper <= b.lower for a, b in pairs)
