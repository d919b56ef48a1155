"""Nothing reported is lost, and a repeat changes nothing."""

import gzip
from datetime import time

import pytest
from django.db import IntegrityError, connection, transaction
from django.db.backends.postgresql.psycopg_any import DateTimeTZRange

from ingest.deliveries import process, releasable
from stations.models import (
    Delivery,
    Identifier,
    Network,
    Observation,
    Series,
    SetAsideValue,
    Site,
    Station,
)
from tests.using import (
    HEADER,
    STATION_HEADER,
    add_stations,
    at,
    command,
    export,
    hourly,
    observation,
    send,
    stamp,
)

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def stations(db):
    add_stations("A", "B", "80901")


def synop(temperature, heading="SMCO01 SKBO 010000"):
    return f"{heading}\nAAXX 01001\n80901 32560 20503 1{temperature:04} 20100=\n"


def set_aside():
    return list(SetAsideValue.objects.order_by("pk").values_list("value", flat=True))


def test_the_bytes_are_kept_as_they_came():
    content = gzip.compress(hourly([12.5]).encode())
    send(content)
    assert bytes(Delivery.objects.latest("pk").content) == content
    assert (observation().value, observation().line) == (12.5, 2)


def test_a_repeat_changes_nothing_whether_the_file_is_the_same_or_not():
    text = hourly([12.5, 13.0, ""])
    send(text)
    before = list(Observation.objects.order_by("time").values())
    assert send(text).fates == {
        "repeated": 3,
        "new": 0,
        "changed": 0,
        "set_aside": 0,
        "pending": 0,
        "held": 0,
    }
    assert send(text + "\n").fates["repeated"] == 3
    assert list(Observation.objects.order_by("time").values()) == before
    assert set_aside() == []
    assert Delivery.objects.order_by("pk")[1].counts["new"] == 3


def test_the_later_arrival_wins_and_the_loser_is_kept():
    send(hourly([12.5]))
    assert send(hourly([13.5])).fates["changed"] == 1
    assert (observation().value, set_aside()) == (13.5, [12.5])


def test_sending_the_older_file_again_does_not_undo_the_newer():
    send(hourly([12.5]))
    send(hourly([13.5]))
    assert send(hourly([12.5])).fates["repeated"] == 1
    assert (observation().value, set_aside()) == (13.5, [12.5])


def test_in_one_file_the_later_line_wins():
    text = HEADER + "".join(f"A,{stamp(0)},air_temperature,{v}\n" for v in (11, 12, 11, 13, ""))
    for _ in range(2):
        send(text)
        assert (observation().value, sorted(set_aside())) == (13, [11, 12])


def test_missing_is_flag_9_and_never_replaces_a_value():
    send(hourly(["", 12.5]))
    assert (observation(0).value, observation(0).flag) == (None, 9)
    send(hourly([12.0, "-9999"]))
    assert [(observation(h).value, observation(h).flag) for h in (0, 1)] == [(12, 1), (12.5, 1)]


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 2, 0), (2, 0, 1)])
def test_the_last_marked_correction_wins_in_any_order(order):
    headings = ["SMCO01 SKBO 010000", "SMCO01 SKBO 010000 CCA", "SMCO01 SKBO 010000 CCB"]
    for n in order:
        send(synop(150 + n, headings[n]), month="2024-03")
    assert observation(station="80901").value == 15.2
    assert sorted(set_aside()) == [15.0, 15.1]


def test_a_correction_that_repeats_a_value_protects_it():
    send(synop(150), month="2024-03")
    send(synop(150, "SMCO01 SKBO 010000 CCA"), month="2024-03")
    send(synop(199), month="2024-03")
    assert (observation(station="80901").value, set_aside()) == (15.0, [19.9])


def test_nils_are_counted_and_a_garbled_report_costs_only_itself():
    text = "AAXX 01001 80901 NIL\nAAXX 01061 80901\nAAXX 01121 80901 32560 20503 10150\n"
    outcome = send(text, month="2024-03")
    assert outcome.nil_reports == 1
    assert observation(12, "80901").value == 15
    (problem,) = Delivery.objects.latest("pk").problems.all()
    assert (problem.line, problem.rejected, problem.text) == (2, True, "AAXX 01061 80901")


def test_data_for_an_unknown_station_follows_its_station(tmp_path):
    outcome = send(hourly([12.5], "NEW") + f"A,{stamp(0)},air_temperature,14\n")
    held = Delivery.objects.latest("pk")
    assert (outcome.held, held.state, releasable()) == ({("", "NEW"): 1}, "held", [])
    (tmp_path / "s.csv").write_text(STATION_HEADER + "NEW,New,5,-73,100,UTC\n")
    command("ingest", tmp_path / "s.csv")
    held.refresh_from_db()
    assert observation(station="NEW").value == 12.5
    assert (held.state, held.counts["new"], held.counts["held"]) == ("stored", 2, 0)


