"""Withdrawing a delivery leaves the record as if it had never come, and erases no decision."""

import json
import random

import pandas as pd
import pytest
from django.contrib.auth.models import Permission
from django.core.management import CommandError
from django.db import IntegrityError, transaction

from forecasting.correction import correct_all
from ingest.deliveries import process, receive
from ingest.options import options_from
from ingest.readers.base import RefusedError
from ingest.tasks import queue_again
from ingest.withdrawing import reread
from qc.models import IS_OPEN, Finding
from qc.tasks import update_summaries
from stations.models import (
    Delivery,
    DeliveryChange,
    Review,
    Series,
    SetAsideValue,
    Sounding,
    Station,
    StationKey,
)
from tests.readers.ascents import A, B
from tests.record.test_soundings import temp
from tests.using import (
    HEADER,
    STATION_HEADER,
    add_stations,
    command,
    export,
    hourly,
    observation,
    review,
    send,
    sent,
    stamp,
    take_back,
    undone,
)

pytestmark = pytest.mark.django_db
FORECASTS = "station,model,issued,valid,variable,value\n"


def numbers():
    return export("observations")["value"].tolist()


def record(*kinds):
    history = set(SetAsideValue.objects.values_list("time", "pressure", "value"))
    return [export(kind).to_csv() for kind in kinds], history


def observations_at_random(chance):
    rows = (
        f"{station},{stamp(hour)},air_temperature,{chance.choice([12, 12, 13, 40, ''])}\n"
        for station in "AB"
        for hour in chance.choices(range(12), k=9)
    )
    return HEADER + "".join(rows)


def forecasts_at_random(chance):
    rows = (
        f"A,gfs,{stamp(24 * day)},{stamp(24 * day + 24)},air_temperature,{chance.choice('12 ')}\n"
        for day in chance.choices(range(12), k=9)
    )
    return FORECASTS + "".join(rows)


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(
    ("make", "kinds"),
    [(observations_at_random, ["observations", "findings"]), (forecasts_at_random, ["forecasts"])],
)
def test_the_record_is_as_if_the_delivery_had_never_come(seed, make, kinds):
    add_stations("A", "B")
    chance = random.Random(seed)
    files, unwanted = [make(chance) for _ in range(4)], chance.sample(range(4), 2)
    with undone():
        for number in sorted(set(range(4)) - set(unwanted)):
            send(files[number])
        expected = record(*kinds)
    deliveries = [sent(file) for file in files]
    assert record(*kinds) != expected
    for number in unwanted:
        take_back(deliveries[number])
    assert record(*kinds) == expected


def test_it_counts_what_became_of_each_value():
    add_stations("A")
    send(hourly([10, 11]))
    wrong = sent(hourly([10, 11.5, 12, 13]))
    send(hourly([13], first=3))
    assert take_back(wrong) == {"removed": 1, "restored": 1, "also_reported": 1}
    assert (numbers(), SetAsideValue.objects.count()) == ([10, 11, 13], 0)


@pytest.mark.parametrize("unwanted", range(3))
def test_the_parts_of_an_ascent_are_told_apart(unwanted):
    add_stations("80001")
    reports = [(A, ""), (B, ""), (A.replace("06161", "06361"), "CCA")]
    with undone():
        for report, mark in reports[:unwanted] + reports[unwanted + 1 :]:
            temp(report, mark=mark)
        expected = record("soundings", "findings")
    for report, mark in reports:
        temp(report, mark=mark)
    take_back(Delivery.objects.order_by("pk")[unwanted + 1])
    assert record("soundings", "findings") == expected


def test_nothing_is_left_of_the_only_delivery():
    add_stations("80001")
    temp(A)
    update_summaries()
    take_back(Delivery.objects.latest("pk"))
    update_summaries()
    assert (Sounding.objects.count(), Series.objects.count()) == (0, 0)
    assert not Station.objects.get().feeds.exists()


def test_filters_outlast_the_withdrawal_of_what_they_read():
    add_stations("A")
    rows = (f"A,gfs,{stamp(h - 24)},{stamp(h)},air_temperature,9\n" for h in (0, 24, 48))
    forecasts, observed = sent(FORECASTS + "".join(rows)), sent(hourly([12] * 49))
    assert correct_all().filters == 1
    take_back(observed)
    assert correct_all().failures == []
    assert export("forecasts")["corrected"].tolist() == [9, 9, 9]
    assert take_back(forecasts) == {"removed": 3}
    assert (correct_all().filters, len(export("forecasts"))) == (0, 0)


