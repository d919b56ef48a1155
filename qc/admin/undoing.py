"""A reviewer's latest acts, which one key takes back."""

from collections.abc import Sequence
from typing import Any, cast

from django.contrib import messages
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from qc.desk import acts
from qc.models import PeriodReview, Query
from qc.reviewing import DecisionError
from stations.admin_tools import require
from stations.languages import in_english

DECIDE = "stations.add_review"
_KEY, _REMEMBERED = "desk_acts", 30


def remember(request: HttpRequest, records: Sequence[acts.Record], page: str) -> None:
    """`page` is where undoing it leads."""
    act = {"token": acts.as_token(records), "page": page}
    request.session[_KEY] = [*request.session.get(_KEY, []), act][-_REMEMBERED:]


def last_act(request: HttpRequest) -> dict[str, Any] | None:
    if not (done := request.session.get(_KEY)) or not (
        records := acts.from_token(done[-1]["token"])
    ):
        return None
    words = _("Asked about %s") % records[0] if isinstance(records[0], Query) else str(records[0])
    return done[-1] | {"words": words, "more": len(records) - 1}


@require_POST
def undo(request: HttpRequest) -> HttpResponse:
    require(request, DECIDE)
    token, page = request.POST.get("token", ""), request.POST.get("page", "")
    records = acts.from_token(token)
    if any(isinstance(each, PeriodReview) and not each.series_id for each in records):
        require(request, "qc.add_periodreview")
    request.session[_KEY] = [act for act in request.session.get(_KEY, []) if act["token"] != token]
    try:
        with in_english():
            reason = _("Undone at the review desk.")
        acts.undo(records, reason=reason, user=cast(User, request.user))
        messages.success(request, _("It is undone."))
    except DecisionError as error:
        messages.error(request, str(error))
    is_ours = page.startswith("/") and url_has_allowed_host_and_scheme(page, None)
    return redirect(page if is_ours else "admin:qc_finding_changelist")
