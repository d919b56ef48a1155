from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminSelectWidget, UnfoldAdminTextInputWidget

from qc.models import PeriodReview
from stations.admin_tools import NumberField, reason_field


class DecisionForm(forms.Form):
    reason = reason_field()
    reason.widget.attrs["autofocus"] = True


class CaseForm(forms.Form):
    """Nothing needs typing, so that one key can decide."""

    reason = forms.CharField(
        label=_("Reason, or question"),
        max_length=2000,
        required=False,
        widget=UnfoldAdminTextInputWidget({"autocomplete": "off"}),
    )
    corrected = forms.CharField(
        required=False,
        widget=UnfoldAdminTextInputWidget(
            {"inputmode": "decimal", "autocomplete": "off", "aria-label": _("Corrected value")}
        ),
    )

    def clean_corrected(self) -> Any:
        if self.data.get("action") != "correct":
            return None
        return NumberField(required=False).clean(self.cleaned_data["corrected"])


class StretchForm(forms.Form):
    """Its times are in the zone that is active."""

    first = forms.DateTimeField(label=_("From"), widget=forms.TextInput)
    last = forms.DateTimeField(label=_("Until"), widget=forms.TextInput)

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        if not (first and last):
            return
        if not all(1700 <= each.year <= 2200 for each in (first, last)):
            raise forms.ValidationError(_("Check the year."))
        if len(self.data["last"].strip()) <= len("2024-03-31"):  # A date includes its whole day.
            self.cleaned_data["last"] = last = last.replace(hour=23, minute=59, second=59)
        if first > last:
            raise forms.ValidationError(_("The period must begin before it ends."))


class StretchDecisionForm(forms.Form):
    heading, verb = _("Decide this stretch"), _("Apply")
    explanation = _(
        "It covers every value in the stretch, flagged or not, except those that a person has "
        "already decided. What was reported is kept, and this can be undone."
    )
    kind = forms.ChoiceField(
        label=_("Decision"), choices=PeriodReview.Kind.choices, widget=UnfoldAdminSelectWidget
    )
    offset = NumberField(
        label=_("Offset"),
        required=False,
        help_text=_("Only for an offset. It is added to each value."),
    )
    reason = reason_field()
