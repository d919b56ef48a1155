"""The ways of correcting a temperature. Each is a bank of regressions whose coefficients drift."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from forecasting.science import predictors
from forecasting.science.kalman import Floats

VERSION = 1  # Raise it with any change to the methods or their state, and stored filters replay.


class Bank(NamedTuple):
    """The settings of each member of the bank. Q0 and U are shaped (members, n, n)."""

    Q0: Floats  # The coefficients' covariance at the start.
    U: Floats  # Their drift from one run to the next.
    D: float  # The variance that the regression leaves.
    clip: float  # Innovations are cut at this many standard deviations.
    of_error: bool  # Whether it predicts the model's error, or the temperature itself.


def predictor_names(method: str, others: Sequence[str]) -> list[str]:
    """What each coefficient multiplies, given the names of the model's other variables."""
    return ["model value"] if method == "ideam" else ["constant", *predictors.OWN, *others]


def bank(method: str, size: int) -> Bank:
    """The method's settings for `size` predictors."""
    return {"ideam": _ideam, "default": _default}[method](size)


def _ideam(size: int) -> Bank:
    """y = C × the model's value, with D = 4 K², Q0 = 1 and U = Q0 / 100."""
    Q0 = np.eye(size)[None]
    return Bank(Q0, Q0 / 100, D=4.0, clip=np.inf, of_error=False)


def _default(size: int) -> Bank:
    """Eight members: wary or bold slopes, a steady or moving bias, steady or moving slopes.

    Variances are multiples of D, so the gains are the same whatever the size of the errors.
    """

    def diagonal(constant: float, slopes: float) -> Floats:
        return np.diag([constant] + [slopes] * (size - 1))

    members = list(product((0.01, 0.1), (1e-4, 0.03), (1e-6, 1e-3)))
    Q0 = np.array([diagonal(0.5, slopes) for slopes, _, _ in members])
    U = np.array([diagonal(constant, slopes) for _, constant, slopes in members])
    return Bank(Q0, U, D=1.0, clip=2.5, of_error=True)
