"""What a check is given, and what it gives."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from django.db.models import Model

from metadata.visits import in_service
from stations.languages import Words
from stations.models import Network, Station


class Fault(NamedTuple):
    station: Station | None
    message: Words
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
        return [self.stations[s.pk] for s in in_service(self.now) if s.pk in self.stations]

    @cached_property
    def networks(self) -> dict[Network | None, list[Station]]:
        """Their stations in service. Those in no network count as one."""
        networks = defaultdict(list)
        for station in self.in_service:
            networks[station.network].append(station)
        return networks


Check = Callable[[Survey], Iterable[Fault]]
CHECKS: dict[str, Check] = {}
# By the name of a check: work that it needs, and that commits by itself before the audit begins.
PREPARATIONS: dict[str, Callable[[], None]] = {}


def audit_check(check: Check) -> Check:
    CHECKS[check.__name__] = check
    return check
