from collections.abc import Iterator
from typing import Any, cast

from django.contrib import admin, messages
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.response import TemplateResponse
from django.urls import URLPattern, path, reverse
from django.utils.formats import number_format
from django.utils.html import format_html, format_html_join
from django.utils.http import content_disposition_header
from django.utils.text import Truncator
from django.utils.translation import gettext, pgettext
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin, TabularInline
from unfold.decorators import action

from ingest.admin.by_hand import entry_page
from ingest.admin.options_form import OptionsForm
from ingest.admin.undoing import RereadForm, WithdrawForm, undoing_page
from ingest.contents import Contents
from ingest.readers.base import RefusedError
from ingest.summary import fates_in_words, undone_in_words
from ingest.tasks import queue_again
from stations.admin_tools import ReadOnly
from stations.models import Delivery, Problem
from stations.sentences import in_language

_LINES_AROUND = 8


def _grouped(number: int) -> str:
    return number_format(number, force_grouping=True)


def _option(name: str, value: str) -> str:
    """As the upload page words it."""
    field = OptionsForm.base_fields.get(name)
    choices = dict(getattr(field, "choices", ()))
    return f"{field.label if field else name}: {choices.get(value, value)}"


def _options(options: dict[str, str]) -> str:
    listed = "; ".join(_option(name, value) for name, value in options.items() if name != "mapping")
    if "mapping" in options:
        return format_html("{}<pre>{}</pre>", listed, options["mapping"])
    return listed or "–"


class FormatFilter(admin.AllValuesFieldListFilter):
    def choices(self, changelist: Any) -> Iterator[Any]:
        for choice in super().choices(changelist):
            yield choice | {"display": in_language(choice["display"], "formats")}


class ProblemInline(ReadOnly, TabularInline):
    model = Problem
    fields = ("place", "cost", "why", "said")
    readonly_fields = fields
    ordering = ("-rejected", "file", "line")
    hide_title = True
    per_page = 50

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return cast(User, request.user).has_perm("stations.view_delivery")

    @admin.display(description=_("line"))
    def place(self, problem: Problem) -> str:
        return f"{problem.file} {problem.line}".strip()

    @admin.display(description=_("reason"))
    def why(self, problem: Problem) -> str:
        return in_language(problem.reason)

    @admin.display(description=_("text"))
    def said(self, problem: Problem) -> str:
        """The file's own words, but for BUFR, where Aforo names the subset."""
        is_subset = problem.text.startswith("subset ")
        return in_language(problem.text) if is_subset else problem.text or "–"

    @admin.display(description=_("outcome"))
    def cost(self, problem: Problem) -> Any:
        return pgettext("a line", "rejected") if problem.rejected else _("the rest was read")


