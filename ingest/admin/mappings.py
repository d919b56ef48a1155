from django import forms
from django.contrib import admin
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin

from ingest.models import Mapping
from ingest.readers.base import RefusedError
from ingest.saved_mappings import check_name, check_worth_saving
from stations.sentences import in_language


class MappingForm(forms.ModelForm):
    class Meta:
        help_texts = {
            "name": _("For the upload page, --mapping and the API."),
            "text": _(
                "In TOML. The upload page can build it. Past deliveries keep their own copy."
            ),
        }

    def clean(self) -> None:
        super().clean()
        for name, check in (("name", check_name), ("text", check_worth_saving)):
            try:
                if name in self.cleaned_data:
                    check(self.cleaned_data[name])
            except RefusedError as refusal:
                self.add_error(name, in_language(refusal))


@admin.register(Mapping)
class MappingAdmin(ModelAdmin):
    form = MappingForm
    list_display = ("name", "changed_at")
    search_fields = ("name", "text")
