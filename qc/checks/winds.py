"""Winds as vectors, written u + iv."""

import numpy as np
from numpy.typing import NDArray

from qc.checks.arrays import Floats, Integers, Mask, find
from qc.checks.values import Values

Vectors = NDArray[np.complex128]


def as_vector(speed: Floats, direction: Floats) -> Vectors:
    """The direction is where the wind comes from. A calm needs none."""
    return -1j * speed * np.exp(-1j * np.radians(np.nan_to_num(direction)))


def speed_and_direction(wind: Vectors) -> tuple[Floats, Floats]:
    return np.abs(wind), np.degrees(np.arctan2(-wind.real, -wind.imag)) % 360


def direction_rows(values: Values, speeds: Integers, period: str, usable: Mask) -> Integers:
    """For each speed, the row of the direction that makes it a vector, or −1."""
    rows = values.rows("wind_direction", period, neighbours=True)
    rows = rows[usable[rows]]
    axis = values.sensor_axis(rows)
    order = np.argsort(axis)
    found = np.append(rows[order], -1)[find(axis[order], values.sensor_axis(speeds))]
    is_vector = ~np.isnan(values.value[found]) | (values.value[speeds] == 0)
    return np.where(is_vector & usable[speeds], found, -1)
