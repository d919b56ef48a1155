"""A basin's steps and forecasts as tables. Times are seconds."""

import numpy as np
import pandas as pd
from django.db import connection

from forecasting.floods.inputs import Inputs
from forecasting.models import FLOOD_MODELS, Basin, BasinStep, Degraded, FlowForecast
from forecasting.science.floods.forecaster import Output
from stations import bulk, values
from stations.merging import is_among

Keys = pd.DataFrame
DECIMALS = 5
UPDATED = [f"updated_{model}" for model in FLOOD_MODELS]
_KEY = {"issued": "timestamptz", "valid": "timestamptz", "model": "int2"}
_FORECAST = (
    _KEY | dict.fromkeys(("value", "low", "high"), "float8") | {"degraded": "int2", "live": "bool"}
)
_NUMBERS = ("flow", "rain", "effective_rain", "antecedent", *UPDATED)
_STEP = {"time": "timestamptz", "degraded": "int2"} | dict.fromkeys(_NUMBERS, "float8")
_BASIN = {"basin_id": "int8"}


def read_steps(
    basin: Basin, first: int = values.EARLIEST, last: int = values.LATEST
) -> pd.DataFrame:
    """The columns of BasinStep, in order."""
    return _read(BasinStep._meta.db_table, _STEP, "time", basin, first, last).sort_values(
        "time", ignore_index=True
    )


def read_forecasts(
    basin: Basin, first: int = values.EARLIEST, last: int = values.LATEST
) -> pd.DataFrame:
    """Those issued from first to last, in order. `model` is a position in FLOOD_MODELS."""
    rows = _read(FlowForecast._meta.db_table, _FORECAST, "issued", basin, first, last)
    return rows.sort_values(list(_KEY), ignore_index=True)


def _read(
    table: str, types: bulk.Types, time: str, basin: Basin, first: int, last: int
) -> pd.DataFrame:
    # A row for each 100 days, since PostgreSQL holds at most 1 GB in one.
    return bulk.unpack(
        types,
        f"""SELECT string_agg({bulk.packed(types)}, '') FROM {table}
            WHERE basin_id = %s AND {time} BETWEEN to_timestamp(%s) AND to_timestamp(%s)
            GROUP BY floor(date_part('epoch', {time}) / 8640000)""",
        [basin.pk, int(first), int(last)],
    )


def steps_stored(basin: Basin, most: int) -> int:
    return BasinStep.objects.filter(basin=basin).values("time")[:most].count()


def clear(basin: Basin, after: int | None) -> Keys:
    """Delete what is being made again. Gives the live forecasts, which stay."""
    after = values.EARLIEST if after is None else after
    mine = "basin_id = %s AND {} > to_timestamp(%s)"
    with connection.cursor() as cursor:
        for model, where in (
            (BasinStep, mine.format("time")),
            (FlowForecast, f"{mine.format('issued')} AND NOT live"),
        ):
            cursor.execute(f"DELETE FROM {model._meta.db_table} WHERE {where}", [basin.pk, after])
    return read_forecasts(basin, after + 1)[list(_KEY)]


def write(basin: Basin, inputs: Inputs, output: Output, warming: int, live: Keys, now: int) -> None:
    """`warming` is how many of these steps are still of the warm-up."""
    degraded = inputs.degraded + Degraded.WARMING_UP * (np.arange(len(inputs.ends)) < warming)
    numbers = (
        inputs.flow,
        inputs.rain,
        output.effective_rain,
        output.antecedent,
        *output.updated.T,
    )
    steps = pd.DataFrame(dict(zip(_NUMBERS, np.round(numbers, DECIMALS), strict=True)))
    steps = steps.assign(basin_id=basin.pk, time=inputs.ends, degraded=degraded)
    bulk.copy_in(BasinStep._meta.db_table, _BASIN | _STEP, steps)

    step, model, lead = (each.ravel() for each in np.indices(output.value.shape))
    valid = inputs.ends[step] + np.array(basin.leads)[lead] * basin.step_seconds
    rows = pd.DataFrame({"issued": inputs.ends[step], "valid": valid, "model": model})
    rows = rows.assign(basin_id=basin.pk, degraded=degraded[step], live=valid > now)
    for name in ("value", "low", "high"):
        rows[name] = getattr(output, name).ravel().round(DECIMALS)
    bulk.copy_in(
        FlowForecast._meta.db_table, _BASIN | _FORECAST, rows[~is_among(rows, live, list(_KEY))]
    )
