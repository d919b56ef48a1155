"""What the checks conclude."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from qc.checks.arrays import Floats, Mask
from stations.flags import Flag

Rule = Literal["S1", "S2", "S3"]
Basis = Literal["history", "elevation", "forecast", "neighbours", "offset"]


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


def grade(
    values: Sequence[Floats], expected: Sequence[Expectation]
) -> tuple[NDArray[np.int8], Floats]:
    """The flags, and each miss over its first limit.

    For a wind, the square of that is the mean over u and v, and the larger one sets `worst`.
    """
    squares = np.array(
        [
            ((value - each.estimate) / np.maximum(each.limits, 1e-9)) ** 2
            for value, each in zip(values, expected, strict=True)
        ]
    )
    mean = squares.mean(axis=0)
    worst = np.choose(squares[:, 0].argmax(axis=0), [each.worst for each in expected])
    flag = np.minimum(Flag.GOOD + (mean > 1).sum(axis=0), worst)
    return np.where(np.isnan(mean[0]), Flag.NOT_CHECKED, flag).astype(np.int8), np.sqrt(mean[0])
