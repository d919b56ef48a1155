"""Decisions, offsets, later reports and withdrawals, undone in odd orders."""

import pandas as pd
import pytest
from django.contrib.auth.models import Permission

from qc import period_reviewing, reviewing
from qc.desk import acts
from qc.desk.showing import value_url
from qc.models import Finding, PeriodReview
from qc.tasks import recheck_fully
from stations.models import Delivery, Observation, Series, SetAsideValue, Station
from tests.desk.test_cases import SPIKE, cases, state, undo
from tests.record.test_admin import QUEUE, press, staff_with
from tests.using import (
    HEADER,
    add_stations,
    at,
    export,
    hourly,
    observation,
    review,
    send,
    sent,
    take_back,
    weather,
)

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def station():
    add_stations("A")


@pytest.fixture
def spike():
    send(hourly(SPIKE))
    return value_url(observation(2).series_id, at(2))


def stretch(user, kind, first=None, last=None, **more):
    said = {"kind": kind, "reason": "Compared", "user": user, **more}
    period = period_reviewing.of_series(
        observation().series, first or at(0), last or at(400), **said
    )
    period_reviewing.apply(period)
    return period


def test_keeping_an_offset_does_not_make_its_spike_good(spike, admin_client, admin_user):
    stretch(admin_user, "offset", offset=0.5)
    press(admin_client, spike, "keep")
    assert (state(), len(cases(admin_client))) == ((22.9, 3, True), 0)
    undo(admin_client)
    assert (state(), len(cases(admin_client))) == ((22.9, 3, True), 1)


@pytest.mark.parametrize(("action", "after"), [("reject", (None, 4)), ("keep", (15.8, 3))])
def test_a_stuck_run_can_be_decided_after_an_offset(admin_client, admin_user, action, after):
    lively = weather("A", 2, step=1)["value"].tolist()
    send(hourly([*lively, *[15.3] * 26, *lively]))
    recheck_fully()
    stretch(admin_user, "offset", offset=0.5)
    (case,) = (each for each in cases(admin_client) if each.run)
    assert press(admin_client, f"{QUEUE}{case.pk}/change/", action).status_code == 302
    stuck = Observation.objects.filter(time__range=case.run[:2])
    assert set(stuck.values_list("corrected", "flag")) == {after}
    undo(admin_client)
    assert [each.run for each in cases(admin_client) if each.run] == [case.run]


@pytest.mark.parametrize("kind", ["alone", "stretch"])
def test_undoing_a_correction_does_not_lose_the_report_that_confirmed_it(
    spike, admin_client, admin_user, kind
):
    if kind == "alone":
        press(admin_client, spike, "correct", corrected="12.4")
        send(hourly([12.4], first=2))
        assert "report has changed" in undo(admin_client).text
    else:
        period = stretch(admin_user, "offset", at(2), at(2), offset=-10)
        send(hourly([12.4], first=2))
        assert period_reviewing.undo(period, admin_user, "A slip") == 0
    assert state() == (12.4, 1, True)


def test_undoing_does_not_offer_a_newcomer_that_was_withdrawn(spike, admin_client):
    press(admin_client, spike, "reject")
    newcomer = sent(hourly([12.4], first=2))
    press(admin_client, spike, "keep")
    take_back(newcomer)
    undo(admin_client)
    assert not cases(admin_client)
    undo(admin_client)
    assert state() == (22.4, 3, False)


def test_a_newcomer_waits_again_when_no_decision_is_left(spike, admin_client, admin_user):
    period = stretch(admin_user, "reject")
    send(hourly([12.4], first=2))
    press(admin_client, spike, "keep")
    period_reviewing.undo(period, admin_user, "A slip")
    undo(admin_client)
    assert SetAsideValue.objects.get().state == SetAsideValue.State.PENDING


@pytest.mark.parametrize("kind", ["alone", "stretch"])
def test_a_doubt_that_arose_between_two_undoings_is_queued(admin_client, admin_user, kind):
    send(hourly(SPIKE[2:3]))
    is_alone = kind == "alone"
    first = review(admin_user, "accept") if is_alone else stretch(admin_user, "accept")
    acts.undo([review(admin_user, "reject")], reason="A slip", user=admin_user)
    send(hourly(SPIKE[:2], first=-2) + hourly(SPIKE[3:], first=1).removeprefix(HEADER))
    acts.undo([first], reason="A slip", user=admin_user)
    assert (state(0), len(cases(admin_client))) == ((22.4, 3, False), 1)


