"""Amounts follow the running totals, however those arrive."""

import pytest

from qc.models import IS_OPEN, Finding
from tests.using import (
    add_stations,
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
TOTALS = [10, 10, 12, 13, 13, 15.5, 0, 1]
COUNTER = "precipitation_counter"


def totals(first, stop):
    return hourly(TOTALS[first:stop], variable=COUNTER, first=first)


def rain():
    return export("observations", "--variable", "precipitation")


@pytest.fixture(autouse=True)
def station():
    add_stations("A")


def test_they_do_not_depend_on_how_the_readings_were_split():
    with undone():
        assert "running totals: 7. Resets found: 1." in send(totals(0, 8)).notices[0]
        whole = rain()
    assert (whole["value"].tolist(), set(whole["period"])) == ([0, 2, 1, 0, 2.5, 0, 1], {"1h"})
    for first, stop in [(5, 8), (0, 1), (3, 4), (1, 3), (4, 5)]:
        send(totals(first, stop))
    assert rain().equals(whole)


def test_they_follow_a_withdrawal_and_a_review(admin_user):
    send(totals(0, 3))
    middle = sent(totals(3, 5))
    send(totals(5, 6))
    take_back(middle)
    assert rain()[["value", "qualifiers"]].iloc[-1].tolist() == [3.5, "accumulated"]
    review(admin_user, "correct", 5, 14, variable=COUNTER)
    assert rain()["value"].tolist() == [0, 2, 2]


def test_a_reported_amount_comes_first_in_either_order():
    reported = f"station,time,variable,value,period\nA,{stamp(2)},precipitation,2.2,1h\n"
    with undone():
        send(reported)
        send(totals(0, 3))
        assert rain()["value"].tolist() == [0, 2.2]
    send(totals(0, 3))
    delivery = sent(reported)
    assert rain()["value"].tolist() == [0, 2.2]
    take_back(delivery)
    assert rain()["value"].tolist() == [0, 2]


def test_a_decision_on_an_amount_stands_and_a_new_figure_is_queued_once(admin_user):
    send(totals(0, 3))
    review(admin_user, "accept", 2, variable="precipitation")
    send(hourly([13], variable=COUNTER, first=2))
    assert observation(2, variable="precipitation").value == 2
    assert Finding.objects.get(IS_OPEN).estimate == 3
    review(admin_user, "accept", 2, variable="precipitation")
    send(totals(3, 4))
    assert not Finding.objects.filter(IS_OPEN).exists()


def test_a_reviewed_amount_returns_to_the_queue_when_its_totals_are_withdrawn(admin_user):
    delivery = sent(totals(0, 4))
    review(admin_user, "accept", 2, variable="precipitation")
    assert take_back(delivery) == {"removed": 4, "reviewed": 1}
    assert rain()["value"].tolist() == [2]
    assert "withdrawn" in Finding.objects.get(IS_OPEN).message
