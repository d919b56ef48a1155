"""An invented network of automatic stations in the Andes, with a few errors in its reports."""

from pathlib import Path

import numpy as np
import pandas as pd

VARIABLES = (
    "air_temperature",
    "relative_humidity",
    "station_pressure",
    "wind_speed",
    "precipitation",
)
ERRORS = 0.002  # of the temperatures and pressures


def stations(count: int) -> pd.DataFrame:
    """About 30 km apart, however many they are."""
    random, side = np.random.default_rng(1), 0.27 * count**0.5
    return pd.DataFrame(
        {
            "station": [f"S{number:04}" for number in range(count)],
            "name": "Synthetic",
            "latitude": (1 + side * random.random(count)).round(4),
            "longitude": (-77 + side * random.random(count)).round(4),
            "elevation": random.uniform(100, 3200, count).round(),
            "timezone": "America/Bogota",
        }
    )


def reports(places: pd.DataFrame, times: pd.DatetimeIndex) -> pd.DataFrame:
    """A row for each station and time, in order of time, and a column for each variable."""
    hours = times.as_unit("s").asi8[:, None] / 3600
    random, shape = np.random.default_rng(int(hours[0, 0])), (len(times), len(places))
    height, east = places["elevation"].to_numpy(), places["longitude"].to_numpy()
    sun = np.sin((hours - 14) / 24 * 2 * np.pi)
    weather = np.sin(hours / 53 + east / 3) + np.sin(hours / 131)

    def noise(size: float, errors: float = 0) -> np.ndarray:
        return random.normal(0, size, shape) + errors * (random.random(shape) < ERRORS)

    is_wet = (random.random(shape) < 0.25) & (weather * sun < -0.8)
    columns = (
        (28 - 0.006 * height + 4 * sun + weather + noise(0.35, 10)).round(1),
        (72 - 15 * sun - 3 * weather + noise(2)).clip(10, 100).round(),
        (1011 * (1 - height / 46_500) ** 5.256 + np.sin(hours * np.pi / 6) + noise(0.1, 10)).round(
            1
        ),
        abs(2.5 + sun + noise(0.6)).round(1),
        (is_wet * random.exponential(1.5, shape)).round(1),
    )
    keys = {
        "station": np.tile(places["station"].to_numpy(), len(times)),
        "time": np.repeat(times.strftime("%Y-%m-%dT%H:%M:%SZ").to_numpy(), len(places)),
        "period": "1h",
    }
    return pd.DataFrame(
        keys | {name: c.ravel() for name, c in zip(VARIABLES, columns, strict=True)}
    )


def long(wide: pd.DataFrame) -> pd.DataFrame:
    """A row for each value."""
    rows = wide.melt(["station", "time", "period"], ignore_index=False).sort_index(kind="stable")
    return rows.assign(period=rows["period"].where(rows["variable"] == "precipitation", ""))


def write(path: Path, places: pd.DataFrame, times: pd.DatetimeIndex, is_long: bool = False) -> Path:
    at_once = max(200_000 // len(places), 1)
    with path.open("w") as file:
        for start in range(0, len(times), at_once):
            table = reports(places, times[start : start + at_once])
            (long(table) if is_long else table).to_csv(file, index=False, header=not start)
    return path