def test_a_reviewed_value_stays_and_is_queued_unless_another_delivery_has_it(admin_user):
    add_stations("A")
    send(hourly([10]))
    wrong = sent(hourly([21, 22]))
    send(hourly([22], first=1))
    review(admin_user, "correct", 0, 12)
    review(admin_user, "accept", 1)
    assert take_back(wrong) == {"reviewed": 1, "also_reported": 1}
    assert (numbers(), Review.objects.count()) == ([12, 22], 2)
    assert observation(1).delivery == Delivery.objects.latest("pk")
    finding = Finding.objects.get(IS_OPEN)
    assert (finding.estimate, f"delivery {wrong.pk} was withdrawn" in finding.message) == (10, True)


def test_its_challenge_to_a_reviewed_value_leaves_the_queue(admin_user):
    add_stations("A")
    send(hourly([10]))
    review(admin_user, "accept")
    first, second = sent(hourly([11])), sent(hourly([12]))
    take_back(second)
    assert Finding.objects.get(IS_OPEN).estimate == 11
    take_back(first)
    assert (Finding.objects.filter(IS_OPEN).count(), numbers()) == (0, [10])


def test_a_repeat_survives_though_its_station_was_renamed():
    add_stations("A")
    first = sent(hourly([10]))
    send(hourly([10, 11]))
    Station.objects.update(code="Z")
    assert (take_back(first), numbers()) == ({"also_reported": 1}, [10, 11])


def test_it_is_refused_when_a_delivery_with_the_same_times_cannot_be_read():
    add_stations("A")
    first, second = sent(hourly([10])), sent(hourly([10, 11]))
    second.write_content(b"%PDF")
    with pytest.raises(RefusedError, match=f"Delivery {second.pk} may report the same"):
        take_back(first)
    assert numbers() == [10, 11]


def test_only_a_person_can_bring_a_withdrawn_file_back():
    add_stations("A")
    take_back(wrong := sent(hourly([10])))
    again = receive(hourly([10]).encode(), "file.csv", options_from(), "a logger")
    queue_again(again)
    assert (again.pk, "withdrawn" in process(again).error, numbers()) == (wrong.pk, True, [])
    with pytest.raises(RefusedError, match="withdrawn already"):
        take_back(wrong)
    assert send(hourly([10])).fates["new"] == 1


def test_stations_go_with_it_unless_something_rests_on_them():
    send(f"{STATION_HEADER}OLD,,,,,UTC\n")
    rows = (f"{code},Name,4.5,-74,2500,UTC\n" for code in ("OLD", "USED", "TWICE", "IDLE"))
    listing = sent(STATION_HEADER + "".join(rows))
    send(hourly([10], "USED"))
    send(f"{STATION_HEADER}TWICE,Name,4.5,-74,2500,UTC\n")
    assert take_back(listing) == {"stations_removed": 1, "stations_kept": 1, "stations_restored": 1}
    table = export("stations").set_index("station")
    assert table["latitude"].notna().to_dict() == {"OLD": False, "TWICE": True, "USED": True}


def test_reading_again_moves_the_values_and_keeps_the_order_of_arrival():
    add_stations("A")
    send(hourly([5, 6], first=5))
    local = sent(HEADER + "".join(f"A,2024-03-01 0{h}:00,air_temperature,1{h}\n" for h in (0, 1)))
    send(hourly([6], first=6))
    send(hourly([10], first=5))
    out, said = command("reread", local.pk, "--timezone", "UTC", "--reason", "GMT", "--json")
    assert json.loads(out)["counts"]["new"] == 2
    assert "1 kept because another delivery" in said
    assert numbers() == [10, 11, 10, 6]
    change = local.changes.get()
    assert (change.reason, change.options_before) == ("GMT", {})
    with pytest.raises(IntegrityError), transaction.atomic():
        DeliveryChange.objects.all().delete()


def test_a_later_repeat_still_outranks_what_is_read_again():
    add_stations("A")
    send(hourly([5]))
    local = sent(HEADER + "A,2024-03-01 00:00,air_temperature,7\n")
    send(hourly([5, 6]))
    reread(local, options_from(timezone="UTC"), "tests", "")
    assert (numbers(), SetAsideValue.objects.get(delivery=local).value) == ([5, 6], 7)


