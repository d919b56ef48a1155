"""What is expected of stations, who gets reports, and the mail that was sent."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin

from qc.models import Expectation, Message, Recipient
from qc.monitoring.outbox import mail_problem, send_waiting
from stations.languages import SuggestsOwnLanguage
from stations.models import Series
from stations.sentences import in_language


@admin.register(Expectation)
class ExpectationAdmin(ModelAdmin):
    list_display = ("__str__", "every", "hours", "delay", "first_month", "last_month", "closed_on")
    list_select_related = ("network", "station", "series__station", "series__variable")
    search_fields = ("station__code", "station__name", "network__code")
    autocomplete_fields = ("station",)
    fieldsets = (
        (None, {"fields": ("network", "station", "series")}),
        (_("Reports"), {"fields": ("every", "hours", "since", "delay")}),
        (_("Closed or seasonal"), {"fields": ("first_month", "last_month", "closed_on")}),
    )

    def get_form(self, request: HttpRequest, obj: Any = None, **kwargs: Any) -> Any:
        """It lists one station's series, since there can be tens of thousands."""
        form = super().get_form(request, obj, **kwargs)
        station = request.POST.get("station") or request.GET.get("station")
        station = station or str(obj.station_id if obj else "")
        if field := form.base_fields.get("series"):
            own = Series.objects.filter(station=int(station) if station.isdecimal() else 0)
            field.queryset = own.filter(aloft=False).select_related("station", "variable")
        return form


class SaysIfMailIsOff(ModelAdmin):
    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if mail_problem() and request.method == "GET" and self.has_view_permission(request):
            messages.warning(request, in_language(mail_problem()))
        return super().changelist_view(request, extra_context)


@admin.register(Recipient)
class RecipientAdmin(SuggestsOwnLanguage, SaysIfMailIsOff):
    list_display = ("address", "about", "when", "language", "reported_until", "failure")
    list_filter = ("when", "network")
    list_select_related = ("station", "network")
    search_fields = ("address", "station__code", "station__name")
    autocomplete_fields = ("station",)

    @admin.display(description=_("about"))
    def about(self, recipient: Recipient) -> str:
        return recipient.scope


@admin.register(Message)
class MessageAdmin(SaysIfMailIsOff):
    list_display = ("subject", "address", "written_at", "sent_at", "error")
    list_filter = (("sent_at", admin.EmptyFieldListFilter),)
    fields = ("address", "subject", "written_at", "sent_at", "attempts", "error", "body")
    search_fields = ("address", "subject")
    ordering = ("-pk",)
    actions = ("send_now",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Message]:
        return super().get_queryset(request).defer("attachments")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_send_permission(self, request: HttpRequest) -> bool:
        return bool(super().has_add_permission(request))

    @admin.action(description=_("Try again now to send the selected e-mails"), permissions=["send"])
    def send_now(self, request: HttpRequest, chosen: QuerySet[Message]) -> None:
        sent = send_waiting(chosen.values_list("pk", flat=True))
        messages.info(request, gettext("E-mails sent: %d.") % sent)
