"""Cases, undoing, queries, charts, stretches and typed values, through the admin's pages."""

from datetime import timedelta

import numpy as np
import pytest
from django.contrib.auth.models import User
from django.test import Client
from django.utils import timezone

from qc.desk.showing import value_url
from qc.models import IS_OPEN, Finding, Message, Query, Recipient
from qc.tasks import recheck_fully
from stations.charts import Chart, Trace
from stations.models import Observation, Review, Series, SetAsideValue, Station
from tests.record.test_admin import QUEUE, press
from tests.using import add_stations, at, export, hourly, observation, review, send, weather

pytestmark = pytest.mark.django_db
SPIKE = [12.0, 12.2, 22.4, 12.6, 12.8]


@pytest.fixture
def spike():
    add_stations("A")
    send(hourly(SPIKE))
    return value_url(observation(2).series_id, at(2))


@pytest.fixture
def colleague():
    client = Client()
    client.force_login(User.objects.create_superuser("colleague"))
    return client


def cases(client, query=""):
    listing = client.get(QUEUE + query).context["cl"]
    assert listing.result_count == len(listing.result_list)
    return listing.result_list


def undo(client):
    act = client.get(QUEUE).context["last_act"]
    return client.post(QUEUE + "undo/", {"token": act["token"], "page": act["page"]}, follow=True)


def state(hour=2):
    value = observation(hour)
    return value.current, value.flag, value.reviewed


def chart_page(client, query=""):
    return client.get(f"/admin/stations/series/{observation().series_id}/change/{query}")


def test_several_findings_on_one_value_are_one_case_with_its_neighbours(admin_client):
    add_stations(*"ABCDE")
    table = weather("ABCDE", 25)
    table.loc[50, "value"] += 25
    send(table.round(1).to_csv(index=False))
    (case,) = cases(admin_client)
    assert len(case.rules) == Finding.objects.filter(IS_OPEN).count() > 1
    assert [each.rule for each in cases(admin_client, "?rule=S2&station=a")] == ["S2"]
    assert not cases(admin_client, "?station=B")
    page = admin_client.get(f"{QUEUE}{case.pk}/change/").context
    low, high = page["expected"]
    assert low < table["value"][50] - 25 < high
    assert {each.series.station.code for each, _ in page["neighbours"]} == set("BCDE")
    assert float(page["form"]["corrected"].value()) == pytest.approx((low + high) / 2)


@pytest.mark.parametrize("pieces", [1, 3])
def test_a_stuck_sensor_is_one_case_however_long_and_is_decided_at_once(admin_client, pieces):
    add_stations("A")
    lively = weather("A", 6, step=1)["value"].tolist()
    readings = [*lively, *[15.3] * 400, *lively, *[11.1] * 30, *lively]
    for part in np.array_split(np.arange(len(readings)), pieces)[::-1]:
        send(hourly([readings[n] for n in part], first=int(part[0])))
    recheck_fully()
    before = export("observations")
    runs = [case for case in cases(admin_client) if case.run]
    assert [case.run.size for case in runs] == [30, 400]
    press(admin_client, f"{QUEUE}{runs[1].pk}/change/", "reject")
    assert Observation.objects.filter(flag=4, reviewed=True, value=15.3).count() == 400
    assert [case.run.size for case in cases(admin_client) if case.run] == [30]
    undo(admin_client)
    assert export("observations").equals(before)


def test_undoing_goes_back_one_decision_at_a_time(spike, admin_client):
    press(admin_client, spike, "correct", corrected="12.4")
    press(admin_client, spike, "reject")
    assert undo(admin_client).redirect_chain[-1][0] == spike
    assert (state(), len(cases(admin_client))) == ((12.4, 1, True), 0)
    undo(admin_client)
    assert (state(), len(cases(admin_client))) == ((22.4, 3, False), 1)
    logged = Review.objects.order_by("pk").values_list("action", flat=True)
    assert list(logged) == ["correct", "reject", "undo", "undo"]


def test_undoing_never_erases_a_colleagues_decision(spike, admin_client, colleague):
    press(admin_client, spike, "accept")
    press(colleague, spike, "reject")
    assert "someone has decided" in undo(admin_client).text
    assert state() == (22.4, 4, True)


def test_undoing_does_not_lose_a_report_that_came_after_the_decision(spike, admin_client):
    press(admin_client, spike, "reject")
    send(hourly([12.4], first=2))
    press(admin_client, spike, "keep")
    undo(admin_client)
    assert [case.rule for case in cases(admin_client)] == ["R1"]
    assert SetAsideValue.objects.get().state == SetAsideValue.State.PENDING
    assert "report has changed" in undo(admin_client).text


