"""Charts of a series with its flags."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import pgettext
from numpy.typing import NDArray

from qc.desk.surroundings import Neighbour
from qc.models import Finding
from stations import values
from stations.catalogue import Statistic
from stations.charts import Axis, Band, Chart, Colour, Threshold, Trace, Whisker
from stations.flags import Flag, is_usable
from stations.models import Series
from stations.periods import DAY, HOUR, period_seconds

DRAWN = ("value", "corrected", "flag")
_STRETCHES = 700  # About one for every two pixels.
_NEIGHBOURS: tuple[Colour, ...] = ("blue", "green", "pink", "olive")
# A shift could take these past their limits.
_BOUNDED = (
    "wind_speed",
    "wind_gust",
    "visibility",
    "cloud_cover",
    "discharge",
    "relative_humidity",
)
_FEWEST_USUAL, _USUAL_SHARE = 10, (0.05, 0.95)


def usual_step(times: pd.Series, series: Series) -> float:
    """In seconds. A station that skips the night has a long step, and no gap."""
    steps = np.diff(times.to_numpy())
    return (
        float(np.quantile(steps, 0.75, method="lower"))
        if len(steps)
        else period_seconds(series.period) or HOUR
    )


def is_smooth(series: Series) -> bool:
    is_stepped = series.statistic in (Statistic.TOTAL, Statistic.CODE)
    return not is_stepped and series.variable_id != "wind_direction"


def series_chart(series: Series, rows: pd.DataFrame, span: tuple[int, int], **more: Any) -> Chart:
    """A wrong value is off the line, so that hiding its mark shows the rest at their own scale."""
    now, flag = values.current(rows), rows["flag"]
    kind: Any = (
        "line" if is_smooth(series) else "bars" if series.statistic == Statistic.TOTAL else "points"
    )
    marks = [
        Trace(_("suspect"), now.where(flag == Flag.SUSPECT), "triangles", "orange"),
        Trace(_("wrong"), now.where(flag == Flag.WRONG), "crosses", "red"),
        Trace(
            _("before its correction"),
            rows["value"].where(rows["corrected"].notna()),
            "rings",
            "grey",
        ),
    ]
    own = Trace(series.measure, now.where(flag != Flag.WRONG), kind, "ink", "solid")
    is_fine = series.variable_id.startswith(("stage", "discharge"))
    return Chart(
        series.measure[:1].upper() + series.measure[1:],
        rows["time"],
        _("time"),
        [own, *(each for each in marks if not np.isnan(each.values).all())],
        Axis(series.variable.unit, from_zero=kind == "bars", decimals=2 if is_fine else 1),
        step=usual_step(rows["time"], series),
        stretches=_STRETCHES,
        span=span,
        opens=reverse("admin:stations_series_value", args=[series.pk, 0]).removesuffix("0/"),
        **more,
    )


def with_neighbours(
    chart: Chart, series: Series, rows: pd.DataFrame, others: Sequence[Neighbour]
) -> Chart:
    """Each is shifted by its usual difference, so that a valley and a summit can be compared."""
    own, theirs = _usable(rows), [_usable(each.rows) for each in others]
    x = np.asarray(chart.x)
    traces = []
    for each, usable, colour in zip(others, theirs, _NEIGHBOURS, strict=False):
        label, at_ours = (
            each.series.station.code,
            _at(usable, x, chart.step or 0, is_smooth(series)),
        )
        shift = (own.reindex(x) - at_ours).median() if is_smooth(series) else np.nan
        if np.isfinite(shift) and (shift := round(shift, 1)) and series.variable_id not in _BOUNDED:
            label, at_ours = f"{label} ({shift:+g})", at_ours + shift
        kind: Any = "line" if is_smooth(series) else "points"
        traces.append(Trace(label, at_ours, kind, colour, "dashed", is_faint=True))
    return replace(chart, traces=[*chart.traces, *traces])


def _usable(rows: pd.DataFrame) -> pd.Series:
    usable = values.current(rows).where(is_usable(rows["flag"].to_numpy()))
    return usable.set_axis(pd.Index(rows["time"])).dropna()


def _at(usable: pd.Series, x: NDArray[Any], step: float, is_near_enough: bool) -> pd.Series:
    """A neighbour's clock may be a few minutes off, or its day end at another hour."""
    tolerance = int(step / 2) if is_near_enough or step >= DAY else 0
    return usable.reindex(x, method="nearest", tolerance=tolerance)


def with_expectations(
    chart: Chart, series: Series, longer: pd.DataFrame, time: int, findings: Sequence[Finding]
) -> Chart:
    """What the checks expected of the value, and what the series usually reads at each hour."""
    limits = {f.numbers["limit"]: f.rule for f in findings if f.level == 1 and "limit" in f.numbers}
    chart = replace(chart, thresholds=[Threshold(at, rule, "red") for at, rule in limits.items()])
    if expected := expected_range(findings):
        chart = replace(chart, whiskers=[Whisker(time, *expected, pgettext("range", "expected"))])
    usable, x = _usable(longer), np.asarray(chart.x)
    if not is_smooth(series) or usable.empty:
        return chart
    hours = usable.groupby(usable.index.to_numpy() % DAY // HOUR)
    low, high = (
        hours.quantile(share).where(hours.size() >= _FEWEST_USUAL).reindex(x % DAY // HOUR)
        for share in _USUAL_SHARE
    )
    return replace(
        chart, bands=[Band(_("usual here (90%)"), low, high, "grey")] if low.notna().any() else []
    )


def expected_range(findings: Sequence[Finding]) -> tuple[float, float] | None:
    """Of the best-informed check. A wind's tolerance is a vector's, and no range of either part."""
    for finding in sorted(findings, key=lambda each: (each.level, each.rule), reverse=True):
        tolerance, estimate = finding.numbers.get("tolerance"), finding.estimate
        if estimate is not None and tolerance and "expected_direction" not in finding.numbers:
            return round(estimate - tolerance, 3), round(estimate + tolerance, 3)
    return None
