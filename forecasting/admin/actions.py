"""Changing, resetting and retuning filters. Each asks first, and gives None once it is done."""

from collections.abc import Callable
from typing import Any

from django.contrib import admin, messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from forecasting import tuning
from forecasting.admin.common import page
from forecasting.admin.settings import ManySettingsForm
from forecasting.models import Adjustment, Filter
from stations.sentences import in_language

MOST_RETUNED, _NAMED = 25, 20  # Each tuning replays its filter while the browser waits.
_SELECTION = ("action", "select_across", "_selected_action")


@admin.action(description=_("Change settings"), permissions=["change"])
def change_settings(
    model_admin: Any, request: HttpRequest, chosen: QuerySet[Filter]
) -> HttpResponse | None:
    filters = list(chosen)
    form = ManySettingsForm(request.POST if _is_confirmed(request) else None, filters)
    if not form.is_valid():
        effect = _("What you leave empty stays. The next correction replays each changed filter.")
        return _ask(request, filters, _("Change settings"), effect, form)
    changed = [(filter, changes) for filter in filters if (changes := form.changes_to(filter))]
    with transaction.atomic():
        for filter, changes in changed:
            said = [f"{name}: {getattr(filter, name)!r} → {new!r}" for name, new in changes.items()]
            vars(filter).update(changes)
            filter.save_settings()
            model_admin.log_change(request, filter, "; ".join(said))
    done = gettext("Filters changed: %(changed)d of %(chosen)d.")
    messages.success(request, done % {"changed": len(changed), "chosen": len(filters)})
    return None


@admin.action(description=_("Reset"), permissions=["change"])
def reset(model_admin: Any, request: HttpRequest, chosen: QuerySet[Filter]) -> HttpResponse | None:
    if not _is_confirmed(request):
        effect = _(
            "A filter forgets what it has learnt and starts afresh with the next run. It needs "
            "about two weeks to settle. Past forecasts stay. A reset cannot be undone."
        )
        return _ask(request, list(chosen), _("Reset"), effect)
    _adjust(request, chosen, tuning.reset, gettext("Filters reset, from the next run on: %d."))
    return None


@admin.action(description=_("Retune"), permissions=["change"])
def retune(model_admin: Any, request: HttpRequest, chosen: QuerySet[Filter]) -> HttpResponse | None:
    if chosen.count() > MOST_RETUNED:
        refusal = gettext(
            "Retune at most %d filters at a time. For more, choose Change settings and "
            "have them tuned every month, which the schedule does in the background."
        )
        messages.error(request, refusal % MOST_RETUNED)
    elif not _is_confirmed(request):
        effect = _(
            "Q0, f and D are chosen from the past months, and apply from the next run. "
            "Past forecasts stay. It can take a few seconds for each filter."
        )
        return _ask(request, list(chosen), _("Retune"), effect)
    else:
        _adjust(request, chosen, tuning.retune, gettext("Filters tuned, from the next run on: %d."))
    return None


def _is_confirmed(request: HttpRequest) -> bool:
    return "confirmed" in request.POST


def _ask(
    request: HttpRequest, filters: list[Filter], verb: Any, effect: Any, form: Any = None
) -> HttpResponse:
    return page(
        request,
        "confirm",
        verb,
        effect=effect,
        form=form,
        count=len(filters),
        filters=filters[:_NAMED],
        hidden=[(name, value) for name in _SELECTION for value in request.POST.getlist(name)],
    )


def _adjust(
    request: HttpRequest,
    chosen: QuerySet[Filter],
    adjust: Callable[[Filter, str], Adjustment],
    report: str,
) -> None:
    done = 0
    for filter in chosen:
        try:
            adjust(filter, request.user.get_username())
            done += 1
        except (tuning.TuningError, ArithmeticError, ValueError) as error:
            messages.error(request, f"{filter}: {in_language(error)}")
    if done:
        messages.success(request, report % done)
