"""A station's history: guided changes, the timeline, the change log and what cannot be deleted."""

import json
from datetime import date

import pytest
from django.contrib.auth.models import Permission
from django.core.exceptions import ValidationError
from django.core.management import CommandError
from django.db import connection, transaction
from django.db.models import ProtectedError

from metadata import moving
from metadata.changelog import changes_of, log_older_rows
from metadata.models import Calibration, Deployment, Instrument, Maintenance, Observer
from metadata.snapshots import as_of
from metadata.timeline import timeline
from qc import tasks
from qc.models import SeriesEvent
from qc.monitoring.changes import (
    RecordedChange,
    changes_near,
    recorded_changes,
    recorded_changes_of,
)
from stations.authors import entered_by
from stations.models import Series, Site, Station
from tests.model_output.grids import after, message
from tests.using import (
    HEADER,
    add_stations,
    at,
    command,
    export,
    observation,
    send,
    sent,
    stamp,
    take_back,
)

pytestmark = pytest.mark.django_db
T, RH = "air_temperature", "relative_humidity"


@pytest.fixture
def station():
    station = Station.objects.create(code="A", timezone="UTC", opened=date(2000, 1, 1))
    station.sites.create(latitude=4.5, longitude=-74, elevation=2500)
    return station


@pytest.fixture
def probe(station):
    probe = Instrument.objects.create(model="Old probe")
    for variable in (T, RH):
        station.deployments.create(instrument=probe, variable_id=variable, height=2)
    return probe


def page(station, name):
    return f"/admin/stations/station/{station.pk}/{name}/"


def test_checks_use_the_old_position_before_a_move_and_the_new_after_it(station):
    send(HEADER + "".join(f"A,{stamp(hour)},{T},-20\n" for hour in (0, 48)))
    tasks.recheck_nearby()
    assert (observation(0).qc1, observation(48).qc1) == (3, 3)
    moving.move_station(station, at(24), latitude=60, longitude=0)
    tasks.recheck_nearby()
    assert (observation(0).qc1, observation(48).qc1) == (3, 1)
    moving.mend_position(station.sites.first(), latitude=61)
    tasks.recheck_nearby()
    assert (observation(0).qc1, station.sites.count()) == (1, 2)


def test_grids_are_read_at_the_old_position_before_a_move_and_the_new_after_it(
    station, admin_client
):
    station.sites.update(latitude=9)
    by_row = [273.15 + row for row in range(11) for _ in range(11)]  # 0 °C at 10°N, 10 °C at 0°
    delivery = sent(message(by_row, end=3) + message(by_row, end=6))
    assert export("forecasts")["value"].round(3).tolist() == [1, 1]
    form = {"time": after(6).isoformat(), "latitude": 2, "longitude": -74}
    told = admin_client.post(page(station, "move"), form, follow=True).text
    assert f"these deliveries: {delivery.pk}." in told
    command("reread", delivery.pk)
    assert export("forecasts")["value"].round(3).tolist() == [1, 8]


def test_a_move_entered_late_ends_where_the_next_begins(station):
    moving.move_station(station, at(48), latitude=6, longitude=-74)
    moving.move_station(station, at(24), latitude=5, longitude=-74)
    sites = [(site.latitude, site.period.upper) for site in station.sites.all()]
    assert sites == [(4.5, at(24)), (5, at(48)), (6, None)]
    for time, latitude in ((at(24), 7), (at(30), 5), (at(30), 95)):
        with pytest.raises(ValidationError):
            moving.move_station(station, time, latitude=latitude, longitude=-74)
    assert [(site.latitude, site.period.upper) for site in station.sites.all()] == sites


