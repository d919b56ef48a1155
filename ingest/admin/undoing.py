"""The pages that withdraw a delivery, or read it again another way."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _

from ingest.admin.options_form import OptionsForm, text_field
from ingest.readers.base import RefusedError
from ingest.summary import fates_in_words, undone_in_words
from ingest.withdrawing import reread, withdraw
from stations.models import Delivery
from stations.sentences import in_language


class WithdrawForm(forms.Form):
    heading, verb = _("Withdraw this delivery"), _("Withdraw")
    explanation = _(
        "Its values leave the record, and those that it replaced come back. What another delivery "
        "also reported stays. So does a reviewed value, which returns to the queue. "
        "The file is kept."
    )
    reason = text_field(_("Reason"), _("For whoever reads the log later."), autofocus=True)

    def carry_out(self, delivery: Delivery, by: str) -> str:
        counts = withdraw(delivery, by, self.cleaned_data["reason"])
        return _("Withdrawn: %s.") % in_language(undone_in_words(counts))


class RereadForm(OptionsForm):
    heading, verb = _("Read this delivery another way"), _("Read again")
    explanation = _(
        "What it stored is withdrawn, and the file is read with these options. It keeps its place "
        "among the other deliveries. If it cannot be read that way, nothing changes."
    )
    reason = text_field(_("Reason"), _("For whoever reads the log later."))

    def carry_out(self, delivery: Delivery, by: str) -> str:
        counts, outcome = reread(delivery, self.options(), by, self.cleaned_data["reason"])
        told = {
            "undone": in_language(undone_in_words(counts)),
            "stored": in_language(fates_in_words(outcome.counts())),
        }
        return _("The earlier reading was undone: %(undone)s. Now: %(stored)s.") % told


def undoing_page(
    request: HttpRequest, delivery: Delivery, kind: type[WithdrawForm | RereadForm]
) -> HttpResponse:
    form = kind(request.POST if request.method == "POST" else None, initial=delivery.options)
    if form.is_valid():
        try:
            messages.success(request, form.carry_out(delivery, request.user.get_username()))
            return redirect("admin:stations_delivery_change", delivery.pk)
        except RefusedError as refusal:
            form.add_error(None, _("Nothing was changed. %s") % in_language(refusal))
            delivery.refresh_from_db()
    context: dict[str, Any] = {
        "title": str(delivery),
        "opts": Delivery._meta,
        "original": delivery,
        "form": form,
        "result": in_language(delivery.error or fates_in_words(delivery.counts)).rstrip("."),
    }
    return TemplateResponse(request, "ingest/undo.html", admin.site.each_context(request) | context)
