"""Quality flags, and the qualifiers that a source can attach to a value."""

from enum import IntEnum, IntFlag

import numpy as np
from numpy.typing import NDArray


class Flag(IntEnum):
    NOT_CHECKED = 0
    GOOD = 1
    PROBABLY_GOOD = 2
    SUSPECT = 3
    WRONG = 4
    MISSING = 9


class Qualifier(IntFlag):
    """Bits of a stored column: never renumber them."""

    TRACE = 1
    ESTIMATED = 2
    ACCUMULATED = 4
    LESS_THAN = 8
    MORE_THAN = 16
    VARIABLE_WIND = 32
    NOT_OBSERVABLE = 64
    FLAGGED_AT_SOURCE = 128


class LevelRole(IntFlag):
    """Why a sounding reports a value at its pressure. Stored bits: never renumber them."""

    SURFACE = 1
    STANDARD = 2
    SIGNIFICANT = 4  # for this variable: it changes linearly in ln p up to the next such level
    TROPOPAUSE = 8
    MAXIMUM_WIND = 16


def is_missing(value: NDArray[np.float64], qualifiers: NDArray[np.integer]) -> NDArray[np.bool_]:
    """A variable wind has no number, yet it was observed."""
    return np.isnan(value) & (qualifiers & Qualifier.VARIABLE_WIND.value == 0)


def is_usable(flag: NDArray[np.integer]) -> NDArray[np.bool_]:
    """Whether values may feed filters, aggregates and other stations' checks."""
    return flag < Flag.SUSPECT


def qualifier_names(bits: int) -> str:
    """For example "trace estimated"."""
    return _names(Qualifier, bits)


def role_names(bits: int) -> str:
    """For example "standard maximum_wind"."""
    return _names(LevelRole, bits)


def _names(kind: type[IntFlag], bits: int) -> str:
    return " ".join(name.lower() for name, bit in kind.__members__.items() if bits & bit)
