"""The ways of correcting a forecast. Each is a bank of regressions whose coefficients drift."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from forecasting.science import predictors
from forecasting.science.kalman import Floats

VERSION = 2  # Raise it with any change to the methods or their state, and stored filters replay.


class Bank(NamedTuple):
    """The settings of each member of the bank. Q0 and U are shaped (members, n, n)."""

    Q0: Floats  # The coefficients' covariance at the start.
    U: Floats  # Their drift from one run to the next.
    D: float  # The variance that the regression leaves.
    clip: float  # Innovations are cut at this many standard deviations.
    of_error: bool  # Whether it predicts the model's error, or the observation itself.
    is_rain: bool = False

    @property
    def first_variance(self) -> float:
        """Of the errors, before any is known: K², or mm where 1 mm is expected."""
        return 1.0 if self.is_rain else 4.0


def predictor_names(method: str, others: Sequence[str]) -> list[str]:
    """What each coefficient multiplies, given the names of the model's other variables."""
    if method == "ideam":
        return ["model value"]
    return ["constant", *predictors.OWN, *predictors.DERIVED, *others]


def bank(method: str, size: int, is_rain: bool = False) -> Bank:
    """The method's settings for `size` predictors."""
    return {"ideam": _ideam, "default": _default}[method](size, is_rain)


def _ideam(size: int, is_rain: bool) -> Bank:
    """y = C × the model's value, with D = 4 K², Q0 = 1 and U = Q0 / 100. Rain drifts far less."""
    Q0 = np.eye(size)[None]
    f, D = (1e-4, 1.0) if is_rain else (0.01, 4.0)
    return Bank(Q0, Q0 * f, D, clip=np.inf, of_error=False, is_rain=is_rain)


def _default(size: int, is_rain: bool) -> Bank:
    """Eight members: wary or bold slopes, a steady or moving bias, steady or moving slopes.

    Variances are multiples of D, so the gains are the same whatever the size of the errors.
    """

    def diagonal(constant: float, slopes: float) -> Floats:
        return np.diag([constant] + [slopes] * (size - 1))

    if is_rain:  # One day says little, and a downpour is no outlier.
        bias, clip, members = 0.05, 4.0, list(product((0.003, 0.03), (1e-5, 1e-3), (1e-7, 1e-5)))
    else:
        bias, clip, members = 0.5, 2.5, list(product((0.01, 0.1), (1e-5, 0.03), (1e-7, 1e-3)))
    Q0 = np.array([diagonal(bias, slopes) for slopes, _, _ in members])
    U = np.array([diagonal(constant, slopes) for _, constant, slopes in members])
    return Bank(Q0, U, D=1.0, clip=clip, of_error=True, is_rain=is_rain)
