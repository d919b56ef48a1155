"""The form on which a manager changes one rule of a profile."""

from typing import Any

import pghistory
from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin
from unfold.widgets import UnfoldAdminTextInputWidget

from qc.admin.forms import NumberField
from qc.checks.overriding import OverrideError, changeable_rules, validate
from qc.checks.profiles import SEVERITY, Override
from qc.checks.rules import Rule, setting
from qc.models import Profile, RuleChange
from qc.models.profiles import SEVERITIES
from qc.wording import summary_of
from stations.periods import normal_period
from stations.sentences import in_language

_SCOPE = ("network", "station", "month", "variable", "period", "pressure")
_PREFIX = "threshold_"
_ONE_BUTTON = {
    "show_save_and_add_another": False,
    "show_save_and_continue": False,
    "show_history": False,
}


class NamesTheEditor(ModelAdmin):
    """Puts the user's name on the history that the database writes."""

    def changeform_view(
        self,
        request: HttpRequest,
        object_id: str | None = None,
        form_url: str = "",
        extra_context: Any = None,
    ) -> HttpResponse:
        with edited_by(request):
            return super().changeform_view(request, object_id, form_url, dict(_ONE_BUTTON))

    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        with edited_by(request):
            super().delete_model(request, obj)


def edited_by(request: HttpRequest) -> Any:
    return pghistory.context(user=request.user.get_username())


def profile_page(profile_id: int) -> HttpResponseRedirect:
    return HttpResponseRedirect(reverse("admin:qc_profile_change", args=[profile_id]))


class RuleChangeForm(forms.ModelForm[RuleChange]):
    """Subclassed for each profile and rule, with a field for each of the rule's thresholds."""

    profile: Profile
    rule: Rule

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.instance.profile, self.instance.rule = self.profile, self.rule.code
        for name, value in self.instance.thresholds.items():
            self.initial[_PREFIX + name] = f"{value:.10g}"
        if "severity" in self.fields:
            built_in = dict(SEVERITIES)[setting(self.rule.severity, self.profile.base)]
            unchanged = gettext("unchanged (built in: %s)") % built_in
            self.fields["severity"].choices = [("", unchanged), *SEVERITIES]  # type: ignore[attr-defined]

    def clean_period(self) -> str:
        try:
            return normal_period(self.cleaned_data["period"])
        except ValueError:
            raise forms.ValidationError(_("Write a period such as 10min, 1h or 24h.")) from None

    def clean(self) -> None:
        if self.errors:
            return
        given = self.cleaned_data
        numbers = ((name, given[_PREFIX + name]) for name in self.rule.thresholds)
        thresholds = {name: number for name, number in numbers if number is not None}
        if not thresholds and given["severity"] is None:
            raise forms.ValidationError(_("Choose a severity or give a threshold."))
        if given["network"] and given["station"]:
            raise forms.ValidationError(_("Choose a network or a station, not both."))
        if thresholds.get("least", -1e300) > thresholds.get("most", 1e300):
            raise forms.ValidationError(_("The lower limit is above the upper one."))
        variable = given["variable"].pk if given["variable"] else ""
        scope = (variable, given.get("period", ""), given.get("pressure"))
        try:
            for name, value in {SEVERITY: 0, **thresholds}.items():
                validate(Override(self.rule.code, name, value, *scope))
        except OverrideError as error:
            raise forms.ValidationError(in_language(error)) from error
        same = {name: given.get(name, getattr(self.instance, name)) for name in _SCOPE}
        twins = self.profile.changes.filter(rule=self.rule.code, **same)
        if twins.exclude(pk=self.instance.pk).exists():
            raise forms.ValidationError(
                _("This rule already has a change for the same values. Edit that one.")
            )
        self.instance.thresholds = thresholds


@admin.register(RuleChange)
class RuleChangeAdmin(NamesTheEditor):
    autocomplete_fields = ("station",)
    actions = None

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        """Changes are listed on their profile's page."""
        return HttpResponseRedirect(reverse("admin:qc_profile_changelist"))

    def changeform_view(
        self, request: HttpRequest, object_id: str | None = None, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        change = self.get_object(request, object_id) if object_id else None
        if _subject(request, change) is None:
            messages.warning(request, _("Open a profile, then choose one of its rules."))
            return self.changelist_view(request)
        return super().changeform_view(request, object_id, *args, **kwargs)

    def get_form(
        self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any
    ) -> Any:
        profile, rule = _required_subject(request, obj)
        fields = {}
        for name, threshold in rule.thresholds.items():
            built_in = setting(threshold.built_in, profile.base)
            shown = gettext("varies, see the rule reference") if built_in is None else built_in
            fields[_PREFIX + name] = NumberField(
                label=name,
                required=False,
                help_text=f"{gettext(threshold.meaning)}. " + gettext("Built in: %s.") % shown,
                widget=UnfoldAdminTextInputWidget({"inputmode": "decimal"}),
            )
        attributes = {"profile": profile, "rule": rule, **fields}
        kwargs["form"] = type("RuleChangeForm", (RuleChangeForm,), attributes)
        return super().get_form(request, obj, change, **kwargs)

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        profile, rule = _required_subject(request, obj)
        may_edit = obj is None or self.has_change_permission(request, obj)
        numbers = [_PREFIX + name for name in rule.thresholds] if may_edit else ["thresholds"]
        scope = [
            ("network", "station"),
            ("variable", "pressure" if rule.aloft else "period"),
            "month",
        ]
        everywhere = _("Leave these empty to change it for every value.")
        return [
            (
                f"{profile}, {rule.code}: {summary_of(rule.code)}",
                {"fields": ["severity", *numbers]},
            ),
            (_("Only for"), {"fields": scope, "description": everywhere}),
            (None, {"fields": ["reason"]}),
        ]

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "reason":
            kwargs["widget"] = UnfoldAdminTextInputWidget()
        field = super().formfield_for_dbfield(db_field, request, **kwargs)
        for link in ("add", "change", "delete", "view"):
            if field is not None:
                setattr(field.widget, f"can_{link}_related", False)
        return field

    def response_add(self, request: HttpRequest, obj: RuleChange, *args: Any) -> HttpResponse:
        return self.response_change(request, obj)

    def response_change(self, request: HttpRequest, obj: RuleChange) -> HttpResponse:
        messages.success(request, _("Saved. Stored values keep their flags until checked again."))
        return profile_page(obj.profile_id)


def _subject(request: HttpRequest, change: RuleChange | None) -> tuple[Profile, Rule] | None:
    name = change.profile.name if change else request.GET.get("profile_name", "")
    rule = changeable_rules().get(change.rule if change else request.GET.get("rule_code", ""))
    profile = Profile.objects.filter(name=name).first()
    return (profile, rule) if profile and rule else None


def _required_subject(request: HttpRequest, change: RuleChange | None) -> tuple[Profile, Rule]:
    subject = _subject(request, change)
    assert subject is not None, "The view has sent away a request with none."
    return subject
