"""Using Aforo from a test, through the same services and commands as people do."""

import io
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
from django.core.management import call_command
from django.db import transaction

from ingest.deliveries import process, receive
from ingest.options import options_from
from ingest.withdrawing import withdraw
from qc.reviewing import Case, decide
from stations.models import Delivery, Observation, SoundingLevel

START = datetime(2024, 3, 1, tzinfo=UTC)
STATION_HEADER = "station,name,latitude,longitude,elevation,timezone\n"
HEADER = "station,time,variable,value\n"


def send(content, name="file.csv", **options):
    data = content.encode() if isinstance(content, str) else content
    return process(receive(data, name, options_from(**options), "tests", by_hand=True))


def sent(content, **options):
    send(content, **options)
    return Delivery.objects.latest("pk")


def take_back(delivery):
    return +withdraw(delivery, "tests", "")


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def add_stations(*codes):
    """About 11 km apart, on a Colombian plateau."""
    rows = (
        f"{code},Alto {code},{4.5 + n % 3 / 10:.1f},{-74 - n // 3 / 10:.1f},2500,America/Bogota\n"
        for n, code in enumerate(codes)
    )
    return send(STATION_HEADER + "".join(rows))


def at(hour):
    return START + timedelta(hours=hour)


def stamp(hour):
    return f"{at(hour):%Y-%m-%dT%H:%M:%SZ}"


def hourly(values, station="A", variable="air_temperature", first=0):
    rows = (f"{station},{stamp(first + h)},{variable},{value}\n" for h, value in enumerate(values))
    return HEADER + "".join(rows)


def weather(stations, days, step=6, seed=1):
    """A daily cycle, an anomaly that the stations share, and a little noise."""
    random, hours = np.random.default_rng(seed), np.arange(0, 24 * days, step)
    shared = 14 + 4 * np.sin((hours - 14) / 24 * 2 * np.pi) + 2 * np.sin(hours / 70)
    tables = (
        pd.DataFrame(
            {
                "station": station,
                "time": [stamp(int(hour)) for hour in hours],
                "variable": "air_temperature",
                "value": (shared + random.normal(0, 0.3, len(hours))).round(1),
            }
        )
        for station in stations
    )
    return pd.concat(tables, ignore_index=True)


def command(*arguments):
    """What the command printed: (stdout, stderr)."""
    out, err = io.StringIO(), io.StringIO()
    call_command(*map(str, arguments), stdout=out, stderr=err)
    return out.getvalue(), err.getvalue()


def export(what, *arguments):
    text = command("export", what, *arguments)[0]
    table = pd.read_csv(io.StringIO(text), dtype={"station": str, "period": str, "sensor": str})
    return table.fillna({name: "" for name in ("period", "sensor") if name in table})


def observation(hour=0, station="A", variable="air_temperature"):
    return Observation.objects.get(
        series__station__code=station, series__variable=variable, time=at(hour)
    )


def level(pressure, variable="air_temperature", hour=12, station="80001"):
    return SoundingLevel.objects.get(
        series__station__code=station, series__variable=variable, time=at(hour), pressure=pressure
    )


def review(user, action, hour=0, corrected=None, **which):
    return review_value(user, action, observation(hour, **which), corrected)


def review_value(user, action, value, corrected=None):
    case = Case(value.series, value.time, getattr(value, "pressure", None))
    return decide([case], action, reason="Checked the log book", user=user, corrected=corrected)[0]
