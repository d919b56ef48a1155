"""The chance of passing each warning level, and one alert for each crossing."""

from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from django.db.models import Max
from django.dispatch import Signal
from django.utils import timezone

from forecasting.floods.discharge import flow_at_stage
from forecasting.floods.tables import read_forecasts
from forecasting.models import FLOOD_MODELS, Basin, BasinStep, FloodAlert, WarningLevel
from forecasting.science.floods.scores import chance_above
from stations import bulk

# alert: FloodAlert, just created. Sent inside the transaction that made it.
alert_raised = Signal()
RECEDED = 0.9  # Of a level's flow. Under this, and with half the chance, its alert ends.
_RECENT = 3  # steps. An older forecast, as from an archive, raises nothing.


class Risk(NamedTuple):
    level: WarningLevel
    threshold: float | None  # None for a stage that no rating curve turns into a flow
    chances: dict[datetime, float]  # of being above it, at each valid time of the latest forecast

    @property
    def chance(self) -> float:
        return max(self.chances.values(), default=0)

    @property
    def expected_at(self) -> datetime | None:
        likely = (
            t for t, chance in self.chances.items() if 100 * chance >= self.level.alert_chance
        )
        return next(likely, None)


def risks(basin: Basin) -> list[Risk]:
    """By all that is known of the latest step, including data that came after its forecast."""
    issued, known, found = basin.last_step, basin.quantiles, []
    for level in basin.levels.all():
        threshold, chances = level.flow, {}
        if level.stage is not None:
            threshold = flow_at_stage(
                basin.outlet, level.stage, bulk.to_seconds(issued or timezone.now())
            )
        if threshold is not None and issued:
            probabilities = np.array(known["probabilities"])
            for lead, flows in zip(known["leads"], known["flows"], strict=True):
                valid = issued + timedelta(seconds=lead * basin.step_seconds)
                chances[valid] = chance_above(threshold, np.array(flows), probabilities)
        found.append(Risk(level, threshold, chances))
    return sorted(found, key=lambda risk: risk.threshold or np.inf)


def best_ahead(basin: Basin) -> pd.DataFrame:
    """low, value and high of the latest `best` forecast, by valid time in seconds.

    One on record is never rewritten. If data came after it, this is the one that the chances
    are from, and its median stands for its value.
    """
    assert basin.last_step
    known, issued = basin.quantiles, bulk.to_seconds(basin.last_step)
    valid = issued + np.array(known["leads"]) * basin.step_seconds
    bands = [np.interp([0.05, 0.5, 0.95], known["probabilities"], each) for each in known["flows"]]
    ahead, rows = (
        pd.DataFrame(bands, valid, ["low", "value", "high"]),
        read_forecasts(basin, issued, issued),
    )
    stored = rows[rows["model"] == FLOOD_MODELS.index("best")].set_index("valid").reindex(valid)
    is_same = np.allclose(stored[["low", "high"]], ahead[["low", "high"]], atol=1e-4)
    return ahead.assign(value=stored["value"]) if is_same else ahead


def is_current(basin: Basin) -> bool:
    longest = timedelta(seconds=_RECENT * basin.step_seconds)
    return basin.last_step is not None and timezone.now() - basin.last_step <= longest


def review_levels(basin: Basin) -> None:
    """Flows come late and several at once, so the last few count and not just the latest step's."""
    basin.alerts.filter(ended_at=None, level=None).update(ended_at=timezone.now())
    if basin.last_step is None:
        return
    since = basin.last_step - timedelta(seconds=_RECENT * basin.step_seconds)
    steps = BasinStep.objects.filter(basin=basin, time__gte=since).exclude(flow=None)
    flows: Any = dict(steps.order_by("time").values_list("time", "flow"))
    for risk in risks(basin):
        if risk.threshold is not None:
            _review(basin, risk, flows)


def _review(basin: Basin, risk: Risk, flows: dict[datetime, float]) -> None:
    assert risk.threshold is not None
    alerts, latest = risk.level.alerts, max(flows, default=None)
    # A crossing from before the last alert's end was that alert's, unless it is all that is known.
    ended = alerts.aggregate(at=Max("ended_at"))["at"]
    fresh = [time for time in flows if not ended or time > ended or time == latest]
    passed_at = next((time for time in fresh if flows[time] >= risk.threshold), None)
    alert = alerts.filter(ended_at=None).first()
    if alert is None:
        if (passed_at or risk.expected_at) and is_current(basin):
            _raise(basin, risk, passed_at)
        return
    alert.passed_at = alert.passed_at or passed_at
    # A gauge that has gone silent is no sign that the river has fallen.
    has_fallen = latest and latest >= alert.issued and flows[latest] < RECEDED * risk.threshold
    if has_fallen and 200 * risk.chance < risk.level.alert_chance:
        alert.ended_at = timezone.now()
    alert.save(update_fields=["passed_at", "ended_at"])


def _raise(basin: Basin, risk: Risk, passed_at: datetime | None) -> None:
    assert risk.threshold is not None
    assert basin.last_step
    alert = FloodAlert.objects.create(
        basin=basin,
        level=risk.level,
        name=risk.level.name,
        threshold=risk.threshold,
        issued=basin.last_step,
        expected_at=None if passed_at else risk.expected_at,
        chance=1 if passed_at else risk.chance,
        passed_at=passed_at,
        raised_at=timezone.now(),
    )
    alert_raised.send(FloodAlert, alert=alert)
