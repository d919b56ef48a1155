"""Winds as vectors, written u + iv."""

import numpy as np
from numpy.typing import NDArray

from qc.checks import physics
from qc.checks.arrays import Floats, Integers, Mask
from qc.checks.values import Values

Vectors = NDArray[np.complex128]


def as_vector(speed: Floats, direction: Floats) -> Vectors:
    u, v = physics.wind_vector(speed, direction).T
    return np.asarray(u + 1j * v)


def speed_and_direction(wind: Vectors) -> tuple[Floats, Floats]:
    return physics.speed_and_direction(np.stack([wind.real, wind.imag], axis=-1))


def direction_rows(values: Values, speeds: Integers, period: str, usable: Mask) -> Integers:
    """For each speed, the row of the direction that makes it a vector, or −1."""
    rows = values.rows("wind_direction", period, neighbours=True)
    found = values.alongside(speeds, rows[usable[rows]])
    is_vector = ~np.isnan(values.value[found]) | (values.value[speeds] == 0)
    return np.where(is_vector & usable[speeds], found, -1)
