from datetime import date

import pandas as pd
import pytest
from django.core.exceptions import ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from qc.models import Expectation, MonthSummary, Recount, Watch
from qc.monitoring import watching
from qc.monitoring.overview import Counts
from stations import ascents
from stations.models import Delivery, Network, Series, Sounding, Station
from tests.monitoring.records import (
    at_hours,
    counts,
    expect,
    feed_states,
    monitor,
    states,
    station,
)
from tests.using import HEADER, add_stations, at, hourly, review

DAY = 24
YEARS_LATER = 3 * 8760


@pytest.fixture(autouse=True)
def stations(clock):
    add_stations("A", "B", "C")


def summaries():
    fields = ("feed__series", "month", *MonthSummary.COUNTS, "rhythm")
    return list(MonthSummary.objects.order_by(*fields[:2]).values_list(*fields))


def test_expected_received_and_late_are_counted_on_local_days(clock):
    clock.send(52, at_hours([h for h in range(5, 53) if h not in (10, 40)]))
    clock.send(53.5, at_hours([53]))
    clock.send(59, at_hours([54, 55, 56, 57]) + "A,2024-03-03T10:00Z,stage,NA\n")
    clock.set(62)
    monitor()
    assert counts()[:4] == (55, 51, 51, 2)
    days = [counts(period=(date(2024, 3, day),) * 2)[:4] for day in (1, 2, 3)]
    assert days == [(24, 23, 23, 0), (24, 23, 23, 0), (7, 5, 5, 2)]


def test_a_station_falls_silent_and_comes_back(clock):
    clock.send(100, at_hours(range(5, 101)))
    for hour, state in ((105, "reporting"), (106, "silent"), (DAY * 200, "silent")):
        clock.set(hour)
        monitor()
        assert states() == {"A": state, "B": "never", "C": "never"}
    assert counts(period=(date(2024, 6, 1), date(2024, 6, 30))) == Counts(expected=720)
    clock.send(DAY * 200, at_hours([DAY * 200]))
    monitor()
    assert states()["A"] == "reporting"


def test_a_sensor_that_sends_nothing_but_missing_is_silent_alone(clock):
    clock.send(100, at_hours(range(101)))
    clock.send(100, at_hours(range(90), variable="discharge"))
    clock.send(100, at_hours(range(90, 101), variable="discharge", value="NA"))
    clock.send(100, at_hours(range(50), variable="present_weather"))
    monitor()
    assert states()["A"] == "sensor"
    assert feed_states() == {
        "stage": "reporting",
        "discharge": "silent",
        "present_weather": "irregular",
    }


def test_a_station_is_silent_before_its_daily_value_is_missed(clock):
    clock.send(200, at_hours(range(201)) + at_hours(range(0, 200, 24), variable="discharge")[28:])
    clock.set(208)
    monitor()
    assert (states()["A"], feed_states()["discharge"]) == ("silent", "reporting")


def test_a_value_from_the_future_does_not_hide_a_silence(clock):
    clock.send(100, at_hours([*range(101), 9000]))
    clock.set(120)
    monitor()
    assert states()["A"] == "silent"


def test_a_logger_that_calls_once_a_day_is_late_but_not_silent(clock):
    for day in (1, 2, 3):
        clock.send(DAY * day, at_hours(range(DAY * day - 23, DAY * day + 1)))
    clock.set(DAY * 4 - 1)
    monitor()
    assert (states()["A"], counts().late) == ("reporting", 40)
    expect(station=station(), delay="25h")
    monitor()
    assert counts().late == 0


def test_an_archive_is_neither_late_nor_silent_but_a_station_that_stops_within_it_is(clock):
    for code, days in (("A", 20), ("B", 20), ("C", 10)):
        clock.send(YEARS_LATER, at_hours(range(6, DAY * days, 6), code))
    monitor()
    assert states() == {"A": "archive", "B": "archive", "C": "silent"}
    assert (counts()[:4], counts("C")[:4]) == ((79, 79, 79, 0), (78, 39, 39, 0))

    clock.set(YEARS_LATER + 1)
    with CaptureQueriesContext(connection) as queries:
        monitor()
    assert not [each for each in queries if "stations_observation" in each["sql"]]
    assert len(queries) < 15


def test_an_old_archive_is_history_beside_live_stations(clock):
    clock.send(YEARS_LATER, at_hours(range(6, 240, 6)))
    clock.send(YEARS_LATER, at_hours(range(YEARS_LATER - 99, YEARS_LATER), "B"))
    monitor()
    assert states() == {"A": "archive", "B": "reporting", "C": "never"}


def test_an_archive_that_falls_far_behind_is_no_longer_awaited(clock):
    clock.send(YEARS_LATER, at_hours(range(6, 240, 6)))
    for days, state, expected in ((80, "silent", 318), (200, "archive", 39)):
        clock.send(YEARS_LATER, at_hours(range(6, DAY * days, 6), "B"))
        monitor()
        assert (states()["A"], counts(period=(date.min, date.max)).expected) == (state, expected)


def test_a_gap_filled_long_after_and_a_replaced_value_are_not_late(clock):
    clock.send(5, at_hours([3, 4, 5]))
    clock.send(DAY * 20, at_hours(range(6, DAY * 20)))
    clock.send(DAY * 20 + 1, at_hours([DAY * 20]))
    clock.send(DAY * 21, at_hours([DAY * 20], value=2.1))
    monitor()
    assert counts().late == 0


