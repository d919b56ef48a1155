"""Forms for the settings of one filter, and of many."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget

from forecasting.admin.common import offer
from forecasting.models import Filter, Method
from forecasting.models.filters import validate_seasons
from forecasting.templatetags.predictors import predictor_label

_AS_IT_IS = ("", _("Leave as it is"))


def _optional(filters: Iterable[Filter]) -> list[tuple[str, str]]:
    """The first predictor is the constant, or all that ideam has."""
    names = dict.fromkeys(name for f in filters for name in (*f.predictors[1:], *f.left_out))
    return [(name, predictor_label(name)) for name in names]


class SettingsForm(forms.ModelForm):
    left_out = forms.MultipleChoiceField(
        label=_("Predictors left out"),
        required=False,
        widget=UnfoldAdminCheckboxSelectMultipleWidget,
        help_text=_("Tick those that the default method must not use."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if "left_out" in self.fields:
            offer(self, "left_out", _optional([self.instance]))


def _switch(name: str) -> forms.Field:
    return forms.TypedChoiceField(
        label=Filter._meta.get_field(name).verbose_name,  # type: ignore[union-attr]
        choices=[_AS_IT_IS, ("yes", _("Yes")), ("no", _("No"))],
        coerce=lambda answer: answer == "yes",
        required=False,
    )


def _ticks(label: Any) -> forms.Field:
    widget = forms.CheckboxSelectMultiple({"class": "aforo-ticks"})
    return forms.MultipleChoiceField(label=label, required=False, widget=widget)


class ManySettingsForm(forms.Form):
    """What is left empty stays as each filter has it."""

    method = forms.ChoiceField(
        label=_("method"), choices=[_AS_IT_IS, *Method.choices], required=False
    )
    seasons = forms.CharField(
        label=_("seasons"),
        max_length=200,
        required=False,
        validators=[validate_seasons],
        widget=forms.TextInput({"placeholder": _("wet: 4-5, 10-11")}),
    )
    no_seasons = forms.BooleanField(label=_("remove the seasons"), required=False)
    running_noise = _switch("running_noise")
    auto_tune = _switch("auto_tune")
    leave_out = _ticks(_("leave out these predictors"))
    take_back = _ticks(_("use these again"))

    def __init__(self, data: Any, filters: list[Filter]) -> None:
        super().__init__(data)
        offer(self, "leave_out", _optional(filters))
        offer(
            self,
            "take_back",
            sorted({(name, predictor_label(name)) for f in filters for name in f.left_out}),
        )

    def clean(self) -> None:
        given = self.cleaned_data
        if given.get("seasons") and given["no_seasons"]:
            self.add_error("seasons", _("Give seasons or remove them, but not both."))
        if set(given.get("leave_out", ())) & set(given.get("take_back", ())):
            self.add_error("take_back", _("A predictor is in both lists. Untick it in one."))
        if not self.has_changed():
            raise forms.ValidationError(_("Choose at least one setting to change."))

    def changes_to(self, filter: Filter) -> dict[str, Any]:
        given = self.cleaned_data
        wanted = {name: given[name] for name in Filter.SETTINGS if given.get(name, "") != ""}
        wanted |= {"seasons": ""} if given["no_seasons"] else {}
        added = [name for name in given["leave_out"] if name in filter.predictors[1:]]
        left_out = dict.fromkeys([*filter.left_out, *added])
        wanted["left_out"] = [name for name in left_out if name not in given["take_back"]]
        return {name: value for name, value in wanted.items() if value != getattr(filter, name)}
