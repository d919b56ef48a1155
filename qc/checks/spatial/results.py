"""What the checks conclude."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from qc.checks.arrays import Floats, Mask
from stations.flags import Flag

Rule = Literal["S1", "S2", "S3"]
Basis = Literal["history", "elevation", "forecast", "neighbours"]


@dataclass(frozen=True)
class SpatialFailure:
    """The value in `row` lies further than `tolerance` from `estimate`."""

    row: int
    rule: Rule
    flag: int
    estimate: Any  # a float, or u + iv for a wind
    tolerance: float
    neighbours: tuple[int, ...]
    basis: Basis


@dataclass(frozen=True)
class SpatialResult:
    """A flag for each row given, whether no neighbour took part in it, and the reasons."""

    flag: NDArray[np.int8]
    isolated: Mask
    failures: list[SpatialFailure]
    judged: dict[Rule, Mask]  # the rows for which each rule had its inputs


@dataclass(frozen=True)
class Expectation:
    """What one rule expects of a place's values: NaN where it cannot say.

    Each of the `limits` that a value's miss exceeds makes its flag one worse, up to `worst`.
    `used` is [values, candidate neighbours].
    """

    rule: Rule
    basis: Basis
    estimate: Floats
    limits: Sequence[Floats]
    used: Mask
    worst: NDArray[np.integer] | Flag = Flag.WRONG


def ratios(values: Sequence[Floats], expected: Sequence[Expectation]) -> Floats:
    """[limits, values]: miss / limit. For a wind's components, its square is their mean."""
    squares = [
        ((value - each.estimate) / np.maximum(each.limits, 1e-9)) ** 2
        for value, each in zip(values, expected, strict=True)
    ]
    return np.sqrt(np.mean(squares, axis=0))


def grade(ratio: Floats, expected: Sequence[Expectation]) -> NDArray[np.int8]:
    worst = np.min([np.asarray(each.worst) for each in expected], axis=0)
    flag = np.minimum(Flag.GOOD + (ratio > 1).sum(axis=0), worst)
    return np.where(np.isnan(ratio[0]), Flag.NOT_CHECKED, flag).astype(np.int8)
