"""The admin's page for stations' keys."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin

from stations.keys import give_secret, revoke
from stations.models import StationKey

_CODES_SHOWN = 5
_HISTORY = ("prefix", "created_at", "created_by", "last_used_at", "revoked_at")


@admin.register(StationKey)
class StationKeyAdmin(ModelAdmin):
    list_display = ("name", "prefix", "station_codes", "in_force", "created_at", "last_used_at")
    search_fields = ("name", "prefix", "stations__code")
    ordering = ("-revoked_at", "name")
    autocomplete_fields = ("stations",)
    readonly_fields = _HISTORY
    actions = ("revoke_keys",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[StationKey]:
        return super().get_queryset(request).prefetch_related("stations")

    def get_fields(self, request: HttpRequest, obj: StationKey | None = None) -> tuple[str, ...]:
        return ("name", "stations", *(_HISTORY if obj else ()))

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    @admin.display(description=_("stations"))
    def station_codes(self, key: StationKey) -> str:
        codes = [station.code for station in key.stations.all()]
        more = len(codes) - _CODES_SHOWN
        return ", ".join(codes[:_CODES_SHOWN]) + (f" (+{more})" if more > 0 else "")

    @admin.display(description=_("in force"), boolean=True, ordering="revoked_at")
    def in_force(self, key: StationKey) -> bool:
        return key.revoked_at is None

    def save_model(self, request: Any, obj: StationKey, form: Any, change: bool) -> None:
        if change:
            obj.save(update_fields=["name"])  # Never undoing a revocation made meanwhile.
        else:
            obj.created_by = request.user.get_username()
            request.new_secret = give_secret(obj)
            obj.save()

    def response_add(self, request: Any, obj: StationKey, *args: Any) -> HttpResponse:
        """A page, not a message, which would leave the secret in a cookie or a session."""
        context = self.admin_site.each_context(request) | {
            "title": _("New station key"),
            "opts": self.opts,
            "key": obj,
            "secret": request.new_secret,
        }
        return TemplateResponse(request, "stations/new_key.html", context)

    @admin.action(description=_("Revoke the selected keys for good"), permissions=["change"])
    def revoke_keys(self, request: HttpRequest, keys: QuerySet[StationKey]) -> None:
        for key in keys.filter(revoked_at=None):
            self.log_change(request, key, "Revoked.")
        self.message_user(request, _("Keys revoked: %d.") % revoke(keys))
