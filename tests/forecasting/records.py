"""Putting forecasts and observations on record, as ingest would."""

import numpy as np
import pandas as pd
from django.db import transaction

from forecasting.exporting import forecast_tables
from forecasting.storing import store_forecasts
from stations import values
from stations.commands import Selection
from stations.models import Delivery, Series
from stations.periods import DAY
from stations.signals import values_stored

START = 18262 * DAY  # 2020-01-01


def delivery():
    return Delivery.objects.create(content=b"", size=0)


def forecast(
    station, days, value, *, lead=DAY, variable="air_temperature", sent=None, run=0, period=""
):
    issued = START + run + np.asarray(days) * DAY
    rows = pd.DataFrame({"issued": issued, "valid": issued + lead, "value": np.float64(value)})
    rows = rows.assign(
        line=rows.index + 2, station_id=station.pk, model="gfs", variable=variable, period=period
    )
    with transaction.atomic():
        values.lock_stations([station.pk])
        return store_forecasts(rows, sent or delivery())


def observe(station, days, value, *, flag=1, sensor="", variable="air_temperature", period=""):
    series, _ = Series.objects.get_or_create(
        station=station,
        variable_id=variable,
        sensor=sensor,
        period=period,
        statistic="total" if period else "instant",
        timezone="UTC",
    )
    rows = pd.DataFrame({"time": START + np.asarray(days) * DAY, "value": np.float64(value)})
    rows = rows.assign(series_id=series.pk, delivery_id=delivery().pk, flag=flag)
    rows[["line", "qualifiers", "approval", "revision", "qc1", "qc2", "qc3"]] = 0
    with transaction.atomic():
        values.insert(rows)
        values_stored.send(None, stretches=values.stretches(rows))
    return series


def exported(station=None, **selection):
    ids = [station.pk] if station else None
    return pd.concat(forecast_tables(Selection(ids, **selection)), ignore_index=True)


def weather(days):
    """Observations by day, and the model's forecasts of them, which are 3 K too cold."""
    random = np.random.default_rng(0)
    truth = random.normal(15, 3, days + 5).round(1)
    return truth, (truth - 3 + random.normal(0, 0.5, days + 5)).round(1)


def load(station, days=40):
    """Daily runs a day ahead, and the observations up to the last run. Returns their series."""
    truth, model = weather(days)
    forecast(station, range(days), model[1 : days + 1])
    return observe(station, range(days), truth[:days])
