import io
import json
import zipfile
from datetime import date, time

import pytest
from django.db.backends.postgresql.psycopg_any import DateTimeTZRange

from forecasting.models import ForecastSeries
from ingest.preview import preview
from ingest.readers.base import Options
from stations.models import Network, Site, Station
from tests.api.clients import bearer, deliver, key_for
from tests.model_output.grids import after, gfs_step, message
from tests.using import add_stations, command, export, send, sent, stamp, take_back

pytestmark = pytest.mark.django_db
HEADER = "station,model,issued,valid,variable,period,value\n"


def days():
    rows = export("forecasts").query("period == '24h' and valid != @stamp(24)")
    return {(r.variable, r.valid): round(r.value, 3) for r in rows.itertuples()}


def steps(hours, model="gfs"):
    return HEADER + "".join(
        f"A,{model},{stamp(0)},{stamp(h)},air_temperature,,{h}\n" for h in hours
    )


def test_days_follow_the_stored_steps_in_any_order_and_when_withdrawn():
    add_stations("A")
    Station.objects.update(network=Network.objects.create(code="N", rain_day_end=time(7)))
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        for lead in (36, 30, 24):
            files.writestr(f"f{lead}", gfs_step(lead))
    late = sent(archive.getvalue())
    send(gfs_step(0) + gfs_step(6) + gfs_step(12))
    only_rain = {("precipitation", stamp(36)): 24}  # from the totals since the start
    assert days() == only_rain
    middle = sent(gfs_step(18))
    whole = only_rain | {
        ("air_temperature_max", stamp(29)): 13,
        ("air_temperature_min", stamp(29)): 10.6,
        ("air_temperature", stamp(29)): 11.5,
    }
    assert days() == whole
    send(gfs_step(30) + gfs_step(36) + gfs_step(24))
    Station.objects.update(code="RENAMED")
    take_back(late)
    assert days() == whole
    assert take_back(middle) == {"removed": 5}
    assert days() == only_rain
    assert not ForecastSeries.objects.filter(period="24h", variable="air_temperature").exists()


@pytest.mark.parametrize("is_first", [True, False])
def test_a_daily_value_that_was_sent_stands(is_first):
    add_stations("A")
    own = f"{HEADER}A,GFS,{stamp(0)},{stamp(29)},air_temperature_max,24h,31\n"
    files = [own, steps(range(6, 31, 6))]
    deliveries = {text: sent(text) for text in (files if is_first else files[::-1])}
    assert days()["air_temperature_max", stamp(29)] == 31
    assert deliveries[own].counts["new"] == 1
    assert ForecastSeries.objects.values("model").distinct().count() == 1
    take_back(deliveries[own])
    assert days()["air_temperature_max", stamp(29)] == 24


def test_json_by_the_api_with_a_model_and_set_hours():
    add_stations("A")
    items = [
        {"issued": stamp(0), "valid": stamp(hour), "variable": "air_temperature", "value": hour}
        for hour in (12, 18)
    ]
    deliver(bearer(key_for("A")), json.dumps(items), "?model=wrf&set_hours=12,18")
    assert days() == {
        ("air_temperature_min", stamp(29)): 12,
        ("air_temperature_max", stamp(29)): 18,
    }
    assert set(export("forecasts")["model"]) == {"wrf"}


def test_a_key_gets_only_its_own_stations():
    add_stations("A", "B")
    assert deliver(bearer(key_for("B")), message(280))["problems"] == []
    assert export("forecasts")["station"].tolist() == ["B"]


def test_positions_are_those_of_the_valid_time_and_can_be_mended():
    add_stations("A", "CLOSED")
    Station.objects.filter(code="CLOSED").update(closed=date(2024, 2, 28))
    first = Site.objects.filter(station__code="A")
    first.update(period=DateTimeTZRange(None, after(6)), latitude=10)
    moved = Site.objects.create(
        station=first[0].station, period=DateTimeTZRange(after(6), None), latitude=9, longitude=-74
    )
    by_row = [273.15 + row for row in range(11) for _ in range(11)]
    delivery = sent(message(by_row, end=3) + message(by_row, end=6))
    assert export("forecasts")["value"].round(3).tolist() == [0, 1]
    Site.objects.filter(pk=moved.pk).update(latitude=2)
    command("reread", delivery.pk)
    assert export("forecasts")["value"].round(3).tolist() == [0, 8]


def test_the_upload_page_previews_a_grid(admin_user):
    add_stations("A")
    found = preview(gfs_step(12), "f012", Options(), admin_user)
    assert (found.outcome.error, found.outcome.counts()["new"], found.known) == ("", 5, ["A"])