def test_an_instrument_is_replaced_for_all_its_variables(station, probe, admin_client):
    form = {"time": "2024-03-01", "old": probe.pk, "model": "New probe"}
    assert admin_client.post(page(station, "replace"), form).status_code == 302
    for hour, model in ((-1, "Old probe"), (0, "New probe")):
        then = json.loads(json.dumps(as_of(station, at(hour))))["deployments"]
        assert [(d["instrument"]["model"], d["height"]) for d in then] == [(model, 2)] * 2
    assert recorded_changes(station) == [(at(0).date(), "New probe replaced Old probe", (T, RH))]
    assert "was not at this station" in admin_client.post(page(station, "replace"), form).text


def test_an_instrument_that_is_elsewhere_replaces_nothing(station, probe):
    busy, other = Instrument.objects.create(model="Busy"), Station.objects.create(code="B")
    other.deployments.create(instrument=busy, variable_id=T)
    with pytest.raises(ValidationError, match="is at B"):
        moving.replace_instrument(station, probe, busy, at(0))
    assert [each.period.upper for each in station.deployments.all()] == [None, None]


def test_the_timeline_and_the_station_as_of_a_date(station, probe, admin_client):
    moving.change_description(station, date(2001, 1, 1), operation="manned", power="mains")
    moving.change_description(station, date(2010, 1, 1), operation="automatic")
    Calibration.objects.create(instrument=probe, date=date(2011, 1, 1), standard="bath")
    Observer.objects.create(station=station, name="Observer 1", period=(None, at(0)))
    series = Series.objects.create(station=station, variable_id=T)
    days = {"date": date(2012, 1, 1), "until": date(2012, 1, 1)}
    SeriesEvent.objects.create(
        series=series, kind="jump", size=1, significance=0, neighbours=[], **days
    )
    events = timeline(station)
    kinds = "station description description calibration jump observer"
    assert [event.kind for event in events] == kinds.split()
    assert events[2].text == "operation: manned → automatic"
    assert as_of(station, date(2020, 1, 1))["description"]["power"] == "mains"
    shown = admin_client.get(page(station, "timeline"), {"at": "2005-01-01"}).text
    assert "<b>manned</b>" in shown
    assert all(event.url and event.url in shown for event in events)
    assert "valid date" in admin_client.get(page(station, "timeline"), {"at": "soon"}).text


def test_only_a_change_to_its_variable_explains_a_jump(station, probe, django_assert_num_queries):
    day = date(2020, 6, 1)
    Maintenance.objects.create(station=station, instrument=probe, date=day, kind="corrective")
    with django_assert_num_queries(4):
        changes = recorded_changes_of([station.pk, 0])[station.pk]
    for variable, explanations in ((T, 1), ("station_pressure", 0)):
        jump = SeriesEvent(series=Series(variable_id=variable), date=day, until=day)
        assert len(changes_near(jump, changes)) == explanations


def test_guided_changes_need_their_permissions(station, client, django_user_model):
    user = django_user_model.objects.create(username="reader", is_staff=True)
    client.force_login(user)
    assert client.get(page(station, "timeline")).status_code == 403
    user.user_permissions.add(Permission.objects.get(codename="view_station"))
    assert client.get(page(station, "timeline")).status_code == 200
    for name in ("move", "mend", "replace", "describe"):
        assert client.post(page(station, name)).status_code == 403


def test_the_log_has_each_author_and_bulk_updates(admin_client, tmp_path):
    (catalogue := tmp_path / "s.csv").write_text("station,latitude,longitude\nA,4.5,74\n")
    command("ingest", catalogue)
    station = Station.objects.get()
    admin_client.post(page(station, "mend"), {"latitude": 4.5, "longitude": -74})
    with entered_by(user="script"):
        Site.objects.update(elevation=10)
    Site.objects.update(elevation=11)
    unsigned, bulk, mended, loaded = changes_of(Site.objects.get())
    assert (unsigned.who, bulk.who, bulk.facts) == ("", "script", [("elevation (m)", "", "10")])
    assert (mended.who, mended.facts) == ("admin", [("longitude", "74", "-74")])
    assert loaded.delivery == station.descriptions.get().delivery_id
    shown = admin_client.get(page(station, "history")).text
    assert all(words in shown for words in ("script", ">-74<", f"delivery {loaded.delivery}"))