def test_held_data_keeps_its_place_in_the_order_of_arrival():
    send(hourly([12.5], "NEW"))
    Station.objects.create(code="NEW", timezone="UTC")
    send(hourly([13.5], "NEW"))
    assert "1 set aside" in command("ingest", "--held")[1]
    assert (observation(station="NEW").value, set_aside()) == (13.5, [12.5])


def test_a_code_stops_matching_other_schemes_once_it_has_an_alias():
    Identifier.objects.create(
        station=Station.objects.get(code="80901"), scheme="conagua", value="80901"
    )
    assert list(send(synop(150), month="2024-03").held) == [("wmo", "80901")]
    Identifier.objects.create(station=Station.objects.get(code="B"), scheme="wmo", value="80901")
    process(releasable()[0])
    assert observation(station="B").value == 15


def test_a_station_is_completed_but_never_moved_by_a_file():
    send(STATION_HEADER + "C,,,,,UTC\n")
    assert send(STATION_HEADER + "C,Páramo,5,-73,3400,UTC\n").fates["changed"] == 1
    outcome = send(STATION_HEADER + "c,Páramo,6,-73,3400,UTC\n")
    assert "keeps its latitude 5.0, not 6.0" in outcome.problems[0].reason
    assert export("stations").set_index("station").loc["C", ["name", "latitude"]].tolist() == [
        "Páramo",
        5,
    ]


def test_times_with_no_offset_use_the_named_zone_or_say_that_they_use_the_stations():
    text = HEADER + "A,2024-03-01 01:00,air_temperature,{}\n"
    assert "America/Bogota" in send(text.format(10)).notices[0]
    assert send(text.format(11), timezone="UTC").notices == []
    assert (observation(6).value, observation(1).value) == (10, 11)


def test_an_hour_that_happens_twice_is_not_guessed():
    rows = "".join(f"A,2021-10-31 0{hour}:30,air_temperature,10\n" for hour in range(3))
    outcome = send(HEADER + rows, timezone="America/Mexico_City")
    assert [(p.line, "happened twice" in p.reason) for p in outcome.problems] == [(3, True)]
    assert outcome.fates["new"] == 2


def test_a_date_is_the_networks_day_and_a_series_keeps_its_own():
    network = Network.objects.create(code="N", rain_day_end=time(7))
    Station.objects.update(network=network)
    text = HEADER + "A,2024-03-01,precipitation,4\nA,2024-03-01,air_temperature_max,19\n"
    send(text)
    Network.objects.update(rain_day_end=time(8))
    assert send(text + "\n").fates["repeated"] == 2
    assert export("observations")[["time", "date", "period"]].to_numpy().tolist() == [
        ["2024-03-02T05:00:00Z", "2024-03-01", "24h"],
        ["2024-03-02T12:00:00Z", "2024-03-01", "24h"],
    ]


def test_a_month_is_a_calendar_month():
    send("station,time,variable,period,value\nA,2024-02-01,precipitation,1mo,80\n")
    (row,) = export("observations").itertuples()
    assert (row.time, row.date) == ("2024-03-01T05:00:00Z", "2024-02-01")


def test_a_period_is_stated_or_left_empty_but_never_guessed():
    send(HEADER + "A,2024-02-29,precipitation,20\n")
    outcome = send(hourly([0, 1, 0], variable="precipitation", first=5))
    assert (outcome.fates["new"], "--period" in outcome.notices[0]) == (3, True)
    send(hourly([2], "B", "precipitation") + f"B,{stamp(0)},stage,1\n", period="60min")
    assert export("observations")["period"].tolist() == ["", "", "", "24h", "1h", ""]


def test_a_national_network_begins_with_its_rain_day():
    outcome = send(STATION_HEADER.replace("\n", ",network\n") + "C,,4,-74,0,UTC,Ideam\n")
    assert (Network.objects.get().rain_day_end, "07:00" in outcome.notices[0]) == (time(7), True)


def test_a_fault_while_storing_leaves_nothing_but_the_bytes(monkeypatch):
    monkeypatch.setattr("qc.findings.replace", lambda *_: 1 / 0)
    assert "Aforo failed" in send(hourly([12.5])).error
    assert (Observation.objects.count(), Series.objects.count()) == (0, 0)
    monkeypatch.undo()
    process(Delivery.objects.get(state="failed"))
    assert observation().value == 12.5


@pytest.mark.parametrize("table", ["stations_series", "stations_delivery"])
def test_the_database_refuses_to_delete_what_values_depend_on(table):
    send(hourly([12.5]))
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        with pytest.raises(IntegrityError), transaction.atomic():
            cursor.execute(f"DELETE FROM {table}")


def test_sites_of_one_station_cannot_overlap():
    connection.cursor().execute("SET CONSTRAINTS ALL IMMEDIATE")
    station = Station.objects.get(code="A")
    station.sites.update(period=DateTimeTZRange(None, at(0)))
    Site.objects.create(station=station, period=DateTimeTZRange(at(0), None))
    with pytest.raises(IntegrityError, match="one_site_at_a_time"), transaction.atomic():
        Site.objects.create(station=station, period=DateTimeTZRange(at(5), at(6)))
