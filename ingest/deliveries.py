"""A delivery's life: received and kept, then read, stored and checked as one transaction."""

import hashlib
import logging
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from operator import attrgetter
from textwrap import shorten

import psycopg
from django.contrib.auth.models import User
from django.db import OperationalError, connection, transaction
from django.db.models import Q
from django.utils import timezone

from ingest.batching import batches
from ingest.conflicts import MOST_TOLD, conflict_as_json
from ingest.contents import Contents
from ingest.logs import named
from ingest.options import stated
from ingest.outcome import FATES, Outcome
from ingest.readers.base import Options, Reading, RefusedError
from ingest.storing import store
from stations.identity import find_stations
from stations.models import Delivery, HeldStation, Problem, Station, StationKey

logger = logging.getLogger(__name__)
SENDERS_STATION = "sender's station"  # among what a delivery assumed
_LONGEST_QUOTE, _LONGEST_FORMAT = 1000, 40
_RECEIVING = 0x52454356  # Advisory locks, one for each content.
_LINE = attrgetter("line")
_ACCOUNT = ("counts", "state", "error", "processed_at", "format", "notices", "assumed", "conflicts")
_STAMP = re.compile(r"\d{12,}")  # In a file's name, it can say which month the file is of.


@transaction.atomic
def receive(
    content: bytes,
    name: str,
    options: Options,
    sender: str,
    user: User | None = None,
    key: StationKey | None = None,
    *,
    by_hand: bool = False,
) -> Delivery:
    """Keep the bytes. The same bytes, sent the same way again, are the same delivery.

    A machine that sends again must not undo a withdrawal, or a change of options. A person may.
    """
    name = name.encode(errors="replace").decode().replace("\0", "")[-255:]
    digest = hashlib.sha256(content).hexdigest()
    same = {"sha256": digest, "user": user, "key": key}
    given = stated(options)
    with connection.cursor() as cursor:  # Two copies that arrive together are one delivery too.
        cursor.execute("SELECT pg_advisory_xact_lock(%s, hashtext(%s))", [_RECEIVING, digest])
    twins = Delivery.objects.filter(**same).order_by("-pk")
    if by_hand:
        twins = twins.filter(options=given).exclude(state=Delivery.State.WITHDRAWN)
    else:
        twins = twins.filter(Q(options=given) | Q(changes__options_before=given))
    for earlier in twins:
        if _STAMP.findall(earlier.name) == _STAMP.findall(name):
            return earlier
    delivery = Delivery.objects.create(
        size=len(content), name=name, sender=sender[:200], options=given, **same
    )
    delivery.write_content(content)
    return Delivery.objects.get(pk=delivery.pk)  # The first instance takes its content for empty.


@transaction.atomic
def process(
    delivery: Delivery,
    progress: Callable[[float], None] = lambda share: None,
    *,
    leaves_checks: bool = False,
) -> Outcome:
    """Store all that can be read, or nothing. Doing it again changes no value.

    With `leaves_checks`, the caller checks and announces `outcome.unchecked` before it commits.
    """
    delivery.lock()
    if delivery.state == Delivery.State.WITHDRAWN:
        return Outcome(error=f"It was withdrawn, as delivery {delivery.pk}.")
    outcome = Outcome(assumed=dict(delivery.assumed), unchecked=[] if leaves_checks else None)
    try:
        with transaction.atomic():
            _read_and_store(delivery, outcome, progress)
        state = Delivery.State.HELD if outcome.held else Delivery.State.STORED
    except RefusedError as refusal:
        outcome = Outcome(outcome.format, problems=outcome.problems, error=str(refusal))
        state = Delivery.State.REFUSED
    except (OperationalError, psycopg.OperationalError):  # COPY raises the driver's own.
        raise  # The database's trouble, not the file's: the delivery waits for another try.
    except Exception as error:
        logger.exception("Delivery %s failed", named(delivery))
        cause = f"{type(error).__name__}: {error}"
        outcome = Outcome(error=f"Aforo failed on this file ({cause}).")
        state = Delivery.State.FAILED
    _record(delivery, state, outcome)
    return outcome


def contents_as_sent(delivery: Delivery, outcome: Outcome) -> Contents:
    """Data that names no station stays with the key's station of then, if the key is changed."""
    contents = Contents.of(delivery)
    if delivery.key:
        now = Station.objects.filter(code=contents.blank.senders_station).first()
        pk = outcome.assume(SENDERS_STATION, str(now.pk if now else 0))
        then = Station.objects.filter(pk=pk).first()
        contents.blank = replace(contents.blank, senders_station=then.code if then else "")
    return contents


def _read_and_store(
    delivery: Delivery, outcome: Outcome, progress: Callable[[float], None]
) -> None:
    contents = contents_as_sent(delivery, outcome)
    contents.progress = progress
    for batch in batches(_accounted_for(contents.readings(), outcome)):
        store(batch, delivery, contents.blank.options, outcome)
        del batch  # Before the next is read.
    outcome.problems = [contents.located(each) for each in sorted(outcome.problems, key=_LINE)]
    outcome.conflicts = [contents.located(each) for each in sorted(outcome.conflicts, key=_LINE)]
    outcome.notices = list(dict.fromkeys(outcome.notices))
    if not outcome.fates.total() and not outcome.nil_reports:
        raise RefusedError(
            "No line of the file could be read. Mend the lines listed, then send it again."
            if outcome.problems
            else "The file has a header but no data. Check that it was saved or exported in full."
        )
    twins = Delivery.objects.filter(sha256=delivery.sha256).exclude(options=delivery.options)
    if twin := twins.filter(coverage__isnull=False, key=delivery.key).first():
        outcome.notices.append(
            f"The same bytes came before with other options, as delivery {twin.pk}. "
            f"What was stored from it is still there: aforo withdraw {twin.pk} takes it out."
        )


def _accounted_for(readings: Iterator[Reading], outcome: Outcome) -> Iterator[Reading]:
    formats, kinds = dict[str, None](), set[str]()
    for reading in readings:
        if reading.format:
            formats[reading.format] = None
            forecasts_or_values = "forecasts" if len(reading.forecasts) else "values"
            kinds.add("stations" if reading.stations else forecasts_or_values)
        outcome.format = shorten(", ".join(formats), _LONGEST_FORMAT, placeholder="…")
        outcome.kind = " and ".join(sorted(kinds))
        outcome.nil_reports += reading.nil_reports
        outcome.problems += reading.problems
        outcome.notices += reading.notices
        yield reading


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
    delivery.conflicts = [*delivery.conflicts, *map(conflict_as_json, outcome.conflicts)][
        :MOST_TOLD
    ]
    delivery.save(update_fields=_ACCOUNT)
    delivery.problems.all().delete()
    delivery.held_stations.all().delete()
    problems = (
        Problem(
            delivery=delivery,
            file=file,
            line=line,
            reason=reason[:_LONGEST_QUOTE],
            text=text[:_LONGEST_QUOTE],
            rejected=rejected,
        )
        for line, reason, text, rejected, file in outcome.problems
    )
    Problem.objects.bulk_create(problems, batch_size=5000)
    HeldStation.objects.bulk_create(
        HeldStation(delivery=delivery, scheme=scheme, identifier=identifier, values=count)
        for (scheme, identifier), count in outcome.held.items()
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
