import re
from datetime import date
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminTextInputWidget

_LONGEST_REPORT, _MOST_ADDRESSES = 366, 10


def _day_field(label: Any) -> forms.DateField:
    return forms.DateField(
        label=label,
        input_formats=["%Y-%m-%d"],
        widget=UnfoldAdminTextInputWidget({"size": 10}),
        validators=[MinValueValidator(date(1600, 1, 1)), MaxValueValidator(date(2999, 12, 31))],
        error_messages=dict.fromkeys(("required", "invalid"), _("Write a day like 2024-03-31.")),
    )


class ReportForm(forms.Form):
    first = _day_field(_("From"))
    last = _day_field(_("Through"))
    to = forms.CharField(
        required=False,
        widget=UnfoldAdminTextInputWidget({"aria-label": _("Addresses"), "size": 32}),
    )

    def clean_to(self) -> list[str]:
        if self.data.get("action") != "send":
            return []
        addresses = list(dict.fromkeys(re.findall(r"[^\s,;]+", self.cleaned_data["to"])))
        if not 0 < len(addresses) <= _MOST_ADDRESSES:
            advice = _("Give from 1 to %d addresses, separated by commas.")
            raise forms.ValidationError(advice % _MOST_ADDRESSES)
        for address in addresses:
            forms.EmailField(max_length=254).clean(address)
        return addresses

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        if first and last and not 0 <= (last - first).days < _LONGEST_REPORT:
            raise forms.ValidationError(_("A report runs forwards, for a year at most."))
