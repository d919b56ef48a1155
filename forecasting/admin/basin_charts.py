"""The charts of a basin's page."""

from typing import Any

import numpy as np
import pandas as pd
from django.utils.translation import gettext as _

from forecasting.floods.alerts import Risk
from forecasting.models import Basin
from stations.charts import Axis, Band, Chart, Threshold, Trace
from stations.periods import HOUR

_FLOW = "m³/s"
_STRETCHES = 500  # Of a long hydrograph, each of which keeps its highest and lowest points.
_ROOM_FOR_BAND = 1.6
_CELLS = 250  # Along each side of the scatter. One point stands for all those in its cell.


def latest_chart(
    basin: Basin, steps: pd.DataFrame, ahead: pd.DataFrame, risks: list[Risk]
) -> Chart:
    rows = pd.concat([steps, ahead])
    # The forecast sets out from the last flow.
    rows.loc[steps.index[-1], list(ahead)] = steps["flow"].iloc[-1]
    traces = [Trace(_("Forecast"), rows["value"], colour="blue", dash="dashed")]
    bands = [
        Band(_("90% band"), rows["low"], rows["high"]),
        Band(_("Envelope of iuh and tank"), rows["least"], rows["most"], "orange"),
    ]
    return _hydrograph(_("The latest forecast"), basin, rows, traces, bands, risks)


def past_chart(title: str, basin: Basin, rows: pd.DataFrame, risks: list[Risk]) -> Chart:
    traces = [Trace(_("Forecast"), rows["value"], colour="blue", dash="solid")]
    if "updated" in rows:
        label = _("Updated (not a forecast)")
        traces.append(Trace(label, rows["updated"], colour="pink", dash="dotted"))
    bands = [Band(_("90% band"), rows["low"], rows["high"])] if rows["low"].notna().any() else []
    near = [risk for risk in risks if (risk.threshold or 0) < 1.5 * rows["flow"].max()]
    return _hydrograph(title, basin, rows, traces, bands, near)


def _hydrograph(
    title: str,
    basin: Basin,
    rows: pd.DataFrame,
    traces: list[Trace],
    bands: list[Band],
    risks: list[Risk],
) -> Chart:
    rain = [
        Trace(_("Rain"), rows["rain"], "bars", "sky", on_second_axis=True),
        Trace(_("Effective rain"), rows["effective_rain"], "bars", "green", on_second_axis=True),
    ]
    # A wide band must not flatten the hydrograph.
    most = _ROOM_FOR_BAND * np.nan_to_num(rows[["flow", "value"]].max().max())
    return Chart(
        title,
        rows.index,
        _("Time"),
        [*traces, Trace(_("Observed"), rows["flow"], colour="ink", dash="solid"), *rain],
        Axis(_FLOW, from_zero=True, share=0.75, decimals=2, most=float(most)),
        Axis(_("mm in %s") % basin.step, inverted=True, from_zero=True, share=0.25),
        bands,
        [Threshold(risk.threshold, risk.level.name, "red") for risk in risks if risk.threshold],
        zone=basin.outlet.timezone,
        height=380,
        stretches=_STRETCHES,
    )


def scatter(rows: pd.DataFrame) -> Chart | None:
    pairs = rows[["flow", "value"]].dropna()
    if pairs.empty:
        return None
    top = pairs.to_numpy().max() or 1.0
    pairs = pairs[~(pairs * _CELLS / top).round().duplicated()]
    ends = pd.DataFrame({"flow": [0, 1.03 * top]})
    pairs = pd.concat([pairs, ends]).sort_values("flow").round(3)
    traces = [
        Trace(_("Forecast"), pairs["value"], "points", "blue"),
        Trace("1:1", pairs["flow"], colour="grey", dash="dashed"),
    ]
    axis = Axis(_("Forecast (m³/s)"), from_zero=True, decimals=2)
    title, x_label = _("Observed against forecast"), _("Observed (m³/s)")
    return Chart(
        title, pairs["flow"], x_label, traces, axis, zone=None, is_continuous=True, height=360
    )


def unit_hydrograph(basin: Basin) -> Chart | None:
    if not (flows := basin.learnt.get("unit_hydrograph")):
        return None
    hours = np.arange(len(flows) + 1) * basin.step_seconds / HOUR
    return Chart(
        _("The learned unit hydrograph"),
        hours,
        _("Hours after the rain"),
        [Trace(_("Flow"), [0, *flows])],
        Axis(_("m³/s for each mm"), from_zero=True, decimals=3),
        zone=None,
    )


def phi_curve(learnt: dict[str, Any]) -> Chart | None:
    phi = learnt.get("phi")
    if not phi or not (learnt["phi_points"] or phi["a"] or phi["b"]):
        return None
    floods = pd.DataFrame(learnt["phi_points"], columns=["api", "phi"], dtype=float)
    span = np.geomspace(1, 1.1 * floods["api"].max() if len(floods) else 200, 60)
    rows = pd.concat([floods, pd.DataFrame({"api": span})]).sort_values("api")
    curve = np.maximum(phi["a"] * np.log(rows["api"]) + phi["b"], 0)
    traces = [Trace(_("Curve"), curve), Trace(_("Floods"), rows["phi"], "points", "orange")]
    title, x_label = _("The loss rate φ"), _("Antecedent index (mm)")
    axis = Axis("φ (mm/h)", from_zero=True, decimals=2)
    return Chart(title, rows["api"].round(2), x_label, traces, axis, zone=None, is_continuous=True)
