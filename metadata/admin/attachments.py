"""Photos and documents. Their content leaves only by `file`, which is for signed-in staff."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import path, reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminFileFieldWidget

from metadata.admin.records import AT_STATION, RecordAdmin
from metadata.attachments import attachment_of, served
from metadata.models import Attachment
from stations.admin_tools import numbered, require


class AttachmentForm(forms.ModelForm[Attachment]):
    upload = forms.FileField(
        label=_("File"),
        widget=UnfoldAdminFileFieldWidget,
        help_text=_("A JPEG, PNG, WebP or HEIC photo, or a PDF, of up to 20 MB."),
    )

    def clean_upload(self) -> None:
        self.instance = attachment_of(self.cleaned_data["upload"], "")


@admin.register(Attachment)
class AttachmentAdmin(RecordAdmin):
    form = AttachmentForm
    list_display = ("station", "link", "caption", "inspection", "added_by", "added_at")
    list_select_related = ("station", "inspection__station")
    search_fields = (*AT_STATION, "caption", "name")
    ordering = ("-pk",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Attachment]:
        return super().get_queryset(request).defer("content")

    def get_fields(self, request: HttpRequest, obj: Attachment | None = None) -> tuple[str, ...]:
        return self.list_display if obj else ("station", "upload", "caption")

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Attachment | None = None) -> bool:
        is_signed = obj and obj.inspection and obj.inspection.signed_at
        return not is_signed and super().has_delete_permission(request, obj)

    def save_model(self, request: HttpRequest, obj: Attachment, form: Any, change: bool) -> None:
        obj.added_by = request.user.get_username()
        obj.save()

    @admin.display(description=_("file"), ordering="name")
    def link(self, attachment: Attachment) -> str:
        url = reverse("admin:metadata_attachment_file", args=[attachment.pk])
        return format_html('<a class="aforo-link" href="{}">{}</a>', url, attachment.name)

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(self.file)
        return [path("<number>/file/", view, name="metadata_attachment_file"), *super().get_urls()]

    def file(self, request: HttpRequest, number: str) -> HttpResponse:
        require(request, "metadata.view_attachment")
        return served(numbered(Attachment.objects.all(), number))
