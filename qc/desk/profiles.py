"""The geometry of an ascent's profiles, by the logarithm of pressure. A template draws them."""

from collections import defaultdict
from datetime import datetime
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from qc.desk.showing import row
from stations.charts import round_levels
from stations.flags import Flag
from stations.models import Series, SoundingLevel, Station

_LEFT, _RIGHT, _TOP, _BOTTOM = 40, 250, 10, 380
_PRESSURES = (1000, 850, 700, 500, 400, 300, 200, 100, 50, 30, 20, 10, 5)
_ORDER = ("air_temperature", "dew_point", "geopotential_height", "wind_speed", "wind_direction")


def ascent(
    station: Station, time: datetime, chosen: tuple[int, float] | None = None
) -> dict[str, Any]:
    """Its panels, and its levels as a table. `chosen` is a series' id and a pressure."""
    series = Series.objects.filter(station=station, aloft=True).select_related("variable").in_bulk()
    levels = defaultdict(list)
    for level in SoundingLevel.objects.filter(series__in=list(series), time=time).order_by(
        "pressure"
    ):
        levels[series[level.series_id]].append(level)
    ordered = sorted(levels, key=lambda s: ((*_ORDER, s.variable_id).index(s.variable_id), s.pk))
    cells = {(o.pressure, s): row(o, s.variable) for s in ordered for o in levels[s]}
    pressures = sorted({pressure for pressure, _series in cells})
    ends = (0.95 * pressures[0], 1.02 * pressures[-1]) if pressures else (100, 1000)
    return {
        "panels": [panel for s in ordered if (panel := _panel(s, levels[s], ends, chosen))],
        "variables": [each.variable for each in ordered],
        "levels": [
            (f"{at:g}", bool(chosen and chosen[1] == at), [cells.get((at, s)) for s in ordered])
            for at in pressures
        ],
    }


def _panel(
    series: Series, levels: list[SoundingLevel], ends: tuple[float, float], chosen: Any
) -> dict[str, Any] | None:
    if not (levels := [level for level in levels if level.current is not None]):
        return None
    pressure, value = np.array([(level.pressure, level.current) for level in levels], float).T
    title = f"{series.variable} ({series.variable.unit})"
    if series.variable_id == "geopotential_height":  # Or an error of 100 m would not show.
        title, value = (
            _("height less the standard atmosphere's (m)"),
            value - _standard_height(pressure),
        )
    ticks = round_levels(value.min(), value.max() + 0.5, 5)

    def x(numbers: Any) -> Any:
        return np.interp(numbers, ticks[[0, -1]], (_LEFT, _RIGHT)).round(1)

    def y(pressures: Any) -> Any:
        return np.interp(np.log(pressures), np.log(ends), (_TOP, _BOTTOM)).round(1)

    points = [
        row(level, series.variable)
        | {"x": across, "y": up, "is_chosen": chosen == (series.pk, level.pressure)}
        for level, across, up in zip(levels, x(value).tolist(), y(pressure).tolist(), strict=True)
    ]
    is_joined = series.variable_id != "wind_direction"
    return {
        "title": title,
        "line": " ".join(
            f"{p['x']},{p['y']}" for p in points if is_joined and p["value"].flag != Flag.WRONG
        ),
        "points": points,
        "ticks": [(float(x(tick)), f"{tick:g}") for tick in ticks],
        "pressures": [(float(y(at)), at) for at in _PRESSURES if ends[0] <= at <= ends[1]],
    }


def _standard_height(pressure: Any) -> Any:
    """ICAO's, in m from hPa, with the stratosphere taken as isothermal."""
    below = 44_330.8 * (1 - (pressure / 1013.25) ** 0.190263)
    return np.where(pressure > 226.32, below, 11_000 + 6341.6 * np.log(226.32 / pressure))
