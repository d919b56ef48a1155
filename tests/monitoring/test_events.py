from datetime import date

import pandas as pd
import pytest
from django.db.backends.postgresql.psycopg_any import DateTimeTZRange

from qc.models import MonthDifference, MonthSummary, SeriesEvent
from qc.monitoring import comparing
from qc.monitoring.differences import read_differences
from qc.monitoring.events import decide_event
from qc.monitoring.reports import station_report
from qc.monitoring.watching import update_summaries
from qc.reviewing import DecisionError
from stations.models import Observation, Series, Site
from tests.monitoring.records import MARCH, monitor, network_with_jump, station
from tests.using import add_stations, at, command, stamp

JUMP_DAY = date(2024, 3, 26)


@pytest.fixture(autouse=True)
def stations(clock):
    add_stations(*"ABCDE")


def load(clock, table):
    clock.send(24 * 2000, table.to_csv(index=False))
    monitor()


def test_a_jump_of_one_kelvin_is_found_even_if_flagged_and_keeps_its_identity(clock):
    table = network_with_jump(days=60)
    early = table["time"] < stamp(24 * 50)
    load(clock, table[early])
    event = SeriesEvent.objects.get()
    assert (event.series.station.code, event.kind, event.date) == ("C", "jump", JUMP_DAY)
    assert event.size == pytest.approx(1, abs=0.15)
    assert sorted(event.neighbours) == list("ABDE")
    april = MonthDifference.objects.get(series=event.series, month="2024-04-01")
    assert (april.mean, april.spread) == pytest.approx((1, 0.17), abs=0.12)

    clock.send(24 * 2000, table[~early].to_csv(index=False))
    Observation.objects.filter(series=event.series, time__gt=at(24 * 25)).update(flag=3, qc3=3)
    monitor()
    again = SeriesEvent.objects.get()
    assert (again.pk, again.state) == (event.pk, "open")
    assert again.significance < event.significance
    assert f"C air temperature: jump of +{again.size:.1f} K on 2024-03-26" in command("monitor")[0]


@pytest.mark.parametrize("decision", [None, "dismissed"])
def test_no_later_run_erases_an_event_or_a_decision(clock, admin_user, decision):
    load(clock, network_with_jump())
    event = SeriesEvent.objects.get()
    if decision:
        with pytest.raises(DecisionError, match="reason"):
            decide_event(event, decision, reason=" ", user=admin_user)
        decide_event(event, decision, reason="A tree was felled", user=admin_user)
    for size, state in ((0, "faded"), (2, "open")):
        load(clock, network_with_jump(size=size))
        now = SeriesEvent.objects.get()
        assert (now.pk, now.state) == (event.pk, decision or state)
    assert now.size == pytest.approx(1 if decision else 2, abs=0.15)


def test_neighbours_that_report_late_reveal_a_jump_beside_a_recorded_move(clock):
    table = network_with_jump()
    load(clock, table[table["station"] == "C"])
    assert "not looked for" in command("monitor")[0]
    moved = at(24 * 26)
    Site.objects.filter(station=station("C")).update(period=DateTimeTZRange(None, moved))
    new = {"latitude": 4.7, "longitude": -74.01, "period": DateTimeTZRange(moved, None)}
    Site.objects.create(station=station("C"), **new)
    load(clock, table[table["station"] != "C"])
    ((event, changes),) = station_report(station("C"), *MARCH).events
    assert (event.date, changes) == (JUMP_DAY, [(moved.date(), "new site: 4.7, -74.01", ())])


def test_a_jump_where_two_searches_meet_is_one_event_on_an_unbroken_line(clock):
    table = network_with_jump(days=70, on=30)
    shift = date(2023, 12, 28) - date(2024, 3, 31)
    load(clock, table.assign(time=(pd.to_datetime(table["time"]) + shift)))
    assert SeriesEvent.objects.get().date == date(2023, 12, 28)
    series = Series.objects.get(station__code="C")
    means = read_differences(series, date(2023, 1, 1), date(2024, 12, 1))["mean"]
    assert (means[:"2023-12-27"].mean(), means["2024":].mean()) == pytest.approx((0, 1), abs=0.15)


def test_a_station_that_fails_stops_no_other_and_is_compared_again(clock, monkeypatch):
    clock.send(24 * 2000, network_with_jump().to_csv(index=False))
    update_summaries()
    compare = comparing.compare
    with monkeypatch.context() as patch:
        patch.setattr(comparing, "compare", lambda p, n, *a: compare(p, n, *a) if n else 1 / 0)
        assert list(comparing.compare_with_neighbours()) == [station("A").pk]
    assert SeriesEvent.objects.count() == 1
    waiting = MonthSummary.objects.filter(is_compared=False)
    assert set(waiting.values_list("feed__station__code", flat=True)) == {"A"}
    monitor()
    assert not waiting.all()
