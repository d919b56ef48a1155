"""Asking a station about its values."""

from datetime import datetime
from zoneinfo import ZoneInfo

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from qc.desk.cases import Run
from qc.desk.showing import shown
from qc.models import Finding, Message, Query, Recipient
from qc.models.queries import awaited
from qc.reviewing import Case, DecisionError
from stations import values


@transaction.atomic
def ask(case: Case, run: Run | None, question: str, user: User) -> Query:
    """The station's own recipients get an e-mail with the next reports, so it can be taken back."""
    values.lock_stations([case.series.station_id])
    first, last = run[:2] if run else (case.time, case.time)
    about = {"series": case.series, "pressure": case.pressure}
    if earlier := awaited().filter(**about, first__lte=first, last__gte=last).first():
        raise DecisionError(_("%s has already asked the station about this.") % earlier.user)
    query = Query.objects.create(
        **about, first=first, last=last, user=user, question=question or _usual_question()
    )
    recipients = Recipient.objects.filter(station=case.series.station_id)
    for address, language in dict(recipients.values_list("address", "language")).items():
        with translation.override(language):
            query.messages.add(_letter(query, case, question, address))
    return query


def answer(query: Query, text: str, user: User) -> None:
    """Its case returns to the queue, with the answer beside it."""
    closing = {"answered_by": user.get_username(), "closed_at": timezone.now()}
    if not Query.objects.filter(pk=query.pk, closed_at=None).update(answer=text, **closing):
        raise DecisionError(_("This query is already closed."))


def withdraw(query: Query, user: User) -> None:
    answer(query, "", user)
    query.messages.filter(sent_at=None).delete()


def _usual_question() -> str:
    return _("Please check this against your own record.")


def _letter(query: Query, case: Case, question: str, address: str) -> Message:
    series, value = case.series, case.stored().get()

    def local(time: datetime) -> str:
        return f"{time.astimezone(ZoneInfo(series.station.timezone)):%Y-%m-%d %H:%M}"

    when = " – ".join(dict.fromkeys(map(local, (query.first, query.last))))
    about = f"{series.station}, {series.measure_at(case.pressure)}"
    reported = shown(value.value, value.qualifiers, series.variable)
    lines = [
        f"{about}, {when} ({series.station.timezone}): {reported}",
        *(finding.message for finding in Finding.objects.filter(**case.here).order_by("level")),
        question or _usual_question(),
        f"{query.user.get_full_name() or query.user} {query.user.email}".strip(),
    ]
    subject = _("A question about %s") % about
    return Message.objects.create(address=address, subject=subject, body="\n\n".join(lines))
