"""Taking a delivery out of the record, for good or to read it another way."""

from collections import Counter

from django.db import transaction

from ingest.deliveries import SENDERS_STATION, process
from ingest.options import stated
from ingest.outcome import Outcome
from ingest.readers.base import Options, RefusedError
from ingest.withdrawing.descriptions import retract_descriptions
from ingest.withdrawing.forecasts import retract_forecasts
from ingest.withdrawing.values import retract_values, yield_to_later
from stations.models import Delivery, DeliveryChange


@transaction.atomic
def withdraw(delivery: Delivery, by: str, reason: str) -> Counter[str]:
    """Leave the record as if it had never come. Its bytes stay, and so does every decision."""
    delivery.lock()
    if delivery.state == Delivery.State.WITHDRAWN:
        raise RefusedError(f"Delivery {delivery.pk} was withdrawn already.")
    counts = _retract(delivery, DeliveryChange.Action.WITHDRAW, by, reason)
    delivery.state = Delivery.State.WITHDRAWN
    delivery.save(update_fields=["state"])
    return counts


@transaction.atomic
def reread(
    delivery: Delivery, options: Options, by: str, reason: str
) -> tuple[Counter[str], Outcome]:
    """It keeps its place in the order of arrival. If it is refused now, nothing changes."""
    delivery.lock()
    counts = _retract(delivery, DeliveryChange.Action.REREAD, by, reason)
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
    return counts, outcome


def _retract(delivery: Delivery, action: str, by: str, reason: str) -> Counter[str]:
    counts = retract_values(delivery) + retract_forecasts(delivery)
    counts += retract_descriptions(delivery)
    delivery.held_stations.all().delete()
    DeliveryChange.objects.create(
        delivery=delivery,
        action=action,
        options_before=delivery.options,
        counts=counts,
        reason=reason.strip(),
        made_by=by[:200],
    )
    return counts
