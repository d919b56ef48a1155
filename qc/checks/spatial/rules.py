"""Rules S1 (first guess), S2 (buddies) and S3 (optimal interpolation), for one place."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from qc.checks.arrays import Floats, Mask
from qc.checks.spatial import buddies
from qc.checks.spatial.adaptive import refine, unrest, usual_size
from qc.checks.spatial.first_guess import least_spread_at
from qc.checks.spatial.groups import Group, Record
from qc.checks.spatial.interpolation import Interpolation, interpolate
from qc.checks.spatial.results import Basis, Expectation
from qc.checks.spatial.settings import Limits, SpatialSettings
from qc.checks.spatial.spells import ALIKE, lasting_and_shared, offsets
from stations.flags import Flag

# Errors are this much larger with no history, when a site's own climate is still unknown.
UNLEARNED = 1.5
OFFSET_SHARE = 0.625  # of the buddies' limit. Medians have shorter tails than single values.


@dataclass(frozen=True)
class Case:
    """One place's values, and all that they are judged by. A forecast is NaN where none is."""

    own: Record
    group: Group
    forecast: Floats
    forecast_spread: Floats
    limits: Limits
    settings: SpatialSettings
    is_component: bool = False  # of a wind
    asked: tuple[int, int | None] = (0, None)  # Other rows' results are not used.

    def first_guess(self, spread: Floats) -> tuple[Floats, Floats]:
        """The forecast and its spread, or else the group's guess with this spread."""
        lacking = np.isnan(self.forecast)
        steadied = np.maximum(self.forecast_spread, self.settings.least_spread)
        return np.where(lacking, self.group.guess, self.forecast), np.where(
            lacking, spread, steadied
        )


def expectations(case: Case) -> list[Expectation]:
    group = case.group
    field = interpolate(
        group.deviations, group.members, group.accepted, group.covariance, case.settings
    )
    return (_adaptive if case.settings.adaptive else _fixed)(case, field)


def _fixed(case: Case, field: Interpolation) -> list[Expectation]:
    """The national procedure: three independent checks, with limits from the first guess alone.

    δ² > (1 + ε²) L² is |value − guess| > L × spread, since spread² = Ep² + Eo².
    """
    group = case.group
    guess, spread = case.first_guess(group.spread)
    estimate = group.guess + group.spread * field.estimate
    tolerance = case.limits.interpolation * group.spread * field.error
    return [
        *_first_guess(case, guess, [limit * spread for limit in case.limits.first_guess]),
        _buddies(case, field, lambda far: np.ones(len(far))),
        _interpolation(case, field, estimate, tolerance, np.inf),
    ]


def _adaptive(case: Case, field: Interpolation) -> list[Expectation]:
    """S3 looks for single errors, S2 for lasting ones, and S1 decides only for lone values."""
    own, group, settings = case.own, case.group, case.settings
    estimate = group.guess + group.spread * field.estimate
    widening = unrest(group, field)
    nominal = group.spread * field.error * widening
    ratio = np.where(own.trusted & ~group.fitted, (own.value - estimate) / nominal, np.nan)

    def learned(far: Mask) -> Floats:
        return widening * np.where(
            group.fitted, UNLEARNED, usual_size(own.time, ratio, settings, far)
        )

    second = _buddies(case, field, learned)
    offset = _offset(case, field, estimate)

    doubted = np.logical_or(
        *(np.abs(own.value - e.estimate) > e.limits[0] for e in (second, offset))
    )
    refined = refine(own, estimate, nominal, doubted, settings, slice(*case.asked))
    estimate = np.where(group.fitted, estimate, refined.estimate)
    error = np.where(group.fitted, UNLEARNED * group.spread, refined.error)
    tolerance = settings.margin + refined.leeway + case.limits.interpolation * error
    wrong_factor = np.where(group.fitted, np.inf, settings.wrong_factor)

    # Unusual weather is no error where there are neighbours to say whether they share it.
    worst = np.where(field.used.any(axis=1), Flag.PROBABLY_GOOD, Flag.WRONG)
    first = _first_guess(case, *_limits_with_persistence(case, estimate, error), worst)
    third = _interpolation(case, field, estimate, tolerance, wrong_factor)
    # A wind's flag can rest on its other component, so there every row is asked.
    fails = case.is_component | doubted | (np.abs(own.value - third.estimate) >= third.limits[0])
    lasts, is_shared = lasting_and_shared(own, group, field.estimate, fails, settings)
    # What lasts may be real, so only a person can call it wrong.
    worst = np.select([is_shared, lasts], [Flag.PROBABLY_GOOD, Flag.SUSPECT], Flag.WRONG)
    return [*first, *(replace(each, worst=worst) for each in (second, offset, third))]