def test_daily_values_keep_their_dates_across_a_change_of_clocks(clock):
    Station.objects.update(timezone="America/New_York")
    rows = "".join(f"A,2024-03-{day:02},precipitation,24h,0\n" for day in range(1, 32) if day != 20)
    clock.send(YEARS_LATER, "station,time,variable,period,value\n" + rows)
    monitor()
    days = [counts(period=(date(2024, 3, day),) * 2)[:2] for day in range(1, 32)]
    assert days == [(1, int(day != 20)) for day in range(1, 32)]


def test_monthly_values(clock):
    rows = "".join(f"A,2024-{month:02}-01,precipitation,1mo,90\n" for month in (1, 2, 4, 5))
    clock.send(YEARS_LATER, "station,time,variable,period,value\n" + rows)
    monitor()
    assert [row[2:4] for row in summaries()] == [(1, 1), (1, 1), (1, 0), (1, 1), (1, 1)]


def test_counting_piece_by_piece_gives_what_counting_afresh_does(clock):
    pieces = (range(DAY * 250, DAY * 260), range(0, DAY * 20, 6), range(DAY * 70, DAY * 80, 3))
    for hours in pieces:
        clock.send(YEARS_LATER, at_hours(hours))
        monitor()
    piecewise = summaries()
    assert [row[-1]["step"] for row in piecewise if row[1].month in (4, 9)] == [21600, 10800]
    MonthSummary.objects.all().delete()
    Watch.objects.all().delete()
    monitor()
    assert summaries() == piecewise


def test_a_decision_changes_the_flagged_count(clock, admin_user):
    clock.send(9, hourly([12.0, 12.2, 99, 12.6], first=6))
    monitor()
    assert counts().flagged == 1
    review(admin_user, "correct", 8, corrected=12.4)
    monitor()
    assert counts().flagged == 0


def test_ascents_are_counted_once_each(clock):
    rows = at_hours([12])  # Only to have a delivery.
    clock.send(300, rows.replace("A,", "B,"))
    aloft = {"station": station(), "aloft": True, "statistic": "instant", "timezone": "UTC"}
    ids = [Series.objects.create(variable_id=v, **aloft).pk for v in ("dew_point", "wind_speed")]
    hours = [hour for hour in range(0, 300, 12) if hour != 120]
    Sounding.objects.bulk_create(Sounding(station=station(), time=at(hour)) for hour in hours)
    levels = [(pk, int(at(h).timestamp()), p) for pk in ids for h in hours for p in (500.0, 850.0)]
    table = pd.DataFrame(levels, columns=list(ascents.KEY))
    ascents.insert(table.assign(value=1.0, delivery_id=Delivery.objects.latest("pk").pk))
    monitor()
    assert (states()["A"], counts()[:3]) == ("reporting", (25, 24, 24))
    clock.set(340)
    monitor()
    assert states()["A"] == "silent"


def test_one_failing_station_stops_no_other_and_is_tried_again(clock, monkeypatch):
    clock.send(50, at_hours(range(51)) + at_hours(range(51), "B").removeprefix(HEADER))
    count = watching.count_months
    with monkeypatch.context() as patch:
        patch.setattr(
            watching, "count_months", lambda s, *a: 1 / 0 if s.code == "A" else count(s, *a)
        )
        assert list(watching.update_summaries()) == [station().pk]
    assert states() == {"A": "", "B": "reporting", "C": "never"}
    assert "ZeroDivisionError" in station().watch.failure
    monitor()
    assert (states()["A"], station().watch.failure, Recount.objects.count()) == ("reporting", "", 0)


class TestExpectations:
    @pytest.fixture(autouse=True)
    def ten_days(self, clock, stations):
        clock.send(DAY * 10 + 4, at_hours(range(6, DAY * 10 + 5, 6)))
        monitor()

    def test_the_most_particular_statement_wins_until_it_is_deleted(self):
        network = Network.objects.create(code="N")
        Station.objects.update(network=network)
        expect(network=network, every="1h")
        monitor()
        assert counts()[:2] == (236, 40)
        own = expect(series=Series.objects.get(), hours="07:00, 13:00, 16")
        monitor()
        assert counts()[:2] == (30, 20)
        own.delete()
        monitor()
        assert counts()[:2] == (236, 40)

    @pytest.mark.parametrize(
        ("stated", "state", "expected"),
        [
            ({"closed_on": date(2024, 3, 11)}, "closed", 40),
            ({"first_month": 11, "last_month": 3}, "resting", 124),
        ],
    )
    def test_nothing_is_expected_while_closed(self, clock, stated, state, expected):
        clock.set(DAY * 50)
        monitor()
        for code in "AB":
            expect(station=station(code), **stated)
        monitor()
        assert states() == {"A": state, "B": state, "C": "never"}
        assert counts(period=(date(2024, 3, 1), date(2024, 4, 30)))[:2] == (expected, 40)

    def test_a_station_can_be_deleted_with_its_expectation(self):
        expect(station=station("B"), delay="1h")
        station("B").delete()
        connection.check_constraints()
        assert not Expectation.objects.exists()

    @pytest.mark.parametrize(
        ("stated", "complaint"),
        [
            ({"every": "often"}, "like 10min"),
            ({"every": "7h"}, "evenly"),
            ({"hours": "7, 25"}, "like 07:00"),
            ({"every": "1h", "hours": "7"}, "not both"),
            ({"first_month": 3}, "its last"),
            ({"station": None}, "Choose a network"),
        ],
    )
    def test_nonsense_is_refused(self, stated, complaint):
        with pytest.raises(ValidationError, match=complaint):
            expect(**{"station": station()} | stated)
