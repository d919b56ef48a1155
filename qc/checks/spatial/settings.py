"""Everything that depends on the variable or on the profile."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from stations.periods import DAY, HOUR

_SIZES = (
    *("typical_spread", "least_spread", "midlatitude_spread", "fit_spread"),
    *("change_per_metre_error", "margin", "least_tolerance"),
)


@dataclass(frozen=True)
class SpatialSettings:
    """Sizes are in the variable's unit, and limits in standard deviations."""

    # First guess from the station's values at the same hour within ± history_days.
    history_days: int = 15
    least_history: int = 3
    typical_spread: float = 2.0
    least_spread: float = 0.8
    # 1 scales anomalies by the station's own spread, 0 by the typical one.
    own_spread_share: float = 1.0
    # L for flags 2, 3 and 4.
    first_guess_limits: tuple[float, float, float] = (4.0, 6.0, 8.0)

    # First guess from the neighbours' fit against elevation.
    change_per_metre: float = -0.0065
    change_per_metre_error: float = 0.002
    fit_spread: float = 2.5

    # Of the best candidates within the radius, the best that reported are the neighbours.
    radius_km: float = 600.0
    candidates: int = 20
    neighbours: int = 8
    simultaneous_seconds: int = HOUR
    correlation_km: float = 700.0
    correlation_metres: float = 2000.0
    # ε: the error of an observation over that of the first guess.
    error_ratio: float = 0.5

    buddy_km: float = 200.0
    buddy_limit: float = 4.0
    # A, for the station itself and for dropping a neighbour.
    interpolation_limit: float = 4.0
    culprit_limit: float = 4.0
    most_culprits: int = 3
    # Added to the tolerances of buddies and interpolation, and the least that they can be.
    margin: float = 0.0
    least_tolerance: float = 0.0

    # With `adaptive`, adjacent times improve each estimate and the station's own misses within
    # ± miss_days set each tolerance. Nothing below is used without it.
    adaptive: bool = False
    miss_days: int = 22
    midlatitude_spread: float = 4.0
    leeway: float = 0.2
    # A miss of this many tolerances is wrong rather than suspect.
    wrong_factor: float = 2.5
    # The autocorrelation of residuals. The shares must sum to less than 1.
    adjacent_days: int = 2
    passing_share: float = 0.35
    passing_hours: float = 3.0
    lasting_share: float = 0.3
    daily_share: float = 0.25
    lasting_hours: float = 60.0

    @property
    def residual_reach(self) -> int:
        """Seconds either side of a value within which other values' residuals matter."""
        if not self.adaptive:
            return 0
        # Adjacent times are consulted three times over, and misses are pooled by whole days.
        return (3 * self.adjacent_days + self.miss_days + 1) * DAY

    @property
    def reach(self) -> int:
        """The result at time t depends only on data within t ± reach, in seconds."""
        return self.residual_reach + self.simultaneous_seconds + self.history_days * DAY + HOUR

    def scaled(self, factor: float) -> "SpatialSettings":
        """For a variable whose weather is this many times as large, in its own unit."""
        sizes: dict[str, Any] = {name: factor * getattr(self, name) for name in _SIZES}
        return replace(self, **sizes)

    def for_period(self, seconds: int) -> "SpatialSettings":
        """Settings for values that cover a period: those that mostly overlap are compared."""
        overlap = min(seconds, DAY) // 2 - 1
        return replace(self, simultaneous_seconds=max(self.simultaneous_seconds, overlap))

    def limits(self) -> "Limits":
        least = self.least_tolerance
        return Limits(
            *self.first_guess_limits, self.buddy_limit, least, self.interpolation_limit, least
        )


class Limits(NamedTuple):
    """The settings that can differ from value to value: each is one number, or one for each."""

    first_guess_note: Any
    first_guess_suspect: Any
    first_guess_wrong: Any
    buddies: Any
    least_for_buddies: Any
    interpolation: Any
    least_for_interpolation: Any

    @property
    def first_guess(self) -> tuple[Any, ...]:
        return self[:3]


IDEAM_TEMPERATURE = SpatialSettings()
DEFAULT_TEMPERATURE = SpatialSettings(
    adaptive=True,
    history_days=24,
    own_spread_share=0.5,
    first_guess_limits=(2.75, 3.0, 10.0),
    neighbours=16,
    correlation_km=500.0,
    correlation_metres=4000.0,
    error_ratio=0.7,
    interpolation_limit=1.53,
    margin=1.3,
    least_tolerance=2.5,
    culprit_limit=3.5,
)