def test_dates_follow_a_zone_that_was_mended():
    send(f"{STATION_HEADER}A,,4.5,-74,2500,UTC\n")
    daily = sent(HEADER + "A,2024-03-01,precipitation,7\n")
    Station.objects.update(timezone="America/Bogota")
    command("reread", daily.pk)
    assert export("observations")["time"].tolist() == ["2024-03-02T05:00:00Z"]


def test_a_new_reading_that_is_refused_changes_nothing():
    add_stations("A")
    dated = sent(HEADER + "A,03/04/2024,precipitation,7\n", date_order="dmy")
    before = export("observations")
    with pytest.raises(CommandError, match=r"Nothing was changed.*--date-order"):
        command("reread", dated.pk, "--date-order", "")
    assert "1 removed" in command("withdraw", dated.pk, "--dry-run")[1]
    pd.testing.assert_frame_equal(export("observations"), before)
    assert (dated.changes.count(), "stored" in command("deliveries", "file")[0]) == (0, True)


def test_the_admin_withdraws_and_reads_again_for_those_who_may(
    admin_client, client, django_user_model
):
    add_stations("A")
    send(hourly([5]))
    local = sent(HEADER + "A,2024-03-01 00:00,air_temperature,7\n", name="<b>.csv")
    page = f"/admin/stations/delivery/{local.pk}"
    viewer = django_user_model.objects.create(username="viewer", is_staff=True)
    viewer.user_permissions.set(Permission.objects.filter(codename="view_delivery"))
    client.force_login(viewer)
    assert {client.post(f"{page}/{to}/").status_code for to in ("withdraw", "reread")} == {403}

    assert "not a time zone" in admin_client.post(f"{page}/reread/", {"timezone": "x"}).text
    shown = admin_client.post(f"{page}/reread/", {"timezone": "UTC"}, follow=True).text
    assert ("7 replaced 5, of delivery" in shown, "<b>" in shown, numbers()) == (True, False, [7])
    assert (admin_client.get(f"{page}/withdraw/").status_code, numbers()) == (200, [7])
    shown = admin_client.post(f"{page}/withdraw/", {"reason": "Test file"}, follow=True).text
    assert ("admin: withdrawn (1 restored" in shown, numbers()) == (True, [5])


def test_changing_a_key_neither_moves_its_past_deliveries_nor_blocks_a_withdrawal():
    add_stations("A", "B")
    key = StationKey.objects.create(name="logger", prefix="abc")
    key.stations.set(Station.objects.filter(code="A"))
    posted = receive(
        b"time,air_temperature\n2024-03-01T00:00Z,10\n", "", options_from(), "", key=key
    )
    process(posted)
    wrong = sent(hourly([11]))
    key.stations.set(Station.objects.filter(code="B"))
    Station.objects.filter(code="A").update(code="Renamed")
    assert "not for station Renamed" in process(posted).problems[0].reason
    with pytest.raises(RefusedError, match="not for station Renamed"):
        reread(posted, options_from(), "tests", "")
    assert take_back(wrong) == {"restored": 1}
    assert export("observations")[["station", "value"]].values.tolist() == [["Renamed", 10]]


def test_reading_again_queues_only_the_reviewed_values_that_it_changes(admin_user):
    add_stations("A")
    delivery = sent("station,time,air_temperature,stage\nA,2024-03-01T00:00Z,10,3\n")
    review(admin_user, "accept")
    review(admin_user, "accept", variable="stage")
    in_feet = options_from(mapping='[columns]\nstage = { variable = "stage", unit = "ft" }')
    counts, _ = reread(delivery, in_feet, "tests", "")
    finding = Finding.objects.get(IS_OPEN)
    assert (counts["reviewed"], finding.series.variable_id, finding.estimate) == (
        1,
        "stage",
        0.9144,
    )
    assert sorted(numbers()) == [3, 10]


def test_the_page_for_reading_again_says_why_the_file_was_refused(admin_client):
    refused = sent("time,air_temperature\n2024-03-01T00:00Z,10\n")
    page = admin_client.get(f"/admin/stations/delivery/{refused.pk}/reread/")
    assert "lacks a column named" in page.text


def test_a_rejected_value_that_a_new_reading_moves_is_queued_where_it_lands(admin_user):
    add_stations("A")
    local = sent("station,time,air_temperature,dew_point\nA,2024-03-01 00:00,17,9\n")
    review(admin_user, "reject", 5)
    reread(local, options_from(timezone="UTC"), "tests", "")
    moved = Finding.objects.get(IS_OPEN, time=observation(0).time)
    assert "rejected or corrected as that of 2024-03-01 05:00" in moved.message
