"""What the log says of a delivery."""

import logging

from django.db import Error

from stations.models import Delivery, Station

logger = logging.getLogger("ingest")
_MOST_NAMED = 10
_LEVELS = {"refused": logging.WARNING, "failed": logging.ERROR}


def named(delivery: Delivery) -> str:
    """As "#12 a.csv from ana (stations A, B)". Until it is read, its key tells the stations."""
    try:
        codes = _stations(delivery)
    except Error:  # The log matters most when the database is away.
        codes = []
    text = f"{delivery} from {delivery.sender}" if delivery.sender else str(delivery)
    if codes:
        more = f" and {len(codes) - _MOST_NAMED:,} more" if len(codes) > _MOST_NAMED else ""
        text += f" (station{'s' * (len(codes) > 1)} {', '.join(codes[:_MOST_NAMED])}{more})"
    return _one_line(text)


def log_outcome(delivery: Delivery, seconds: float) -> None:
    level = _LEVELS.get(delivery.state, logging.WARNING if delivery.error else logging.INFO)
    if logger.isEnabledFor(level):
        counts = (f"{n:,} {fate.replace('_', ' ')}" for fate, n in delivery.counts.items() if n)
        account = _one_line(delivery.error) or ", ".join(counts) or "nothing to store"
        state = delivery.state
        logger.log(level, "Delivery %s: %s in %.2f s: %s", named(delivery), state, seconds, account)


def _stations(delivery: Delivery) -> list[str]:
    codes = {
        *delivery.coverage.values_list("series__station__code", flat=True).distinct(),
        *delivery.descriptions.values_list("station__code", flat=True),
        *delivery.held_stations.values_list("identifier", flat=True),
    }
    if not codes and delivery.key_id:
        codes = set(Station.objects.filter(keys=delivery.key_id).values_list("code", flat=True))
    return sorted(codes)


def _one_line(text: str) -> str:
    return " ".join(text.split())
