"""Two invented catchments under the same storms: a river in flood, and a reservoir's."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd
from numpy.random import Generator

from aforo.demo.weather import Floats
from forecasting.science.floods import thiessen
from stations.periods import HOUR

DAYS = 40
RIVER, DAM, GAUGES = "SYN-31", "SYN-32", ("SYN-33", "SYN-34", "SYN-35")
# Far to the south, so that their storms are no neighbour's business.
_STATIONS = [
    (RIVER, "Synthetic river bridge", 2.00, -75.80, 900),
    (DAM, "Synthetic dam", 2.17, -75.88, 1210),
    (GAUGES[0], "Synthetic lower gauge", 2.02, -75.84, 1150),
    (GAUGES[1], "Synthetic upper gauge", 2.01, -75.95, 1600),
    (GAUGES[2], "Synthetic ridge gauge", 2.11, -75.91, 1500),
]
_RING = [(-75.8, 2.0), (-75.83, 2.08), (-75.92, 2.11), (-75.99, 2.05), (-75.95, 1.97), (-75.8, 2.0)]
OUTLINE = {"type": "Polygon", "coordinates": [_RING]}
DAM_AREA, DAM_ZERO = 90.0, 1200.0  # km², and the elevation of the gauge's zero
# Stage and discharge; and elevation, storage and the flow over the spillway.
RATING = [[0.3 + depth, round(14 * depth**1.7, 2)] for depth in np.arange(0, 6.1, 0.25).tolist()]
CAPACITY = [
    [DAM_ZERO + 2 + head, 2e7 + 9e5 * head + 2e4 * head**2, round(22 * head**1.5, 2)]
    for head in np.arange(0, 4.1, 0.25).tolist()
]
_LAST_STORM = [3, 8, 12, 11, 7]  # mm in each of the hours up to now


@dataclass(frozen=True)
class Rivers:
    stations: pd.DataFrame
    reports: pd.DataFrame  # station, time, variable, period and value
    levels: dict[str, float]  # The river's warning stages: one passed, one near and one far off.


def invent_rivers(now: datetime, random: Generator) -> Rivers:
    stations = pd.DataFrame(
        _STATIONS, columns=["station", "name", "latitude", "longitude", "elevation"]
    )
    times = pd.date_range(end=pd.Timestamp(now).floor("h"), periods=24 * DAYS, freq="h")
    rain = (_storms(len(times), random) * random.uniform(0.75, 1.25, (3, len(times)))).round(1)
    outline, gauges = thiessen.outline_of(OUTLINE), stations[2:]
    shares = thiessen.weights(outline, gauges["latitude"], gauges["longitude"])
    flow = _runoff(shares @ rain, thiessen.area_km2(outline))
    stage = np.interp(flow, *np.array(RATING).T[::-1]) + random.normal(0, 0.004, len(times))
    level = _routed(_runoff(rain[1:].mean(axis=0), DAM_AREA)) - DAM_ZERO
    series = [(RIVER, "stage", "", stage.round(2)), (DAM, "stage", "", level.round(3))]
    series += [(code, "precipitation", "1h", its) for code, its in zip(GAUGES, rain, strict=True)]
    reports = pd.concat(
        pd.DataFrame({"station": code, "time": times, "variable": name, "period": p, "value": v})
        for code, name, p, v in series
    )
    above = {"Watch": -0.2, "Warning": 0.6, "Emergency": 1.8}
    return Rivers(stations, reports, {k: round(float(stage[-1]) + m, 1) for k, m in above.items()})


def _storms(hours: int, random: Generator) -> Floats:
    """One every three days or so, and one that is still going on."""
    rain = np.zeros(hours)
    for start in range(12, hours - 90, 68):
        start, length = start + int(random.integers(24)), int(random.integers(4, 10))
        shape = np.sin(np.linspace(0.3, 2.8, length)) * random.uniform(0.7, 1.3, length)
        rain[start : start + length] = random.uniform(15, 65) * shape / shape.sum()
    rain[-len(_LAST_STORM) :] = _LAST_STORM
    return rain


def _runoff(rain: Floats, area: float) -> Floats:
    """In m³/s. Wet soil sheds more of the rain, and what soaks in feeds the base flow."""
    lags = np.arange(len(rain), dtype=np.float64)

    def spread(depths: Floats, response: Floats) -> Floats:
        return np.convolve(depths, response / response.sum())[: len(depths)]

    wetness = spread(rain, np.exp(-lags / 100))
    shed = rain * (0.1 + 0.35 * wetness / (wetness + 0.6))
    quick = spread(shed, lags**2 * np.exp(-lags / 2.2))
    slow = spread(0.25 * (rain - shed), lags * np.exp(-lags / 50))
    return (quick + slow + 0.04) * area * 1000 / HOUR


def _routed(inflow: Floats) -> Floats:
    """The elevations of a lake that spills freely."""
    elevation, capacity, spill = np.array(CAPACITY).T
    storage = [np.interp(inflow[0], spill, capacity)]
    for mean in (inflow[:-1] + inflow[1:]) / 2:
        halfway = storage[-1] + (mean - np.interp(storage[-1], capacity, spill)) * HOUR / 2
        storage.append(storage[-1] + (mean - np.interp(halfway, capacity, spill)) * HOUR)
    return np.interp(storage, capacity, elevation)
