"""A basin's scores, always beside persistence. The warm-up is left out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from forecasting.floods.tables import read_forecasts, read_steps
from forecasting.models import FLOOD_MODELS, Basin, Degraded
from forecasting.science.floods.events import find_floods
from forecasting.science.floods.scores import Scores, peak_error, scores
from forecasting.science.kalman import Floats
from stations import values

PERSISTENCE = "persistence"
SCORE_COLUMNS = ("model", "lead", "flow", *Scores._fields)
FLOOD_COLUMNS = (
    "start",
    "peak_time",
    "end",
    "peak",
    "model",
    "lead",
    "peak_error",
    "hours_late",
    "nse",
    "skill",
)


@dataclass
class Record:
    """The steps from first to last, in seconds, and the forecasts that were valid at them."""

    basin: Basin
    first: int = values.EARLIEST
    last: int = values.LATEST

    @cached_property
    def _reach(self) -> int:
        return max(self.basin.leads) * self.basin.step_seconds

    @cached_property
    def _from_earlier(self) -> pd.DataFrame:
        return read_steps(self.basin, self.first - self._reach, self.last).set_index("time")

    @cached_property
    def steps(self) -> pd.DataFrame:
        """The columns of BasinStep, indexed by time."""
        return self._from_earlier.loc[self.first :]

    @cached_property
    def _forecasts(self) -> pd.DataFrame:
        rows = read_forecasts(self.basin, self.first - self._reach, self.last)
        return rows[rows["degraded"] & Degraded.WARMING_UP.value == 0]

    def forecast(self, model: str, lead: int) -> Floats:
        """[value, low and high; steps], by valid time."""
        ahead = lead * self.basin.step_seconds
        if model == PERSISTENCE:
            steps = self._from_earlier
            known = steps["flow"].where(steps["degraded"] & Degraded.WARMING_UP.value == 0)
            return np.outer([1, np.nan, np.nan], known.reindex(self.steps.index - ahead))
        rows = self._forecasts
        rows = rows[
            (rows["model"] == FLOOD_MODELS.index(model)) & (rows["valid"] - rows["issued"] == ahead)
        ]
        return (
            rows.set_index("valid")[["value", "low", "high"]].reindex(self.steps.index).to_numpy().T
        )

    def scores(self) -> pd.DataFrame:
        """`flow` is forecast, observed, or updated: made after seeing its own observation."""
        observed, none = self.steps["flow"].to_numpy(), np.full(len(self.steps), np.nan)
        rows: list[tuple[object, ...]] = []
        for lead in self.basin.leads:
            before = self.forecast(PERSISTENCE, lead)[0]
            for model in (*FLOOD_MODELS, PERSISTENCE):
                flow, *band = self.forecast(model, lead)
                rows.append((model, lead, "forecast", *scores(flow, observed, before, *band)))
        before = self.forecast(PERSISTENCE, self.basin.leads[0])[0]
        for model in FLOOD_MODELS:
            found = scores(self.steps[f"updated_{model}"].to_numpy(), observed, before, none, none)
            rows.append((model, 0, "updated", *found._replace(skill=np.nan)))
        found = scores(observed, observed, before, none, none)
        rows.append(("", 0, "observed", *Scores(found.n, mean=found.mean, std=found.std)))
        table = pd.DataFrame(rows, columns=SCORE_COLUMNS).round(3)
        return table[table["n"] > 0].reset_index(drop=True)

    def floods(self) -> pd.DataFrame:
        """A row for each flood, model and lead, in order of time."""
        observed, times = self.steps["flow"].to_numpy(), self.steps.index.to_numpy()
        hours, rows = self.basin.step_seconds / 3600, []
        floods = (
            find_floods(observed, self.basin.step_seconds) if np.isfinite(observed).any() else []
        )
        for lead in self.basin.leads:
            before = self.forecast(PERSISTENCE, lead)[0]
            for model in (*FLOOD_MODELS, PERSISTENCE):
                forecast = self.forecast(model, lead)
                for start, peak, end in floods:
                    # A forecast that lags has its peak up to a lead later.
                    part = slice(start, max(end, peak + lead) + 1)
                    flow, *band = forecast[:, part]
                    if (found := scores(flow, observed[part], before[part], *band)).n:
                        size, late = peak_error(flow, observed[start : end + 1])
                        flood = (*times[[start, peak, end]], observed[peak])
                        rows.append(
                            (*flood, model, lead, size, late * hours, found.nse, found.skill)
                        )
        table = pd.DataFrame(rows, columns=FLOOD_COLUMNS).round(3)
        return table.sort_values("start", kind="stable", ignore_index=True)
