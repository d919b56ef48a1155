"""Faults that last, for monitoring to find: a jump, a drift and a station that falls silent."""

from datetime import datetime

import pandas as pd

JUMPING, JUMP_KELVIN, JUMP_AGE = "SYN-14", 1.5, pd.Timedelta(days=30)
DRIFTING, DRIFT_HPA, DRIFT_AGE = "SYN-07", -3.0, pd.Timedelta(days=45)
SILENT, SILENCE = "SYN-18", pd.Timedelta(days=2)
IN_WORDS = (
    f"Planted: {JUMPING} jumps by {JUMP_KELVIN:+g} K, {DRIFTING} drifts by {DRIFT_HPA:+g} hPa, "
    f"and {SILENT} stops."
)


def decayed(table: pd.DataFrame, temperature: str, now: datetime) -> pd.DataFrame:
    """Reports or extremes, whose temperatures are in the named column."""
    table, station, age = table.copy(), table["station"], pd.Timestamp(now) - table["time"]
    jump = JUMP_KELVIN * ((station == JUMPING) & (age < JUMP_AGE))
    table[temperature] = (table[temperature] + jump).round(1)
    if "station_pressure" in table:
        table["dew_point"] = (table["dew_point"] + jump).round(1)  # Loggers derive it.
        drift = (
            DRIFT_HPA
            * (station == DRIFTING)
            * (1 - age.dt.total_seconds() / DRIFT_AGE.total_seconds()).clip(0, 1)
        )
        table["station_pressure"] = (table["station_pressure"] + drift).round(1)
    return table[(station != SILENT) | (age > SILENCE)]
