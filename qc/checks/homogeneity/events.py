"""What the search finds."""

from dataclasses import dataclass
from enum import StrEnum

from stations.periods import DAY

_SAME_WITHIN = 15 * DAY


class Kind(StrEnum):
    JUMP = "jump"
    DRIFT = "drift"
    VARIANCE = "variance"


@dataclass(frozen=True)
class Event:
    """Times are the starts of days, in seconds. Only a drift ends later than it starts.

    `size` is in the variable's unit, in per cent for a ratio, and for a change of variance it
    is the noise after over the noise before. `significance` is the chance of a change as large
    in steady noise with the same autocorrelation. `neighbours` are places.
    """

    place: int
    kind: Kind
    start: int
    end: int
    size: float
    significance: float
    neighbours: tuple[int, ...]

    def is_like(self, other: "Event") -> bool:
        """Whether both tell of one change. More data can move its date, or show a jump to drift."""
        is_near = max(self.start, other.start) - min(self.end, other.end) <= _SAME_WITHIN
        return is_near and self.place == other.place and self._sense == other._sense

    @property
    def _sense(self) -> tuple[bool, bool]:
        is_noise = self.kind == Kind.VARIANCE
        return is_noise, self.size > (1 if is_noise else 0)