def test_a_row_older_than_the_log_has_a_before():
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")  # No trigger fires.
        station = Station.objects.create(code="A", name="Old")
        cursor.execute("SET LOCAL session_replication_role = origin")
    log_older_rows()
    log_older_rows()
    Station.objects.update(name="New")
    renamed, found = changes_of(station)
    assert renamed.facts == [("name", "Old", "New")]
    assert "log began" in found.action


def test_a_withdrawn_catalogue_leaves_its_log_and_what_someone_edited():
    add_stations("A", "B")
    station, moved = Station.objects.all()
    with entered_by(user="someone"):
        moving.move_station(moved, at(0), latitude=5, longitude=-74)
    take_back(station.descriptions.get().delivery)
    assert list(Station.objects.all()) == [moved]
    assert [change.action for change in changes_of(station)].count("deleted") == 2


def test_what_data_depends_on_cannot_be_deleted(station, probe, admin_client):
    used = station.identifiers.create(scheme="wmo", value="80222")
    send(f"{HEADER}A,{stamp(0)},{T},12\n")
    empty = moving.move_station(station, at(1), latitude=5, longitude=-74)
    first = station.sites.first()
    for record in (station, first, used, Deployment.objects.filter(variable=T)):
        with pytest.raises(ProtectedError), transaction.atomic():
            record.delete()
    assert empty.delete()[0] == Deployment.objects.filter(variable=RH).delete()[0] == 1
    form = {"code": "A", "timezone": "UTC", "sites-0-id": first.pk, "sites-0-DELETE": "on"}
    for prefix, count in (("sites", 1), ("identifiers", 0), ("series", 0)):
        form |= {f"{prefix}-TOTAL_FORMS": count, f"{prefix}-INITIAL_FORMS": count}
    assert "measured in its period" in admin_client.post(page(station, "change"), form).text


def test_stations_are_exported_as_they_were(station):
    moving.move_station(station, date(2010, 1, 1), latitude=5, longitude=-74)
    Station.objects.create(code="B", opened=date(2005, 1, 1), closed=date(2009, 12, 31))
    for day, latitudes in (("2001-01-01", [4.5]), ("2009-12-31", [4.5, 0]), ("2010-01-01", [5])):
        assert export("stations", "--at", day)["latitude"].fillna(0).tolist() == latitudes
    with pytest.raises(CommandError, match="only for stations"):
        command("export", "observations", "--at", "2010-01-01")


def test_the_wis2box_list_reads_back_and_says_what_it_left_out(station):
    station.identifiers.create(scheme="wigos", value="0-170-0-21205")
    Station.objects.create(code="NAMELESS")
    Station.objects.create(code="LOST").identifiers.create(scheme="wmo", value="80001")
    synoptic = Station.objects.create(code="S", name="Bogotá, El Dorado")
    synoptic.identifiers.create(scheme="wmo", value="80222")
    synoptic.sites.create(latitude=4.7, longitude=-74.15, barometer_height=1.125)
    listed, said = command("export", "wis2box")
    assert "no WMO number (1): NAMELESS." in said
    assert "no position (1): LOST." in said
    assert "0-20000-0-80222,80222,landFixed,4.7,-74.15,,1.1250,,southAmerica" in listed
    Station.objects.all().delete()
    assert send(listed).format == "wis2box station list"
    assert command("export", "wis2box")[0] == listed


def test_a_thermometer_explains_its_extremes_and_not_the_pressure():
    change = RecordedChange(date(2024, 3, 1), "replaced", (T,))
    variables = (f"{T}_max", "dew_point", "station_pressure")
    assert [change.concerns(variable) for variable in variables] == [True, True, False]
