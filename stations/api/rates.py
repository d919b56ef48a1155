"""Limits on how often. Counts are kept in the web process's memory."""

import math
import time
from dataclasses import dataclass

from django.core.cache import caches
from rest_framework.exceptions import Throttled

_MINUTE = 60


@dataclass(frozen=True)
class Allowance:
    """So many in the minute that begins with the first. A limit of 0 is no limit."""

    whose: str
    limit: int
    of_what: str

    def check(self) -> None:
        end, used = self._minute()
        if 0 < self.limit <= used:
            raise Throttled(
                max(math.ceil(end - time.time()), 1),
                f"The limit is {self.limit:,} {self.of_what} in a minute.",
            )

    def spend(self) -> None:
        self.check()
        end, used = self._minute()  # Requests that race may count as one, which does no harm.
        caches["api"].set(self.whose, (end, used + 1), _MINUTE)

    def _minute(self) -> tuple[float, int]:
        now = time.time()
        end, used = caches["api"].get(self.whose, (now, 0))
        return (end, used) if end > now else (now + _MINUTE, 0)