def test_a_withdrawal_is_not_answered_unseen(spike, admin_client, admin_user):
    review(admin_user, "accept", 2)
    seen = admin_client.get(spike).context["seen"]
    take_back(Delivery.objects.latest("pk"))
    assert "since you opened" in admin_client.post(spike, {"action": "keep", "seen": seen}).text


def test_a_value_can_go_while_its_decision_waits(spike, admin_client, monkeypatch):
    original = acts.decide

    def late(*given, **named):
        take_back(Delivery.objects.latest("pk"))
        return original(*given, **named)

    monkeypatch.setattr(acts, "decide", late)
    assert press(admin_client, spike, "accept").url == QUEUE


def test_a_running_total_and_its_amount_are_decided_and_undone_together(admin_user):
    send(hourly([10, 10, 12, 13, 13], variable="precipitation_counter"))
    before = export("observations")
    both = (observation(2, variable=name) for name in ("precipitation_counter", "precipitation"))
    chosen = [reviewing.Case(each.series, each.time) for each in both]
    done = reviewing.decide(chosen, "reject", reason="A test pour", user=admin_user)
    reviewing.undo(done, reason="A slip", user=admin_user)
    assert export("observations").equals(before)


def test_ticked_cases_that_another_decided_leave_undo_working(spike, admin_client):
    ticked = {"action": "reject_selected", "_selected_action": Finding.objects.get().pk}
    press(admin_client, spike, "accept")
    assert (
        "since you opened" in admin_client.post(QUEUE, ticked | {"reason": "x"}, follow=True).text
    )
    undo(admin_client)
    assert state() == (22.4, 3, False)


def test_a_reviewer_cannot_undo_a_managers_decision_on_a_sensor(spike, client, admin_user):
    period = stretch(admin_user, "suspect")
    PeriodReview.objects.update(series=None)
    reviewer = staff_with("add_review")
    client.force_login(reviewer)
    assert client.post(QUEUE + "undo/", {"token": f"period-{period.pk}"}).status_code == 403
    reviewer.user_permissions.add(Permission.objects.get(codename="add_periodreview"))
    client.post(QUEUE + "undo/", {"token": f"period-{period.pk}"})
    assert state() == (22.4, 3, False)


@pytest.mark.parametrize(
    ("zone", "dates"),
    [
        ("America/Bogota", ["2024-01", "2024-02", "2024-03"]),
        ("Europe/Madrid", ["2024-03-30", "2024-03-31", "2024-04-01"]),
    ],
)
def test_a_gap_is_filled_at_the_time_that_its_report_would_have(admin_client, zone, dates):
    Station.objects.update(timezone=zone)
    first, lacking, last = (f"A,{date},precipitation,3\n" for date in dates)
    earlier = pd.period_range(end=dates[0], periods=5, freq="D" if dates[0][7:] else "M")[:-1]
    send(HEADER + "".join(f"A,{date},precipitation,1\n" for date in earlier) + first + last)
    pk = Series.objects.get().pk
    table = admin_client.get(f"/admin/stations/series/{pk}/change/").context["table"]
    (gap,) = (row for row in table if "lacking" in row)
    form = {"time": gap["time"], "value": "2", "reason": "By telephone"}
    admin_client.post(f"/admin/stations/delivery/enter/{pk}/", form)
    assert send(HEADER + lacking).counts()["changed"] == 1


def test_a_value_is_typed_in_at_odd_times(spike, admin_client):
    Station.objects.update(timezone="Europe/Paris")
    entry = f"/admin/stations/delivery/enter/{observation().series_id}/"
    form = {"value": "12", "reason": "From the register"}
    assert "Check the year" in admin_client.post(entry, form | {"time": "0001-01-01 00:00"}).text
    # The zone's offset then had seconds.
    assert admin_client.post(entry, form | {"time": "1905-01-01 07:00"}).status_code == 302
