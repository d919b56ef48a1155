"""What the pages of a rating curve and of a reservoir show above their forms."""

from typing import Any

import numpy as np
import pandas as pd
from django.utils.translation import gettext as _

from forecasting.floods import river
from forecasting.floods.discharge import read_flow, why_no_flow
from forecasting.models import RatingCurve, Reservoir
from forecasting.science.floods import rating_fit
from forecasting.science.floods.rating import Floats
from stations import bulk, values
from stations.charts import Axis, Chart, Threshold, Trace
from stations.flags import is_usable
from stations.periods import DAY

_RECENT = 60 * DAY


def rating_page(rating: RatingCurve) -> dict[str, Any]:
    gaugings, curve = list(rating.gaugings.all()), rating.curve
    stage, flow = np.array([(each.stage, each.flow) for each in gaugings]).reshape(-1, 2).T
    used, rated = np.array([not each.left_out for each in gaugings], bool), curve.flow(stage)
    off, far = rating_fit.residuals(flow, rated), np.zeros(len(used), bool)
    if used.any():
        far[used] = rating_fit.outlying(flow[used], rated[used])
    reach = rating.highest - rating.lowest
    drawn = np.linspace(rating.lowest - reach / 20, rating.highest + reach / 5, 200).round(3)
    x = np.concatenate([stage, drawn, [rating.lowest, rating.highest]])
    order = np.argsort(x, kind="stable")
    x, inside = x[order], (x[order] >= rating.lowest) & (x[order] <= rating.highest)

    def marks(numbers: Floats, at: Any) -> list[Trace]:
        kinds: Any = [
            (_("gaugings"), used, "points", "ink"),
            (_("left out"), ~used, "crosses", "red"),
        ]
        return [
            Trace(
                label,
                np.append(np.where(which, numbers, np.nan), x[len(flow) :] * np.nan)[at],
                *look,
            )
            for label, which, *look in kinds
            if which.any()
        ]

    beyond = (x <= rating.lowest) | (x >= rating.highest)
    lines = [
        Trace(_("curve"), np.where(inside, curve.flow(x), np.nan), "line", "blue", "solid"),
        Trace(
            _("extrapolated"), np.where(beyond, curve.flow(x), np.nan), "line", "orange", "dashed"
        ),
    ]
    by_stage: dict[str, Any] = {"x": x, "x_label": _("stage (m)"), "zone": None, "group": "stage"}
    flows = Axis("m³/s", from_zero=True, decimals=3)
    charts = [Chart(_("Discharge"), traces=lines + marks(flow, order), axis=flows, **by_stage)]
    residuals: dict[str, Any] = {"axis": Axis("%"), "thresholds": [Threshold(0)], "height": 180}
    if gaugings:
        title = _("Gaugings less the curve, by stage")
        charts.append(Chart(title, traces=marks(off, order), **by_stage, **residuals))
    if dated := sorted((bulk.to_seconds(g.time), n) for n, g in enumerate(gaugings) if g.time):
        times, rows = np.array(dated).T
        title = _("The same by date, where a shift in the channel shows")
        charts.append(Chart(title, times, _("time (UTC)"), marks(off, rows), **residuals))
    percents = [None if np.isnan(each) else each for each in off]
    return {
        "charts": charts,
        "gaugings": list(zip(gaugings, rated, percents, far, strict=True)),
        "headings": [_("stage (m)"), _("discharge (m³/s)")],
        "rows": rating.table,
    }


def reservoir_page(reservoir: Reservoir) -> dict[str, Any]:
    elevation, storage, *spill = np.array(reservoir.table).T
    headings = [_("elevation (m)"), _("storage (hm³)"), _("outflow (m³/s)")][: 2 + len(spill)]
    traces = [Trace(headings[1], storage / 1e6)]
    traces += [Trace(headings[2], each, on_second_axis=True) for each in spill]
    axes = Axis("hm³", from_zero=True), Axis("m³/s", from_zero=True) if spill else None
    table = Chart(_("Capacity"), elevation.round(3), headings[0], traces, *axes, zone=None)
    return {
        "charts": [*_recent_inflow(reservoir), table],
        "why_no_flow": why_no_flow(reservoir.station),
        "headings": headings,
        "rows": np.column_stack([elevation, storage / 1e6, *spill]).tolist(),
    }


def _recent_inflow(reservoir: Reservoir) -> list[Chart]:
    station = reservoir.station
    extents = values.extents(series.pk for series in river.series_of(station, "stage"))
    if extents.empty:
        return []
    last = int(extents["last"].max())
    levels, flows = (
        rows[is_usable(rows["flag"].to_numpy())].set_index("time")
        for rows in (read(station, last - _RECENT, last) for read in (river.read_stage, read_flow))
    )
    if flows.empty:
        return []
    rows = pd.concat([flows, levels["value"].rename("level")], axis=1).sort_index()
    traces = [
        Trace(_("inflow"), rows["value"], colour="blue", dash="solid"),
        Trace(_("before smoothing"), rows["unsmoothed"], "points", "grey"),
        Trace(_("level"), rows["level"], colour="green", dash="dashed", on_second_axis=True),
    ]
    if flows["extrapolated"].any():
        beyond = rows["value"].where(rows["extrapolated"].eq(True))
        traces.append(Trace(_("extrapolated"), beyond, "crosses", "orange"))
    title, axes = _("The latest 60 days of levels"), (Axis("m³/s"), Axis("m", decimals=2))
    step = 3 * float(flows["span"].median())
    return [Chart(title, rows.index, _("time"), traces, *axes, zone=station.timezone, step=step)]
