"""V9: the surface level of an ascent against the station's surface report."""

import numpy as np
import pandas as pd

from qc.checks.aloft.table import SPEED, TD, Ascents, T
from qc.checks.arrays import Floats, Integers, exceeds, find, take, timeline
from qc.checks.rules import declare
from qc.checks.verdict import Verdict
from stations.periods import HOUR

PRESSURE = "station_pressure"
SIMULTANEOUS = HOUR  # A balloon leaves up to an hour before its nominal time.

_REPORT = "of the surface report of {then:t}."
SURFACE = declare(
    "V9",
    2,
    "The surface level disagrees with the station's surface report, or is at the wrong pressure.",
    (T, TD, SPEED),
    {
        "value": f"{{value:u}} is {{miss:u}} from the {{report:u}} {_REPORT} "
        "The tolerance is {tolerance:u}.",
        "pressure": f"This level's {{value}} hPa is {{miss}} hPa from the {{report}} hPa {_REPORT} "
        "The tolerance is {tolerance} hPa.",
    },
    aloft=True,
)
TOLERANCES = {
    T: SURFACE.threshold("temperature", "the largest difference of temperature, in K", 5),
    TD: SURFACE.threshold("dew_point", "the largest difference of dew point, in K", 7),
    SPEED: SURFACE.threshold("wind", "the largest difference of wind speed, in m/s", 10),
    PRESSURE: SURFACE.threshold("pressure", "the largest difference of pressure, in hPa", 4),
}


def check_surface(ascents: Ascents, reports: pd.DataFrame, verdict: Verdict) -> None:
    """`reports` has the columns station, variable, time and value, and only usable values.

    A level's pressure has no flag of its own, so its temperature takes the finding.
    """
    for variable, threshold in TOLERANCES.items():
        rows = np.append(ascents.row[T if variable == PRESSURE else variable], -1)[ascents.surface]
        by_level = ascents.pressure if variable == PRESSURE else ascents.value(variable)
        report, then = _nearest(ascents, reports[reports["variable"] == variable])
        both = (rows >= 0) & ~np.isnan(report)
        rows, report, then = rows[both], report[both], then[both]
        if variable != PRESSURE:
            verdict.checked(SURFACE, rows)
        value, tolerance = by_level[ascents.surface[both]], ascents.threshold(threshold, rows)
        fails = exceeds(np.abs(value - report), tolerance)
        verdict.fail(
            SURFACE,
            "pressure" if variable == PRESSURE else "value",
            rows[fails],
            estimate=np.nan if variable == PRESSURE else report[fails],
            value=value[fails],
            report=report[fails],
            miss=np.abs(value - report)[fails],
            then=then[fails],
            tolerance=tolerance[fails],
        )


def _nearest(ascents: Ascents, reports: pd.DataFrame) -> tuple[Floats, Integers]:
    """For each ascent, the value and time of its station's nearest report."""
    reports = reports.sort_values(["station", "time"])
    wanted = timeline(ascents.values.station[ascents.first_row], ascents.time)
    found = find(timeline(reports["station"], reports["time"]), wanted, SIMULTANEOUS)
    return take(reports["value"], found), np.append(reports["time"].to_numpy(np.int64), 0)[found]