def _first_guess(
    case: Case, guess: Floats, limits: list[Floats], worst: np.ndarray | Flag = Flag.WRONG
) -> list[Expectation]:
    has_forecast, fitted = ~np.isnan(case.forecast), case.group.fitted
    bases: dict[Basis, np.ndarray] = {
        "forecast": has_forecast,
        "history": ~has_forecast & ~fitted,
        "elevation": ~has_forecast & fitted,
    }
    return [
        Expectation(
            "S1",
            basis,
            np.where(applies, guess, np.nan),
            limits,
            case.group.fitted_to & bases["elevation"][:, None],
            worst,
        )
        for basis, applies in bases.items()
    ]


def _limits_with_persistence(
    case: Case, estimate: Floats, error: Floats
) -> tuple[Floats, list[Floats]]:
    """A value must be L spreads from the first guess and L errors from the refined estimate.

    The first condition spares a sharp change to a value that the season knows; the second
    spares the days of a cold spell.
    """
    own, group = case.own, case.group
    least = least_spread_at(group.latitude, case.settings)
    guess, spread = case.first_guess(np.where(group.fitted, error, np.maximum(own.spread, least)))
    beyond = np.sign(own.value - guess) * (estimate - guess)
    # A forecast knows of the day's weather, so the estimate's larger error adds nothing to it.
    error = np.fmin(error, np.where(np.isnan(case.forecast), np.inf, spread))
    return guess, [np.fmax(n * spread, beyond + n * error) for n in case.limits.first_guess]


def _buddies(case: Case, field: Interpolation, widening: Callable[[Mask], Floats]) -> Expectation:
    """A value within the least tolerance passes, so only the others' is worked out."""
    group, limits = case.group, case.limits
    close = field.used & (group.distance_km <= case.settings.buddy_km)
    estimate = group.guess + buddies.middle(group.deviations, close) * group.spread
    tolerance = np.array(np.broadcast_to(limits.least_for_buddies, estimate.shape), float)
    far = case.is_component | (np.abs(case.own.value - estimate) >= tolerance)
    if far.any():
        limit = (limits.buddies * widening(far))[far]
        _, allowed = buddies.compare(
            group.deviations[far], close[far], group.covariance[0, 1:], limit
        )
        tolerance[far] = np.maximum(
            case.settings.margin + allowed * group.spread[far], tolerance[far]
        )
    return Expectation("S2", "neighbours", estimate, [tolerance, tolerance], close)


def _offset(case: Case, field: Interpolation, estimate: Floats) -> Expectation:
    """A value fails when the offset around it is beyond the limit, and it has most of it too."""
    has_witnesses = (field.used.sum(axis=1) >= buddies.LEAST_BUDDIES) & ~case.group.fitted
    estimate = np.where(has_witnesses, estimate, np.nan)
    least = np.maximum(2 * case.settings.margin, case.limits.least_for_buddies / ALIKE)
    offset, spread = offsets(case.own, case.own.value - estimate, case.settings, np.min(least))
    limit = np.maximum(
        2 * case.settings.margin + OFFSET_SHARE * case.limits.buddies * spread, least
    )
    tolerance = np.where(offset > limit, ALIKE * limit, np.inf)
    estimate = np.where(np.isnan(offset), np.nan, estimate)
    return Expectation("S2", "offset", estimate, [tolerance, tolerance], field.used)


def _interpolation(
    case: Case, field: Interpolation, estimate: Floats, tolerance: Floats, wrong: Floats | float
) -> Expectation:
    """A miss of `wrong` tolerances is wrong rather than suspect."""
    estimate = np.where(field.used.any(axis=1), estimate, np.nan)
    tolerance = np.maximum(tolerance, np.maximum(case.limits.least_for_interpolation, 1e-9))
    limits = [tolerance, tolerance, wrong * tolerance]
    return Expectation("S3", "neighbours", estimate, limits, field.used)
