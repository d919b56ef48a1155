"""Stations that were not reporting in a value's year take no neighbour's place."""

import pandas as pd
import pytest
from django.db import transaction

from qc import tasks
from qc.models import Recheck
from tests.using import STATION_HEADER, export, send, stamp, weather

pytestmark = pytest.mark.django_db
LIVE, CLOSED = list("ABCDE"), [f"X{number}" for number in range(22)]
STATIONS = STATION_HEADER + "".join(
    [f"{code},,{4.5 + n / 10},-74,2500,UTC\n" for n, code in enumerate(LIVE)]
    + [f"{code},,4.5,{-74.001 - n / 1000:.3f},2500,UTC\n" for n, code in enumerate(CLOSED)]
)


def live():
    """A has a temperature and a day's rain that its neighbours contradict."""
    warmth = weather(LIVE, 8).assign(period="")
    warmth.loc[14, "value"] += 9
    rain = weather(LIVE, 8, step=24).assign(variable="precipitation", period="24h", value=0.0)
    rain.loc[4, "value"] = 150
    return pd.concat([warmth, rain]).to_csv(index=False)


def crowd(days_later):
    rows = (
        f"{code},{stamp(24 * days_later)},{measure}\n"
        for code in CLOSED
        for measure in ("air_temperature,14,", "precipitation,0,24h")
    )
    return "station,time,variable,value,period\n" + "".join(rows)


def at_a():
    return export("observations", "--station", "A"), export("findings", "--station", "A")


def assert_same(tables, others):
    for one, other in zip(tables, others, strict=True):
        pd.testing.assert_frame_equal(one, other)


def test_stations_are_candidates_only_in_the_years_of_their_values_in_either_order():
    send(STATIONS)
    send(crowd(-40 * 365))
    reopened = crowd(280)  # In the same year, but further than any check can see.
    with transaction.atomic():
        send(reopened)
        send(live())
        crowded = at_a()
        transaction.set_rollback(True)
    assert crowded[0]["isolated"].all()

    send(live())
    observations, findings = at_a()
    assert not observations["isolated"].any()
    assert {"S", "P"} <= set(findings["rule"].str[0])

    Recheck.objects.all().delete()  # Only the next file's notes may bring the change about.
    send(reopened)
    tasks.recheck_fully()
    assert_same(at_a(), crowded)
