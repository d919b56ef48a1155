"""The top of a basin's page: how high, how soon and how sure."""

from typing import Any

import numpy as np
import pandas as pd
from django.utils.translation import gettext as _

from forecasting.admin.basin_charts import latest_chart
from forecasting.admin.common import records
from forecasting.floods import tables, wording
from forecasting.floods.alerts import Risk, best_ahead, is_current
from forecasting.floods.discharge import stage_at_flow
from forecasting.floods.wording import chance_text
from forecasting.models import FLOOD_MODELS, Basin
from stations import bulk
from stations.periods import HOUR

_BAND = ["low", "value", "high"]
_LEAST_STEPS, _REACHES = 36, 8  # Shown before the latest forecast: steps, and its longest leads.


def flow_text(flow: float | None) -> str:
    """To three figures or so, as far as a flow is ever known."""
    if flow is None or np.isnan(flow):
        return "–"
    return f"{flow:.{sum(0 < abs(flow) < limit for limit in (1, 10, 100))}f}"


def state_of(basin: Basin, degraded: int) -> tuple[int, str]:
    """The flag whose colour it takes, and its name."""
    if basin.failure:
        return 4, _("Failed")
    if not basin.last_step:
        return 2, _("No forecast yet")
    if not is_current(basin):
        return 4, _("Out of date")
    return (3, _("Degraded")) if degraded else (1, _("Up to date"))


def now_context(basin: Basin, risks: list[Risk]) -> dict[str, Any]:
    assert basin.last_step
    issued, step = bulk.to_seconds(basin.last_step), basin.step_seconds
    shown = max(_LEAST_STEPS, _REACHES * max(basin.leads))
    steps = tables.read_steps(basin, issued - shown * step, issued).set_index("time")
    if steps.empty:
        return {}
    ahead, flows = _ahead(basin, issued), steps["flow"].dropna()
    levels = [_level(basin, risk, flows.iloc[-1] if len(flows) else np.nan) for risk in risks]
    leads = [_lead(basin, row, risks) for row in records(ahead.reset_index(names="valid"))]
    context = {
        "issued": wording.local_time(basin, basin.last_step),
        "is_stale": not is_current(basin),
        "reasons": wording.degraded_reasons(int(steps["degraded"].iloc[-1])),
        "rain": records(steps[-1:])[0]["rain"],
        "leads": leads,
        "highest": leads[int(ahead["value"].argmax())],
        "hours": step // HOUR,
        "is_extrapolated": any("*" in stage for lead in leads for stage in lead["stages"]),
        "levels": levels,
        "watched": [level for level in levels if level["flow"]],
        "latest_chart": latest_chart(basin, steps, ahead, risks),
    }
    if len(flows):
        time, flow = int(flows.index[-1]), flows.iloc[-1]
        change = flow - flows.get(time - step, np.nan)
        context["latest"] = {
            "flow": flow_text(flow),
            "time": wording.local_time(basin, bulk.to_datetime(time)),
            "stage": _stages(basin, [flow], time),
            "change": "" if np.isnan(change) else "+−"[int(change < 0)] + flow_text(abs(change)),
        }
    return context


def _ahead(basin: Basin, issued: int) -> pd.DataFrame:
    """By valid time: `best` with its band, and the envelope of `iuh` and `tank` as issued."""
    ahead, rows = best_ahead(basin), tables.read_forecasts(basin, issued, issued)
    valid = ahead.index
    stored = {
        model: rows[rows["model"] == number].set_index("valid").reindex(valid)
        for number, model in enumerate(FLOOD_MODELS)
    }
    pair = pd.concat([stored["iuh"]["value"], stored["tank"]["value"]], axis=1)
    return ahead.assign(
        least=pair.min(axis=1), most=pair.max(axis=1), hours=(valid - issued) // HOUR
    )


def _stages(basin: Basin, flows: list[float], time: int) -> list[str]:
    """A star marks one that is beyond the rating curve."""
    if (stages := stage_at_flow(basin.outlet, flows, time)) is None:
        return []
    rating = basin.outlet.rating_curves.get(period__contains=bulk.to_datetime(time))
    beyond = rating.curve.is_extrapolated(stages)
    return [f"{stage:.2f}{'*' * int(star)}" for stage, star in zip(stages, beyond, strict=True)]


def _lead(basin: Basin, row: dict[str, Any], risks: list[Risk]) -> dict[str, Any]:
    valid = bulk.to_datetime(row["valid"])
    chances = [(risk.chances[valid], risk.level.alert_chance) for risk in risks if risk.chances]
    return {name: flow_text(row[name]) for name in (*_BAND, "least", "most")} | {
        "hours": row["hours"],
        "time": wording.local_time(basin, valid),
        "chances": [(chance_text(chance), 100 * chance >= limit) for chance, limit in chances],
        "stages": _stages(basin, [row[name] for name in _BAND], row["valid"]),
    }


def _level(basin: Basin, risk: Risk, flow: float) -> dict[str, Any]:
    return {
        "level": risk.level,
        "flow": risk.threshold is not None and flow_text(risk.threshold),
        "is_above": risk.threshold is not None and flow >= risk.threshold,
        "expected": risk.expected_at and wording.local_time(basin, risk.expected_at),
        "highest": chance_text(risk.chance),
    }
