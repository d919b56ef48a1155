"""Exports and aggregates of a real database, through the command."""

from datetime import date, time

import pandas as pd
import pytest
from django.core.management import CommandError
from django.db import transaction

from stations import pieces
from stations.models import Identifier, Network, Observation, Site, Station
from tests.using import HEADER, add_stations, command, export, hourly, review, send, stamp

pytestmark = pytest.mark.django_db
DAYS = ("aggregates", "--step", "24h")
SAME = {
    "stations": None,
    "observations": "station time date variable period sensor value qualifiers approval",
    "soundings": "station time pressure variable value qualifiers roles",
    "forecasts": "station model issued valid variable period value",
}


def test_an_export_gives_an_empty_installation_the_same_record():
    with transaction.atomic():
        send("station,name,lat,lon,timezone,network\nA,=1+1,4.5,-74,America/Bogota,Own\n")
        Network.objects.update(day_end=time(19), rain_day_end=time(6, 30))
        Station.objects.update(opened=date(1971, 4, 5))
        Site.objects.update(elevation=1.125, barometer_height=2.5)
        for scheme, value in (("wmo", "80222"), ("ideam", "21205791"), ("own", "El Alto 50%")):
            Identifier.objects.create(station=Station.objects.get(), scheme=scheme, value=value)
        send(
            "station,time,variable,value,period,sensor\nA,2024-03-01,precipitation,T,,\n"
            "A,2024-03,precipitation,80,,\nA,2024-03-01T05:00Z,stage,1.125,,-5cm\n"
            "A,2024-03-01T06:00Z,geopotential_height,-0.999,,\n"
            "A,2024-03-01T05:00Z,wind_direction,VRB,,\nA,2024-03-01T05:00Z,dew_point,,,\n"
        )
        send(
            "station,time,pressure,variable,value,roles\n"
            f"A,{stamp(12)},500.125,air_temperature,-6.5,significant tropopause\n"
        )
        send(f"station,model,issued,valid,variable,value\nA,gfs,{stamp(0)},{stamp(6)},stage,1.125")
        Observation.objects.filter(value=-0.999).update(value=-999)
        files = {what: command("export", what)[0] for what in SAME}
        before = {what: export(what) for what in SAME}
        transaction.set_rollback(True)
    assert [len(table) for table in before.values()] == [1, 6, 1, 1]
    assert "A,'=1+1," in files["stations"]
    for text in files.values():
        assert not send(text).problems
    assert Station.objects.get().name == "=1+1"
    assert Identifier.objects.get(scheme="own").value == "El Alto 50%"
    for what, names in SAME.items():
        columns = names.split() if names else list(before[what])
        pd.testing.assert_frame_equal(export(what)[columns], before[what][columns])


def test_rows_are_chosen_by_flag_and_alias_and_come_the_same_in_small_pieces(monkeypatch):
    add_stations("A", "B")
    send(hourly([10, 11, 99, "", 12, 13, 14]) + f"B,{stamp(0)},air_temperature,10\n")
    Identifier.objects.create(station=Station.objects.get(code="B"), scheme="wmo", value="80222")
    assert list(export("observations", "--flag", 4, "--flag", 9)["flag"]) == [4, 9]
    assert list(export("observations", "--station", "WMO:80222")["station"]) == ["B"]
    whole = command("export", "observations")
    monkeypatch.setattr(pieces, "ROWS_AT_ONCE", 3)
    assert command("export", "observations") == whole


def test_aggregates_leave_out_what_is_unusable_and_follow_reviews(admin_user):
    add_stations("A")
    send(hourly([10, 10.5, 99, 11.5], first=5))

    def day():
        return export(*DAYS)[["date", "value", "max", "used", "expected"]].values.tolist()

    assert day() == [["2024-03-01", 10.666667, 11.5, 3, 24]]
    review(admin_user, "correct", 7, corrected=12)
    assert day() == [["2024-03-01", 11, 12, 4, 24]]
    review(admin_user, "reject", 5)
    assert day() == [["2024-03-01", 11.333333, 12, 3, 24]]


def test_a_window_picks_whole_intervals_and_changes_none():
    add_stations("A")
    send(hourly([10 + hour % 24 / 10 for hour in range(96)], first=-43))
    days = export(*DAYS).set_index("date")
    assert list(days["used"]) == [24] * 4
    for window, dates in (
        (("2024-03-01", "2024-03-01"), ["2024-03-01"]),
        (("2024-03-01T04:00Z", "2024-03-01T06:00Z"), ["2024-02-29", "2024-03-01"]),
        (("2024-03-01T00:00-05:00", "2024-03-02T00:00-05:00"), ["2024-03-01"]),
    ):
        chosen = export(*DAYS, "--from", window[0], "--to", window[1])
        pd.testing.assert_frame_equal(chosen.set_index("date"), days.loc[dates])
    month = export("aggregates", "--step", "1mo", "--from", "2024-03-02")
    assert month[["date", "used", "expected"]].values.tolist() == [["2024-03-01", 2, 31]]


def test_calms_have_no_direction_and_codes_no_aggregate():
    add_stations("A")
    first = {"wind_speed": 0, "wind_direction": 0, "present_weather": 2, "precipitation_counter": 5}
    rows = [f"A,{stamp(6)},{variable},{value}\n" for variable, value in first.items()]
    send(HEADER + "".join(rows) + f"A,{stamp(7)},wind_speed,2\nA,{stamp(7)},wind_direction,90\n")
    assert export(*DAYS)[["variable", "value", "used"]].values.tolist() == [
        ["wind_direction", 90, 2],
        ["wind_speed", 1, 2],
    ]


@pytest.mark.parametrize(
    "arguments", [["aggregates"], ["observations", "--step", "1h"], ["stations", "--flag", "1"]]
)
def test_an_option_that_would_do_nothing_is_refused(arguments):
    with pytest.raises(CommandError, match=r"--step|--flag"):
        command("export", *arguments)
