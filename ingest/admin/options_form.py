"""What a person can say about a file, as a form."""

from typing import Any

from django import forms
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from unfold.widgets import (
    UnfoldAdminSelectWidget,
    UnfoldAdminTextareaWidget,
    UnfoldAdminTextInputWidget,
)

from ingest.models import Mapping
from ingest.options import options_from
from ingest.readers.base import Options, RefusedError
from stations.sentences import in_language


def text_field(label: Any, help_text: Any = "", **attrs: Any) -> forms.CharField:
    widget = UnfoldAdminTextInputWidget(attrs)
    return forms.CharField(
        label=label, help_text=help_text, required=False, max_length=200, widget=widget
    )


def choice_field(label: Any, choices: Any, help_text: Any = "") -> forms.ChoiceField:
    widget = UnfoldAdminSelectWidget()
    return forms.ChoiceField(
        label=label, choices=choices, help_text=help_text, required=False, widget=widget
    )


class OptionsForm(forms.Form):
    """Its fields are named as the options are, so `initial=delivery.options` fills it in."""

    timezone = text_field(
        _("Time zone"), _("Of times with no offset, and of new stations, as in America/Bogota.")
    )
    station = text_field(_("Station"), _("Its code, for a file that names none."))
    period = text_field(_("Period"), _("Of totals and extremes that give none, as in 10min or 1h."))
    date_order = choice_field(
        _("Order of dates"),
        [("", _("as the file shows")), ("dmy", _("day first")), ("mdy", _("month first"))],
        _("For dates such as 03/04/2024."),
    )
    decimal_mark = choice_field(
        _("Decimal mark"),
        [("", _("as the file shows")), ("point", _("point")), ("comma", _("comma"))],
        _("For numbers such as 1.250."),
    )
    repeated_hour = choice_field(
        _("Repeated hour"),
        [
            ("", _("not settled")),
            ("first", _("the first")),
            ("second", _("the second")),
            ("in-order", _("in the file's order")),
        ],
        _("For local times that happen twice, when the clocks go back."),
    )
    month = text_field(_("Month"), _("Of SYNOP and TEMP reports, as in 2024-03."))
    model = text_field(_("Model"), _("Its name, for GRIB and for forecasts that give none."))
    interpolation = choice_field(
        _("Interpolation"),
        [("", _("nearest grid point")), ("bilinear", _("bilinear"))],
        _("From a GRIB grid to the stations."),
    )
    set_hours = text_field(
        _("Set hours"),
        _("UTC hours whose forecast temperatures stand for the minimum and maximum, as in 12,18."),
    )
    saved_mapping = forms.ModelChoiceField(
        Mapping.objects.all(),
        label=_("Saved mapping"),
        help_text=_("Takes the place of the mapping's text."),
        required=False,
        widget=UnfoldAdminSelectWidget(),
    )
    mapping = forms.CharField(
        label=_("Mapping"),
        help_text=_("What the columns of a table are, in TOML. Usual headers need none."),
        required=False,
        widget=UnfoldAdminTextareaWidget({"rows": 12, "spellcheck": "false"}),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # Messages about a file name options as the command line does.
        for name in vars(Options()):
            field, option = self.fields[name], f"--{name.replace('_', '-')}"
            field.label = format_html('{} <code class="aforo-small">{}</code>', field.label, option)

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if saved := given.get("saved_mapping"):
            given["mapping"] = saved.text
        self._options: dict[str, str] = {}
        # One at a time, so that each complaint stands beside its field.
        for name in [name for name in vars(Options()) if given.get(name)]:
            try:
                self._options[name] = getattr(options_from(**{name: given[name]}), name)
            except RefusedError as refusal:
                self.add_error(name, in_language(refusal))
        return given

    def options(self) -> Options:
        """Of a valid form."""
        return Options(**self._options)
