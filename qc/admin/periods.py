"""Deciding a sensor's values over a period, after a comparison has failed."""

from datetime import UTC, datetime, time
from typing import Any, cast

from django import forms
from django.contrib import admin, messages
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _
from unfold import widgets
from unfold.admin import ModelAdmin
from unfold.decorators import action

from metadata.models import Comparison
from qc import period_reviewing
from qc.admin.undoing import DECIDE
from qc.models import PeriodReview
from qc.reviewing import DecisionError
from stations.admin_tools import (
    NumberField,
    ReadOnly,
    may,
    moment_field,
    numbered,
    page,
    reason_field,
    require,
)


class UndoForm(forms.Form):
    heading, verb = _("Undo this decision"), _("Undo")
    explanation = _(
        "The values are again as reported, and are checked again. One that a person has decided "
        "since keeps that decision. Both the decision and its undoing stay in the log."
    )
    reason = reason_field()


class PeriodForm(UndoForm):
    heading, verb = _("Decide this sensor's values over a period"), _("Apply")
    explanation = _(
        "It covers the sensor's maxima and minima too, but not values that a person has already "
        "decided, nor any that arrive later. What was reported is kept, and this can be undone."
    )
    field_order = ("first", "last", "kind", "offset", "reason")
    first = moment_field(
        _("From (UTC)"), _("By default, the last comparison that it passed."), required=True
    )
    last = moment_field(
        _("Until (UTC)"),
        _("Included. By default, the end of the day of this visit."),
        required=True,
    )
    kind = forms.ChoiceField(
        label=_("Decision"),
        choices=PeriodReview.Kind.choices[:2],
        widget=widgets.UnfoldAdminSelectWidget(),
    )
    offset = NumberField(
        label=_("Offset"),
        required=False,
        help_text=_("Added to each value: the standard's reading less the sensor's."),
    )


@admin.register(PeriodReview)
class PeriodReviewAdmin(ReadOnly, ModelAdmin):
    list_display = ("__str__", "decided", "user", "made_at", "undone_at")
    list_select_related = ("station", "variable", "user")
    search_fields = ("station__code", "station__name", "reason")
    ordering = ("-pk",)
    actions_detail = ("undo",)

    def has_decide_permission(self, request: HttpRequest, object_id: Any = None) -> bool:
        """A reviewer decides stretches of one series, and may undo those."""
        review = self.get_object(request, object_id) if object_id else None
        return may(request, DECIDE if review and review.series_id else "qc.add_periodreview")

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        require(request, "qc.add_periodreview")
        signed = Comparison.objects.exclude(inspection__signed_at=None)
        comparison = numbered(signed, request.GET.get("comparison", ""))
        form = PeriodForm(request.POST or None, initial=_suggested(comparison))
        if form.is_valid():
            review = period_reviewing.from_comparison(
                comparison, cast(User, request.user), **form.cleaned_data
            )
            try:
                period_reviewing.apply(review)
                messages.success(request, _("Values decided: %s.") % f"{review.decided:,}")
                return redirect("admin:qc_periodreview_change", review.pk)
            except DecisionError as error:
                form.add_error(None, str(error))
        return self._page(request, form, f"{comparison.inspection}: {comparison}")

    @action(description=_("Undo"), url_path="undo", permissions=["decide"])
    def undo(self, request: HttpRequest, object_id: str) -> HttpResponse:
        review = numbered(PeriodReview.objects.all(), object_id)
        form = UndoForm(request.POST or None)
        if form.is_valid():
            try:
                count = period_reviewing.undo(review, cast(User, request.user), **form.cleaned_data)
                messages.success(request, _("Values restored: %s.") % f"{count:,}")
                return redirect("admin:qc_periodreview_change", review.pk)
            except DecisionError as error:
                form.add_error(None, str(error))
        return self._page(request, form, str(review))

    def _page(self, request: HttpRequest, form: UndoForm, subject: str) -> HttpResponse:
        context = {"opts": self.opts, "form": form, "subjects": [subject]}
        return page(request, "stations/ask.html", form.heading, **context)


def _suggested(comparison: Comparison) -> dict[str, Any]:
    visit = comparison.inspection
    earlier = Comparison.objects.filter(
        inspection__station=visit.station,
        inspection__date__lt=visit.date,
        variable=comparison.variable,
        sensor=comparison.sensor,
        passed=True,
    )
    good = earlier.order_by("inspection__date").last()
    return {
        "first": good and datetime.combine(good.inspection.date, time(0), UTC),
        "last": datetime.combine(visit.date, time(23, 59), UTC),
        "offset": round(-comparison.error, 6),
    }
