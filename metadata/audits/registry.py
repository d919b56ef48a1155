"""What a check is given, and what it gives."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from django.db.models import Model

from metadata.snapshots import existing_at
from stations.models import Network, Station


class Fault(NamedTuple):
    station: Station | None
    message: str
    record: Model | None = None  # What needs mending, if not the station.
    part: str = ""  # Tells apart two faults of one record.
    network: Network | None = None


class Survey:
    """The stations, read once for all the checks."""

    def __init__(self, now: datetime) -> None:
        self.now, self.today = now, now.date()

    @cached_property
    def stations(self) -> dict[int, Station]:
        return (
            Station.objects.select_related("network")
            .prefetch_related("sites", "identifiers")
            .in_bulk()
        )

    @cached_property
    def in_service(self) -> list[Station]:
        ids = existing_at(Station.objects.all(), self.now).values_list("pk", flat=True)
        found = (self.stations[pk] for pk in ids if pk in self.stations)
        # CONAGUA's catalogue says so, and gives no date.
        return [s for s in found if not s.details.get("status", "").lower().startswith("suspend")]

    @cached_property
    def networks(self) -> dict[Network | None, list[Station]]:
        """Their stations in service. Those in no network count as one."""
        networks = defaultdict(list)
        for station in self.in_service:
            networks[station.network].append(station)
        return networks


Check = Callable[[Survey], Iterable[Fault]]
CHECKS: dict[str, Check] = {}


def audit_check(check: Check) -> Check:
    CHECKS[check.__name__] = check
    return check