def test_a_case_that_is_passed_over_is_not_offered_again(spike, admin_client):
    send(hourly([120], variable="relative_humidity", first=9))
    first, second = (f"{QUEUE}{case.pk}/change/" for case in cases(admin_client))
    assert press(admin_client, first, "skip").url == second
    assert press(admin_client, second, "accept").url == QUEUE
    assert len(cases(admin_client)) == 1


def test_a_query_parks_its_case_until_it_is_answered_or_a_week_passes(spike, admin_client):
    Recipient.objects.create(address="observer@example.org", station=Station.objects.get())
    press(admin_client, spike, "query", reason="Was it 12.4?")
    assert (len(cases(admin_client)), len(cases(admin_client, "?state=asked"))) == (0, 1)
    assert all(part in Message.objects.get().body for part in ("22.4 °C", "Was it 12.4?"))
    assert "already asked" in press(admin_client, spike, "query").text
    undo(admin_client)
    assert (len(cases(admin_client)), Message.objects.count()) == (1, 0)

    press(admin_client, spike, "query")
    Query.objects.update(made_at=timezone.now() - timedelta(days=8))
    assert len(cases(admin_client)) == 1
    admin_client.post(f"/admin/qc/query/{Query.objects.last().pk}/change/", {"answer": "A slip"})
    assert "A slip" in admin_client.get(spike).text
    assert state() == (22.4, 3, False)


def test_a_chart_is_asked_for_in_the_stations_time_or_in_utc(spike, admin_client):
    asked = "?first=2024-02-29 20:00&last=2024-02-29 21:00"
    table = chart_page(admin_client, asked).context["table"]
    assert [(row["time"], row["text"]) for row in table] == [
        ("2024-02-29 20:00", "12.2 °C"),
        ("2024-02-29 21:00", "22.4 °C"),
    ]
    assert chart_page(admin_client, asked + "&zone=utc").context["table"] == []
    assert len(chart_page(admin_client, "?flagged").context["table"]) == 1
    assert "begin before" in chart_page(admin_client, "?first=2025-01-01&last=2024-01-01").text


def test_thinning_keeps_a_spike_and_a_long_gap():
    x = np.delete(np.arange(200_000) * 600.0, np.s_[50_000:60_000])
    y = np.sin(x / 9000)
    y[123_457] = 40
    drawn = Chart("", x, "", [Trace("", y)], step=600, stretches=500).data()
    kept = drawn["traces"][0]["values"]
    assert len(kept) < 2500
    assert drawn["x"][kept.index(40)] == x[123_457]
    assert drawn["x"][kept.index(None)] == 50_000 * 600


def test_a_stretch_is_decided_flagged_or_not_but_never_unseen(spike, admin_client, admin_user):
    stretch = f"/admin/stations/series/{observation().series_id}/stretch/"
    stretch += "?zone=utc&first=2024-03-01 01:00&last=2024-03-01 03:00"

    def reject(meanwhile=lambda: None):
        form = dict(admin_client.get(stretch).context["hidden"])
        meanwhile()
        return admin_client.post(stretch, form | {"kind": "reject", "reason": "Screen open"})

    assert "since you opened it" in reject(lambda: review(admin_user, "accept", 1)).text
    reject()
    assert export("observations")["flag"].tolist() == [1, 1, 4, 4, 1]
    undo(admin_client)
    assert export("observations")["flag"].tolist() == [1, 1, 3, 1, 1]


def test_a_missing_value_is_typed_in_checked_and_kept_as_a_delivery(spike, admin_client):
    send(hourly([13.2], first=6))
    (gap,) = (row for row in chart_page(admin_client).context["table"] if "lacking" in row)
    entry = f"/admin/stations/delivery/enter/{observation().series_id}/"
    form = {"time": gap["time"], "value": "13,0", "reason": "From the chart", "is_estimate": "on"}
    assert "not a possible value" in admin_client.post(entry, form | {"value": "99"}).text
    assert "valid date" in admin_client.post(entry, form | {"time": "01/03/2024 05:00"}).text
    assert "Give the hour" in admin_client.post(entry, form | {"time": "2024-03-01"}).text
    assert admin_client.post(entry, form).url == value_url(observation().series_id, at(5))
    typed = observation(5)
    assert (typed.value, typed.flag, typed.qualifiers, typed.delivery.sender) == (13, 1, 2, "admin")
    assert "already a value" in admin_client.post(entry, form | {"value": "14"}).text


def test_a_daily_value_is_typed_in_by_its_date(admin_client):
    add_stations("A")
    send("station,time,variable,value\nA,2024-03-01,precipitation,3\n")
    entry = f"/admin/stations/delivery/enter/{Series.objects.get().pk}/"
    admin_client.post(entry, {"time": "2024-03-02", "value": "7", "reason": "By telephone"})
    assert export("observations")[["date", "value"]].to_numpy().tolist() == [
        ["2024-03-01", 3],
        ["2024-03-02", 7],
    ]
