"""A small basin on record, put there directly: checking it would take most of a test's time."""

import numpy as np
import pandas as pd
from django.db import transaction
from django.utils import timezone

from forecasting.floods.running import basins_due, forecast
from forecasting.models import Basin
from stations import bulk, values
from stations.models import Delivery, Series, Site, Station
from stations.periods import DAY, HOUR
from stations.signals import values_stored
from tests.using import command

START = 19783 * DAY  # 2024-03-01


def storm(steps, seed=0):
    """Showers, and the flow of a reservoir that they fill."""
    random = np.random.default_rng(seed)
    rain, flow = (random.gamma(1, 6, steps) * (random.random(steps) < 0.2)).round(1), [2.0]
    for fallen in rain[:-1]:
        flow.append(0.8 * flow[-1] + 0.4 + 0.6 * fallen)
    return rain, np.round(flow, 2)


def put(code, variable, hours, numbers, period="", flag=1):
    station, is_new = Station.objects.get_or_create(code=code, timezone="UTC")
    if is_new:
        Site.objects.create(station=station, latitude=4.5, longitude=-74 + len(code) / 10)
    series, _ = Series.objects.get_or_create(
        station=station, variable_id=variable, period=period, statistic="instant", timezone="UTC"
    )
    rows = pd.DataFrame({"time": START + (np.array(hours) * HOUR).astype(int), "value": numbers})
    delivery = Delivery.objects.create(content=b"", size=0)
    rows = rows.astype({"value": float}).assign(
        series_id=series.pk, delivery_id=delivery.pk, flag=flag
    )
    with transaction.atomic():
        values.insert(rows)
        values_stored.send(None, stretches=values.stretches(rows))
    return series


def report(hours, rain, flow):
    put("RAIN", "precipitation", hours, rain, "1h")
    return put("OUT", "discharge", hours, flow)


def add_basin(*more, gauges=("RAIN",), step="1h"):
    command(
        "basin",
        "add",
        "RIO",
        "--outlet",
        "OUT",
        "--gauge",
        *gauges,
        "--area",
        50,
        "--step",
        step,
        "--leads",
        "1,3",
        *more,
    )
    return Basin.objects.get()


def run():
    """As the task does. Gives the number of steps."""
    results = list(forecast(basins_due()))
    assert not any(result.basin.failure for result in results), results[0].basin.failure
    return sum(result.steps for result in results)


def set_clock(monkeypatch, hour):
    monkeypatch.setattr(timezone, "now", lambda: bulk.to_datetime(START + round(hour * HOUR)))
