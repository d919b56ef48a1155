"""The upload page: choose a file, see what was understood, and only then store it."""

import re
from dataclasses import replace
from typing import Any, cast

from django import forms
from django.conf import settings
from django.contrib import admin, messages
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin
from unfold.widgets import UnfoldAdminFileFieldWidget

from ingest.admin.mapping_form import MOST_SHOWN, MappingBuilder
from ingest.admin.options_form import OptionsForm, text_field
from ingest.deliveries import receive
from ingest.models import Draft, Mapping, purge_drafts
from ingest.options import stated
from ingest.preview import Preview, preview
from ingest.readers.base import Options, RefusedError
from ingest.readers.outline import outline
from ingest.saved_mappings import checked, save_mapping, with_options
from ingest.summary import fates_in_words
from ingest.tasks import queue, queue_again
from stations.admin_tools import ReadOnly
from stations.models import Delivery
from stations.sentences import in_language

_PROBLEMS_SHOWN = 20


class UploadForm(OptionsForm):
    file = forms.FileField(label=_("File"), widget=UnfoldAdminFileFieldWidget)

    def clean_file(self) -> UploadedFile:
        file, largest = self.cleaned_data["file"], settings.AFORO_LARGEST_DELIVERY
        if file.size > largest:
            raise forms.ValidationError(
                _("The file is over the limit of %(size)s MB. Zip it, or send it in parts."),
                params={"size": f"{largest / 2**20:g}"},
            )
        return cast(UploadedFile, file)


class PreviewForm(OptionsForm):
    save_as = text_field(_("Save the mapping as"), _("A name, to use it for other files."))


@admin.register(Draft)
class UploadAdmin(ReadOnly, ModelAdmin):
    """The upload page stands where a list of drafts would."""

    def get_model_perms(self, request: HttpRequest) -> dict[str, bool]:
        return {}

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return True  # They go with their user.

    def get_urls(self) -> list[URLPattern]:
        guard = self.admin_site.admin_view
        return [
            path("", guard(self._upload), name="ingest_draft_changelist"),
            path("<int:pk>/", guard(self._preview), name="ingest_preview"),
        ]

    def _page(self, request: HttpRequest, template: str, **context: Any) -> HttpResponse:
        context |= self.admin_site.each_context(request) | {"title": _("Upload a file")}
        return TemplateResponse(request, f"ingest/{template}.html", context)

    def _upload(self, request: HttpRequest) -> HttpResponse:
        user = _uploader(request)
        form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
        if form.is_valid():
            file = form.cleaned_data["file"]
            name = "".join(filter(str.isprintable, file.name))[-255:]
            draft = Draft.objects.create(
                user=user, name=name, content=file.read(), options=stated(form.options())
            )
            return redirect("admin:ingest_preview", draft.pk)
        return self._page(request, "upload", form=form, fields=_option_fields(form, {}))

    def _preview(self, request: HttpRequest, pk: int) -> HttpResponse:
        user = _uploader(request)
        draft = Draft.objects.filter(pk=pk, user=user).first()
        if draft is None:
            messages.warning(request, _("That upload was stored, discarded, or is over a day old."))
            return redirect("admin:ingest_draft_changelist")
        form = PreviewForm(initial=draft.options)
        if "discard" in request.POST:
            draft.delete()
            return redirect("admin:ingest_draft_changelist")
        if request.method == "POST":
            form = PreviewForm(request.POST)
            if (options := _settled(request, form)) is not None:
                return _go_on(request, draft, options)

        options = Options(**draft.options)
        found = preview(bytes(draft.content), draft.name, options, user)
        table = found.source and outline(found.source)
        posted = request.POST if "table-header" in request.POST else None
        builder = table and MappingBuilder(posted, options.mapping, table)
        problems = sorted(found.outcome.problems, key=lambda problem: not problem.rejected)
        return self._page(
            request,
            "preview",
            draft=draft,
            form=form,
            found=found,
            result=in_language(fates_in_words(found.outcome.counts())),
            problems=problems[:_PROBLEMS_SHOWN],
            more_problems=len(problems[_PROBLEMS_SHOWN:]),
            stations=[
                (_("Known"), found.known),
                (_("To be created"), found.created),
                (_("Unknown: their values will wait until they are added"), found.unknown),
            ],
            fields=_option_fields(form, _advice(found)),
            builder=builder,
            columns=builder and list(builder.rows("columns")),
            codes=builder and list(builder.rows("codes")),
            is_too_wide=table and any(len(getattr(table, s)) > n for s, n in MOST_SHOWN.items()),
            may_save=user.has_perm("ingest.add_mapping"),
        )


def _uploader(request: HttpRequest) -> User:
    user = cast(User, request.user)
    if not user.has_perm("stations.add_delivery"):
        raise PermissionDenied
    purge_drafts()
    return user


def _settled(request: HttpRequest, form: PreviewForm) -> Options | None:
    """The options on the page, with the mapping as built. None if the form has a complaint."""
    if not form.is_valid():
        return None
    options, field = form.options(), "mapping"
    try:
        if "table-header" in request.POST and not form.cleaned_data["saved_mapping"]:
            text = MappingBuilder(request.POST).written_into(options.mapping)
            checked(text)
            options = replace(options, mapping=text)
        field = "save_as"
        if name := form.cleaned_data[field]:
            _save(request, name, options)
    except RefusedError as refusal:
        form.add_error(field, in_language(refusal))
        return None
    return options


def _save(request: HttpRequest, name: str, options: Options) -> None:
    exists = Mapping.objects.filter(name__iexact=name).exists()
    if not cast(User, request.user).has_perm(f"ingest.{'change' if exists else 'add'}_mapping"):
        raise RefusedError(str(_("You may not save a mapping under this name.")))
    save_mapping(name, with_options(options))
    done = _("The mapping “%s” was replaced.") if exists else _("The mapping “%s” was saved.")
    messages.success(request, done % name)


def _go_on(request: HttpRequest, draft: Draft, options: Options) -> HttpResponse:
    """Only what has been previewed is stored."""
    is_seen = stated(options) == draft.options
    if "store" not in request.POST or not is_seen:
        if "store" in request.POST:
            messages.warning(request, _("The options changed, so look again before you store."))
        Draft.objects.filter(pk=draft.pk).update(options=stated(options))
        return redirect("admin:ingest_preview", draft.pk)
    user = draft.user
    with transaction.atomic():
        content = bytes(draft.content)
        delivery = receive(content, draft.name, options, user.get_username(), user, by_hand=True)
        (queue if delivery.state == Delivery.State.WAITING else queue_again)(delivery)
        draft.delete()
    messages.success(request, _("Delivery %s was received, and is being stored.") % delivery)
    if not user.has_perm("stations.view_delivery"):
        return redirect("admin:ingest_draft_changelist")
    return redirect("admin:stations_delivery_change", delivery.pk)


def _advice(found: Preview) -> dict[str, str]:
    """For each option, the refusal or rejection that names it."""
    reasons = [found.outcome.error, *(p.reason for p in found.outcome.problems if p.rejected)]
    advice: dict[str, str] = {}
    for reason in dict.fromkeys(reasons):
        for option in re.findall(r"--([a-z-]+)", reason):
            advice.setdefault(option.replace("-", "_"), in_language(reason))
    return advice


def _option_fields(form: OptionsForm, advice: dict[str, str]) -> list[tuple[Any, str]]:
    names = [name for name in OptionsForm.base_fields if name != "mapping"]
    return [(form[name], advice.get(name, "")) for name in names]
