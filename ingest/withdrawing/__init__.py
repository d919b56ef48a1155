"""Taking a delivery out of the record, for good or to read it another way."""

from collections import Counter

from django.db import transaction

from ingest.deliveries import SENDERS_STATION, process
from ingest.options import stated
from ingest.outcome import Outcome
from ingest.readers.base import Options, RefusedError
from ingest.withdrawing.descriptions import retract_descriptions
from ingest.withdrawing.forecasts import retract_forecasts
from ingest.withdrawing.values import (
    Kept,
    follow_doubts,
    retract_values,
    return_to_queue,
    yield_to_later,
)
from stations.models import Delivery, DeliveryChange


@transaction.atomic
def withdraw(delivery: Delivery, by: str, reason: str) -> Counter[str]:
    """Leave the record as if it had never come. Its bytes stay, and so does every decision."""
    delivery.lock()
    if delivery.state == Delivery.State.WITHDRAWN:
        raise RefusedError(f"Delivery {delivery.pk} was withdrawn already.")
    change = _change(delivery, DeliveryChange.Action.WITHDRAW, by, reason)
    counts = _conclude(change, *_retract(delivery))
    delivery.state = Delivery.State.WITHDRAWN
    delivery.save(update_fields=["state"])
    return counts


@transaction.atomic
def reread(
    delivery: Delivery, options: Options, by: str, reason: str
) -> tuple[Counter[str], Outcome]:
    """It keeps its place in the order of arrival. If it is refused now, nothing changes."""
    delivery.lock()
    change = _change(delivery, DeliveryChange.Action.REREAD, by, reason)
    counts, reviewed = _retract(delivery)
    kept = {name: said for name, said in delivery.assumed.items() if name == SENDERS_STATION}
    fresh = {"counts": {}, "assumed": kept, "conflicts": [], "state": Delivery.State.WAITING}
    Delivery.objects.filter(pk=delivery.pk).update(options=stated(options), **fresh)
    outcome = process(delivery)
    if outcome.error:
        first = (
            f" Line {outcome.problems[0].line}: {outcome.problems[0].reason}"
            if outcome.problems
            else ""
        )
        raise RefusedError(f"{outcome.error}{first}")
    yield_to_later(delivery)
    follow_doubts(delivery, reviewed)
    return _conclude(change, counts, reviewed), outcome


def _change(delivery: Delivery, action: str, by: str, reason: str) -> DeliveryChange:
    return DeliveryChange(
        delivery=delivery,
        action=action,
        options_before=delivery.options,
        reason=reason.strip(),
        made_by=by[:200],
    )


def _retract(delivery: Delivery) -> tuple[Counter[str], list[Kept]]:
    counts, reviewed = retract_values(delivery)
    counts += retract_forecasts(delivery)
    counts += retract_descriptions(delivery)
    delivery.held_stations.all().delete()
    return counts, reviewed


def _conclude(change: DeliveryChange, counts: Counter[str], reviewed: list[Kept]) -> Counter[str]:
    change.counts = counts = counts + Counter(reviewed=return_to_queue(reviewed))
    change.save()
    return counts
