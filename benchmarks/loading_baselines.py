"""What benchmarks.loading compares with. It runs in an empty installation."""

import time

import numpy as np
import pandas as pd
from django.db import connection, transaction
from ioos_qc import qartod

from stations import bulk, values
from stations.models import Observation

_TYPES = values.KEY | values.REPORTED | values.VERDICT | values.DECIDED
_SAMPLE = 20  # The slow way checks and stores one station in so many.
_LIMITS = {
    "air_temperature": (-15, 45),
    "relative_humidity": (0, 100),
    "station_pressure": (500, 1080),
    "wind_speed": (0, 60),
    "precipitation": (0, 200),
}


def bare_copy(file: str) -> float:
    """From a buffer that is ready, in the order of the key, into Aforo's own table."""
    rows = pd.read_csv(file, dtype={"period": str})
    rows = rows.assign(
        series_id=rows.groupby(["station", "variable"]).ngroup(),
        time=pd.to_datetime(rows["time"]).dt.as_unit("s").astype("int64"),
    )
    rest = dict.fromkeys(_TYPES.keys() - set(rows.columns), 1) | {"corrected": np.nan}
    buffer = bulk._encode(_TYPES, rows.assign(**rest).sort_values(list(values.KEY)))
    command = f"COPY {Observation._meta.db_table} ({', '.join(_TYPES)}) FROM STDIN (FORMAT binary)"
    began = time.perf_counter()
    with transaction.atomic(), connection.cursor() as cursor, cursor.copy(command) as table:
        for part in (bulk._HEADER, buffer, bulk._TRAILER):
            table.write(part)
    return time.perf_counter() - began


def by_hand(file: str) -> float:
    """Limits, spikes and steps, with nothing about neighbours, repeats or history."""
    began = time.perf_counter()
    rows = pd.read_csv(file, parse_dates=["time"], dtype={"period": str})
    reading, began = time.perf_counter() - began, time.perf_counter()
    rows = rows[rows["station"].isin(rows["station"].unique()[::_SAMPLE])]
    usual = dict.fromkeys(_TYPES.keys() - {*values.KEY, "value", "corrected"}, 1)
    for number, ((_, variable), own) in enumerate(rows.groupby(["station", "variable"]), 10**6):
        value, times = own["value"].to_numpy(), own["time"].dt.tz_localize(None).to_numpy()
        tests = [
            qartod.gross_range_test(value, _LIMITS[variable]),
            qartod.spike_test(value, 5, 10),
            qartod.rate_of_change_test(value, times, 10 / 3600),
        ]
        flagged = zip(own["time"], value, qartod.qartod_compare(tests), strict=True)
        Observation.objects.bulk_create(
            (
                Observation(series_id=number, time=t, value=v, **usual | {"flag": f})
                for t, v, f in flagged
            ),
            batch_size=5000,
        )
    return reading + (time.perf_counter() - began) * _SAMPLE


def main(file: str) -> None:
    copy = bare_copy(file)
    print(copy, by_hand(file))
