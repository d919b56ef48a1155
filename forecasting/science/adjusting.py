"""What happens to one filter between two runs: a reset, a move of its station, or a tuning."""

from typing import NamedTuple

import numpy as np

from forecasting.science import temperature
from forecasting.science.kalman import Floats
from forecasting.science.methods import Bank
from forecasting.science.temperature import State

_SET_BY_PEOPLE = ("used", "U", "D")
_DOUBT_AFTER_MOVE = 10  # times Q0 of the first coefficient, which carries the site's bias


class Reset(NamedTuple):
    """All that it has learnt is forgotten. Its tuning stays."""

    time: int

    def apply(self, bank: Bank, state: State, row: int) -> None:
        classes, delay = state.x.shape[1], state.waiting.shape[1]
        for name, fresh in vars(temperature.start(bank, 1, delay, classes)).items():
            if name not in _SET_BY_PEOPLE:
                getattr(state, name)[row] = fresh[0]


class Move(NamedTuple):
    """The coefficients are still the best guess, but as uncertain as at the start."""

    time: int

    def apply(self, bank: Bank, state: State, row: int) -> None:
        state.P[row] = bank.Q0
        state.P[row, ..., 0, 0] *= _DOUBT_AFTER_MOVE
        state.variance[row] = max(state.variance[row], bank.first_variance)


class Tuning(NamedTuple):
    """It goes to the member that has done worst, and counts as far as that one then does well."""

    time: int
    Q0: Floats  # the diagonal
    f: float
    D: float

    def apply(self, bank: Bank, state: State, row: int) -> None:
        loss = state.loss[row]
        worst, best = loss.argmax(), loss.argmin()
        state.x[row, :, worst], loss[worst] = state.x[row, :, best], np.median(loss)
        state.waiting_members[row, :, worst] = state.waiting_members[row, :, best]
        state.P[row, :, worst] = np.diag(self.Q0)
        state.U[row, worst] = self.f * self.Q0
        if not np.isnan(state.D[row, worst]):
            state.D[row, worst] = self.D


Adjustment = Reset | Move | Tuning
