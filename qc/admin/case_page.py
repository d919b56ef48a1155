"""The page on which a case, or any value, is looked at and decided."""

from typing import Any, cast

from django.contrib import admin, messages
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from qc.admin.forms import CaseForm
from qc.admin.undoing import DECIDE, last_act, remember
from qc.checks.rules import in_order
from qc.desk import acts, cases, querying
from qc.desk.evidence import evidence
from qc.desk.showing import value_url
from qc.models import Finding, Query
from qc.reviewing import Case, DecisionError
from stations.admin_tools import may, page
from stations.flags import Flag
from stations.languages import in_english

FILTERS, PASSED = "_changelist_filters", "desk_passed"
_MOST_PASSED = 300


def case_page(request: HttpRequest, case: Case, *, is_in_queue: bool) -> HttpResponse:
    run = None if "alone" in request.GET or case.pressure else cases.run_of(case)
    subject, form = acts.Subject(case, run), CaseForm(request.POST or None)
    filters = request.GET.get(FILTERS, "")
    kept = ({FILTERS: filters} if is_in_queue else {}) | (
        {"alone": 1} if "alone" in request.GET else {}
    )
    here = value_url(case.series.pk, case.time, case.pressure, **kept)
    if request.method == "POST":
        if request.POST.get("action") == "skip":
            _pass_over(request, subject)
            return to_next_case(request, case)
        if not may(request, DECIDE):
            raise PermissionDenied
        if done := _act(request, form, subject):
            remember(request, done, here)
            return to_next_case(request, case) if is_in_queue else redirect(here)
        if not case.stored().exists():
            messages.warning(
                request, _("There is no value at that time. It may have been withdrawn.")
            )
            return redirect(_queue_url(filters))
    seen = subject.state()  # Before the evidence, so that nothing slips in unseen between the two.
    facts = evidence(subject)
    if facts["estimate"] is not None:
        form.initial = {"corrected": f"{facts['estimate']:.10g}"}
    form.fields["reason"].widget.attrs["placeholder"] = _usual_reason(case)
    facts |= {"form": form, "seen": seen, "run": run, "here": here, "is_in_queue": is_in_queue}
    facts |= {"may_review": may(request, DECIDE), "last_act": last_act(request)}
    facts |= {"queue_url": _queue_url(filters), "opts": Finding._meta}
    title = f"{case.series.name_at(case.pressure)}, {case.time:%Y-%m-%d %H:%M} UTC"
    return page(request, "qc/case.html", title, **facts)


def _act(request: HttpRequest, form: CaseForm, subject: acts.Subject) -> list[acts.Record]:
    if not form.is_valid():
        return []
    user, action, case = cast(User, request.user), request.POST.get("action", ""), subject.case
    reason, corrected = form.cleaned_data["reason"], form.cleaned_data["corrected"]
    try:
        if action == "query":
            query = querying.ask(case, subject.run, reason, user)
            _tell_of_query(request, query)
            return [query]
        subject = subject._replace(case=case._replace(seen=request.POST.get("seen", "")))
        with in_english():
            reason = reason or _usual_reason(case)
        done = acts.decide([subject], action, reason=reason, user=user, corrected=corrected)
    except DecisionError as error:
        form.add_error(None, str(error))
        return []
    if corrected is not None:
        _warn_if_it_fails(request, case, corrected)
    return done


def _usual_reason(case: Case) -> str:
    rules = in_order(Finding.objects.filter(**case.here).values_list("rule", flat=True))
    return _("Seen at the review desk.") + (f" ({', '.join(rules)})" if rules else "")


def _tell_of_query(request: HttpRequest, query: Query) -> None:
    if addresses := ", ".join(query.messages.values_list("address", flat=True)):
        messages.success(request, _("The question goes to %s with the next e-mails.") % addresses)
    else:
        advice = _(
            "%s has no e-mail recipient, so ask it yourself, and note the answer under Queries."
        )
        messages.warning(request, advice % query.series.station)


def _warn_if_it_fails(request: HttpRequest, case: Case, corrected: float) -> None:
    now = case.stored().get()
    levels = {_("limits"): now.qc1, _("consistency"): now.qc2, _("neighbours"): now.qc3}
    if failed := [name for name, flag in levels.items() if flag >= Flag.SUSPECT]:
        messages.warning(
            request,
            _("%(value)g fails a check too (%(levels)s). It stands until you decide again.")
            % {"value": corrected, "levels": ", ".join(failed)},
        )


def _pass_over(request: HttpRequest, subject: acts.Subject) -> None:
    """Until the reviewer next opens the queue."""
    case = subject.case
    ends = subject.run[:2] if subject.run else (case.time, case.time)
    its = case.series.findings.filter(pressure=case.pressure, time__range=ends)
    leads = cases.leading(its.filter(review=None)).values_list("pk", flat=True)
    request.session[PASSED] = [*request.session.get(PASSED, []), *leads][-_MOST_PASSED:]


def to_next_case(request: HttpRequest, done: Case) -> HttpResponse:
    """The rest of its report first. Then under the filters and in the order of the queue."""
    filters = request.GET.get(FILTERS, "")
    listing: Any = HttpRequest()
    listing.user, listing.GET = request.user, QueryDict(filters, mutable=True)
    listing.GET.pop("p", None)
    listing.needs_rows = False
    if listing.GET.get("state", "open") != "open":
        return redirect(_queue_url(filters))
    try:
        waiting = admin.site.get_model_admin(Finding).get_changelist_instance(listing).queryset
    except IncorrectLookupParameters:
        return redirect(_queue_url(""))
    waiting = waiting.exclude(pk__in=request.session.get(PASSED, [])).values_list("pk", flat=True)
    own = list(done.series.station.series.values_list("pk", flat=True))
    if (pk := waiting.filter(series__in=own, time=done.time).first() or waiting.first()) is None:
        return redirect(_queue_url(filters))
    url = reverse("admin:qc_finding_change", args=[pk])
    return redirect(f"{url}?{urlencode({FILTERS: filters})}" if filters else url)


def _queue_url(filters: str) -> str:
    url = reverse("admin:qc_finding_changelist")
    return f"{url}?{QueryDict(filters).urlencode()}" if filters else url