@admin.register(Delivery)
class DeliveryAdmin(ReadOnly, ModelAdmin):
    list_display = ("title", "received_at", "sent_by", "read_as", "state", "result")
    list_filter = ("state", ("format", FormatFilter))
    search_fields = ("name", "sender")
    ordering = ("-pk",)
    fields = readonly_fields = (
        *("file", "received_at", "sent_by", "read_as", "given_options", "state", "result"),
        *("unknown_stations", "remarks", "rival_values", "log", "sha256"),
    )
    inlines = (ProblemInline,)
    actions = ("read_again",)
    actions_detail = ("reread", "withdraw")

    @admin.display(description=_("delivery"), ordering="pk")
    def title(self, delivery: Delivery) -> str:
        """A bulletin's long name would push the result off the page."""
        name = str(delivery)
        return format_html('<span title="{}">{}</span>', name, Truncator(name).chars(32))

    @admin.display(description=_("result"))
    def result(self, delivery: Delivery) -> str:
        fates, error = in_language(fates_in_words(delivery.counts)), in_language(delivery.error)
        if delivery.state == Delivery.State.WITHDRAWN:
            return _("before its withdrawal: %s") % fates
        return f"{fates}. {error}" if any(delivery.counts.values()) else error or "–"

    @admin.display(description=_("sender"), ordering="sender")
    def sent_by(self, delivery: Delivery) -> str:
        return in_language(delivery.sender, "senders")

    @admin.display(description=_("format"), ordering="format")
    def read_as(self, delivery: Delivery) -> str:
        return in_language(delivery.format, "formats") or "–"

    @admin.display(description=_("file"))
    def file(self, delivery: Delivery) -> str:
        url = reverse("admin:stations_delivery_download", args=[delivery.pk])
        name, size = delivery.name or _("download"), _grouped(delivery.size)
        return format_html('<a class="aforo-link" href="{}">{}</a> ({} bytes)', url, name, size)

    @admin.display(description=_("options"))
    def given_options(self, delivery: Delivery) -> str:
        return _options(delivery.options)

    @admin.display(description=_("values that met another"))
    def rival_values(self, delivery: Delivery) -> str:
        rows = (
            [each["file"], each["line"], in_language(each["reason"])] for each in delivery.conflicts
        )
        lines = format_html_join("", "<p>{} " + gettext("line") + " {}: {}</p>", rows)
        return format_html('<div class="aforo-scroll">{}</div>', lines) if lines else "–"

    @admin.display(description=_("changes"))
    def log(self, delivery: Delivery) -> str:
        rows = (
            (
                f"{each.made_at:%Y-%m-%d %H:%M} UTC, {in_language(each.made_by, 'senders')}: "
                f"{each.get_action_display()} "
                f"({in_language(undone_in_words(each.counts))}). {each.reason}",
                _("Options before:"),
                _options(each.options_before),
            )
            for each in delivery.changes.all()
        )
        return format_html_join("", "<div>{} {} {}</div>", rows) or "–"

    def has_withdraw_permission(self, request: HttpRequest, object_id: Any = None) -> bool:
        return cast(User, request.user).has_perm("stations.withdraw_delivery")

    @action(description=_("Read another way"), url_path="reread", permissions=["withdraw"])
    def reread(self, request: HttpRequest, object_id: str) -> HttpResponse:
        return undoing_page(request, self._visible(request, object_id), RereadForm)

    @action(description=_("Withdraw"), url_path="withdraw", permissions=["withdraw"])
    def withdraw(self, request: HttpRequest, object_id: str) -> HttpResponse:
        return undoing_page(request, self._visible(request, object_id), WithdrawForm)

    @admin.display(description=_("unknown stations"))
    def unknown_stations(self, delivery: Delivery) -> str:
        held = ", ".join(
            f"{h.identifier} ({_grouped(h.values)})" for h in delivery.held_stations.all()
        )
        advice = _("Add them under Stations, and their values are stored within a minute or two.")
        return f"{held}. {advice}" if held else "–"

    @admin.display(description=_("notices"))
    def remarks(self, delivery: Delivery) -> str:
        notices = ([in_language(notice)] for notice in delivery.notices)
        return format_html_join("", "<p>{}</p>", notices) or "–"

    def has_deliver_permission(self, request: HttpRequest) -> bool:
        return cast(User, request.user).has_perm("stations.add_delivery")

    @admin.action(description=_("Try the selected deliveries again"), permissions=["deliver"])
    def read_again(self, request: HttpRequest, deliveries: QuerySet[Delivery]) -> None:
        for delivery in deliveries.order_by("pk"):
            queue_again(delivery)
        messages.success(request, _("Queued. Values that are already stored will not change."))

    def get_urls(self) -> list[URLPattern]:
        guard = self.admin_site.admin_view
        return [
            path("<int:pk>/download/", guard(self._download), name="stations_delivery_download"),
            path("<int:pk>/line/<int:line>/", guard(self._line), name="stations_delivery_line"),
            path("enter/<number>/", guard(entry_page), name="stations_delivery_enter"),
            *super().get_urls(),
        ]

    def _visible(self, request: HttpRequest, pk: int | str) -> Delivery:
        if not self.has_view_permission(request):
            raise PermissionDenied
        return get_object_or_404(Delivery, pk=pk if str(pk).isdecimal() else None)

    def _download(self, request: HttpRequest, pk: int) -> HttpResponse:
        delivery = self._visible(request, pk)
        name = "".join(filter(str.isprintable, delivery.name)) or f"delivery-{pk}"
        headers = {"Content-Disposition": content_disposition_header(True, name)}
        return HttpResponse(delivery.read_content(), "application/octet-stream", headers=headers)

    def _line(self, request: HttpRequest, pk: int, line: int) -> HttpResponse:
        delivery = self._visible(request, pk)
        try:
            contents = Contents.of(delivery)
            part, line = contents.locate(line)
            lines = contents.source(part).text.split("\n", line + _LINES_AROUND)
        except RefusedError as error:
            raise Http404 from error
        # The first line is always shown, because it names a table's columns.
        numbers = sorted({1, *range(max(line - _LINES_AROUND, 1), line + _LINES_AROUND + 1)})
        context = {
            "title": str(delivery),
            "opts": self.opts,
            "original": delivery,
            "line": line,
            "file": part.name if len(contents.parts) > 1 else "",
            "is_binary": lines == [""],
            "lines": [(n, lines[n - 1][:1000]) for n in numbers if n <= len(lines)],
        }
        return TemplateResponse(
            request, "ingest/line.html", self.admin_site.each_context(request) | context
        )
