"""A delivery's life: received and kept, then read, stored and checked as one transaction."""

import hashlib
import logging
import re
from dataclasses import asdict

from django.contrib.auth.models import User
from django.db import OperationalError, transaction
from django.utils import timezone

from ingest.outcome import FATES, Outcome
from ingest.readers.base import Options, RefusedError, Source
from ingest.readers.decoding import decode
from ingest.readers.formats import reader_for
from ingest.storing import store
from stations.catalogue import Statistic
from stations.identity import find_stations
from stations.models import Delivery, HeldStation, Problem, Variable

logger = logging.getLogger(__name__)
_LONGEST_QUOTE = 1000
_ACCOUNT = ("counts", "state", "error", "processed_at", "format", "notices", "assumed")
_STAMP = re.compile(r"\d{12,}")  # In a file's name, it can say which month the file is of.


@transaction.atomic
def receive(
    content: bytes, name: str, options: Options, sender: str, user: User | None = None
) -> Delivery:
    """Keep the bytes. The same bytes, sent the same way again, are the same delivery."""
    name = name.encode(errors="replace").decode().replace("\0", "")[-255:]
    same = {
        "sha256": hashlib.sha256(content).hexdigest(),
        "options": {key: value for key, value in asdict(options).items() if value},
        "user": user,
    }
    for earlier in Delivery.objects.filter(**same).order_by("pk"):
        if _STAMP.findall(earlier.name) == _STAMP.findall(name):
            return earlier
    delivery = Delivery.objects.create(size=len(content), name=name, sender=sender, **same)
    delivery.write_content(content)
    return Delivery.objects.get(pk=delivery.pk)  # The first instance takes its content for empty.


@transaction.atomic
def process(delivery: Delivery) -> Outcome:
    """Store all that can be read, or nothing. Doing it again changes no value."""
    delivery.refresh_from_db(from_queryset=Delivery.objects.select_for_update(no_key=True))
    outcome = Outcome(assumed=dict(delivery.assumed))
    try:
        with transaction.atomic():
            _read_and_store(delivery, outcome)
        state = Delivery.State.HELD if outcome.held else Delivery.State.STORED
    except RefusedError as refusal:
        outcome = Outcome(outcome.format, problems=outcome.problems, error=str(refusal))
        state = Delivery.State.REFUSED
    except OperationalError:
        raise  # The database's trouble, not the file's: the delivery waits for another try.
    except Exception as error:
        logger.exception("Delivery %s failed", delivery)
        cause = f"{type(error).__name__}: {error}"
        outcome = Outcome(error=f"Aforo failed on this file ({cause}).")
        state = Delivery.State.FAILED
    _record(delivery, state, outcome)
    return outcome


def _read_and_store(delivery: Delivery, outcome: Outcome) -> None:
    options = Options(**delivery.options)
    units = dict(Variable.objects.values_list("code", "unit"))
    spanning = Variable.objects.exclude(statistic__in=(Statistic.INSTANT, Statistic.CODE))
    source = Source(
        delivery.name,
        decode(delivery.read_content()),
        delivery.received_at,
        options,
        units,
        frozenset(spanning.values_list("code", flat=True)),
    )
    reader = reader_for(source)
    outcome.format = reader.NAME
    reading = reader.read(source)
    outcome.format = reading.format or reader.NAME
    outcome.scheme, outcome.nil_reports = reading.scheme, reading.nil_reports
    outcome.problems, outcome.notices = list(reading.problems), list(reading.notices)
    store(reading, delivery, options, outcome)
    outcome.problems.sort(key=lambda problem: problem.line)
    if not outcome.fates.total() and not outcome.nil_reports:
        raise RefusedError(
            "No line of the file could be read. Mend the lines listed, then send it again."
            if outcome.problems
            else "The file has a header but no data. Check that it was saved or exported in full."
        )
    twins = Delivery.objects.filter(sha256=delivery.sha256).exclude(options=delivery.options)
    if twin := twins.filter(coverage__isnull=False).first():
        outcome.notices.append(
            f"The same bytes came before with other options, as delivery {twin.pk}. "
            "What was stored from it is still there."
        )


def _record(delivery: Delivery, state: Delivery.State, outcome: Outcome) -> None:
    if outcome.error and any(delivery.counts.get(fate) for fate in FATES):
        # What an earlier reading stored is still there, so its account stands.
        state = Delivery.State.HELD if delivery.held_stations.exists() else Delivery.State.STORED
        delivery.state, delivery.error = state, f"On being read again: {outcome.error}"
        delivery.save(update_fields=["state", "error"])
        return
    delivery.counts = _added_up(delivery.counts, outcome.counts())
    delivery.state, delivery.error, delivery.processed_at = state, outcome.error, timezone.now()
    delivery.format, delivery.notices = outcome.format, outcome.notices
    delivery.assumed = outcome.assumed
    delivery.save(update_fields=_ACCOUNT)
    delivery.problems.all().delete()
    delivery.held_stations.all().delete()
    problems = (
        Problem(
            delivery=delivery,
            line=line,
            reason=reason[:_LONGEST_QUOTE],
            text=text[:_LONGEST_QUOTE],
            rejected=rejected,
        )
        for line, reason, text, rejected in outcome.problems
    )
    Problem.objects.bulk_create(problems, batch_size=5000)
    HeldStation.objects.bulk_create(
        HeldStation(delivery=delivery, scheme=outcome.scheme, identifier=identifier, values=count)
        for identifier, count in outcome.held.items()
    )


def _added_up(earlier: dict[str, int], now: dict[str, int]) -> dict[str, int]:
    """What an earlier reading of the same delivery stored is not a repeat of anything."""
    counts = dict(now)
    for fate in FATES.keys() - {"repeated", "held"}:
        own = min(earlier.get(fate, 0), counts["repeated"])
        counts[fate] += own
        counts["repeated"] -= own
    return counts


def releasable() -> list[Delivery]:
    """Deliveries that hold data for a station which now exists, in order of arrival."""
    held, ready = HeldStation.objects.filter(delivery__error=""), set[int]()
    for scheme in held.order_by().values_list("scheme", flat=True).distinct():
        waiting = held.filter(scheme=scheme)
        found = find_stations(
            scheme, waiting.order_by().values_list("identifier", flat=True).distinct()
        )
        ready.update(waiting.filter(identifier__in=list(found)).values_list("delivery", flat=True))
    return list(Delivery.objects.filter(pk__in=ready).order_by("pk"))
