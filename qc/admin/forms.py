from django import forms
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminTextInputWidget

from stations.admin_tools import NumberField


class DecisionForm(forms.Form):
    reason = forms.CharField(
        label=_("Reason"),
        max_length=2000,
        widget=UnfoldAdminTextInputWidget({"autofocus": True}),
        error_messages={"required": _("Give a reason, for whoever reads this record later.")},
    )
    corrected = NumberField(
        label=_("Corrected value"),
        required=False,
        widget=UnfoldAdminTextInputWidget(
            {"inputmode": "decimal", "autocomplete": "off", "aria-label": _("Corrected value")}
        ),
    )
