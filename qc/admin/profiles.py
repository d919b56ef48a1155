"""A profile's page: what was changed in it, by whom, and the rules that can be."""

from datetime import UTC, datetime, time
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet, TextField
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from django.utils.decorators import method_decorator
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST
from unfold.widgets import UnfoldAdminSelectWidget, UnfoldAdminTextInputWidget

from qc.admin.rule_changes import NamesTheEditor, edited_by, profile_page
from qc.checks.overriding import changeable_rules
from qc.checks.rules import Rule, in_order, setting
from qc.models import Profile
from qc.models.profiles import SEVERITIES
from qc.profile_history import effect, history, scope
from qc.profiles import BUILT_IN, copy_changes, precedence, put_in_use, stored_profile
from qc.rechecking import note_everything
from qc.wording import summary_of
from stations.languages import BuiltInWordsForm


class NewProfileForm(forms.ModelForm[Profile]):
    original = forms.ModelChoiceField(
        Profile.objects.all(),
        label=_("Begin as a copy of"),
        empty_label=None,
        widget=UnfoldAdminSelectWidget(),
    )

    class Meta:
        model = Profile
        fields = ("name", "description")


@admin.register(Profile)
class ProfileAdmin(NamesTheEditor):
    list_display = ("name", "base", "is_in_use", "about")
    form = BuiltInWordsForm
    change_form_outer_after_template = "qc/profile.html"
    formfield_overrides = {TextField: {"widget": UnfoldAdminTextInputWidget}}
    actions = None

    def get_queryset(self, request: HttpRequest) -> QuerySet[Profile]:
        return super().get_queryset(request).annotate(is_chosen=Q(pk=stored_profile().pk))

    @admin.display(description=_("in use"), boolean=True)
    def is_in_use(self, profile: Any) -> bool:
        return bool(profile.is_chosen)

    @admin.display(description=_("description"))
    def about(self, profile: Profile) -> str:
        return gettext(profile.description)

    def get_fields(self, request: HttpRequest, obj: Profile | None = None) -> Any:
        return ("description",) if obj else ("name", "original", "description")

    def get_form(
        self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any
    ) -> Any:
        form = {} if obj else {"form": NewProfileForm}
        return super().get_form(request, obj, change, **kwargs | form)

    def has_delete_permission(self, request: HttpRequest, obj: Profile | None = None) -> bool:
        is_needed = obj is not None and (
            obj.name in BUILT_IN or obj.in_use or obj == stored_profile()
        )
        return not is_needed and super().has_delete_permission(request, obj)

    def save_model(self, request: HttpRequest, obj: Profile, form: Any, change: bool) -> None:
        if change:
            obj.save(update_fields=["description"])
            return
        obj.base = form.cleaned_data["original"].base
        obj.save()
        copy_changes(form.cleaned_data["original"], obj)

    def response_post_save_add(self, request: HttpRequest, obj: Profile) -> HttpResponse:
        return profile_page(obj.pk)

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if profile := context["original"]:
            changes = list(profile.changes.select_related("station", "network"))
            order = in_order({change.rule for change in changes})
            changes.sort(key=lambda change: (order.index(change.rule), precedence(change)))
            context |= {
                "in_use": stored_profile(),
                "fixed_by_setting": bool(settings.AFORO_QC_PROFILE),
                "changes": [(change, effect(change), scope(change)) for change in changes],
                "rules": [_rule_row(rule, profile) for rule in changeable_rules().values()],
                "history": history(profile),
            }
        return super().render_change_form(request, context, *args, **kwargs)

    def get_urls(self) -> list[Any]:
        actions = {"use": self.use, "recheck": self.recheck}
        return [
            *(
                path(
                    f"<int:pk>/{name}/", self.admin_site.admin_view(view), name=f"qc_profile_{name}"
                )
                for name, view in actions.items()
            ),
            *super().get_urls(),
        ]

    @method_decorator(require_POST)
    def use(self, request: HttpRequest, pk: int) -> HttpResponse:
        profile = self._to_change(request, pk)
        if settings.AFORO_QC_PROFILE:
            messages.error(request, _("AFORO_QC_PROFILE chooses the profile. Unset it first."))
        else:
            with edited_by(request):
                put_in_use(profile)
            done = gettext("%s is in use. Stored values keep their flags until checked again.")
            messages.success(request, done % profile)
        return profile_page(pk)

    @method_decorator(require_POST)
    def recheck(self, request: HttpRequest, pk: int) -> HttpResponse:
        self._to_change(request, pk)
        try:
            since = forms.DateField(required=False).clean(request.POST.get("since"))
        except forms.ValidationError:
            messages.error(request, _("Write the date as 2024-03-31, or leave it empty."))
            return profile_page(pk)
        count = note_everything(datetime.combine(since, time(0), UTC) if since else None)
        done = gettext("Stations that the next scheduled re-check will go over: %d.")
        messages.success(request, done % count)
        return profile_page(pk)

    def _to_change(self, request: HttpRequest, pk: int) -> Profile:
        if not self.has_change_permission(request):
            raise PermissionDenied
        return get_object_or_404(Profile, pk=pk)


def _rule_row(rule: Rule, profile: Profile) -> tuple[str, str, Any, str]:
    built_in = {name: setting(t.built_in, profile.base) for name, t in rule.thresholds.items()}
    numbers = (name if n is None else f"{name} = {n:g}" for name, n in built_in.items())
    severity = dict(SEVERITIES)[setting(rule.severity, profile.base)]
    return rule.code, summary_of(rule.code), severity, ", ".join(numbers)
