import pytest
from django.contrib import admin
from django.contrib.auth.models import Permission, User
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from aforo.schedule import add_missing_entries
from qc.models import Finding, Recheck
from stations.models import Delivery, Network, Review, Station, Variable
from tests.using import add_stations, at, hourly, observation, review, send

pytestmark = pytest.mark.django_db
QUEUE = "/admin/qc/finding/"


@pytest.fixture(autouse=True)
def findings(db):
    add_stations("A", "B")
    send(hourly([12.0, 12.2, 22.4, 12.6, "oops"]))
    send(hourly([120], "B", "relative_humidity"))


def page_of(rule):
    return f"{QUEUE}{Finding.objects.get(rule=rule).pk}/change/"


def press(client, page, action, **fields):
    seen = client.get(page).context["seen"]
    return client.post(page, {"action": action, "reason": "A slip", "seen": seen, **fields})


def staff_with(*permissions):
    user = User.objects.create_user("staff", is_staff=True)
    user.user_permissions.set(Permission.objects.filter(codename__in=permissions))
    return user


def listed(client, query=""):
    return [finding.rule for finding in client.get(QUEUE + query).context["cl"].result_list]


def test_the_queue_lists_what_is_open_worst_first(admin_client, admin_user):
    assert listed(admin_client) == ["L2", "T1"]
    assert listed(admin_client, "?variable=air_temperature") == ["T1"]
    assert listed(admin_client, "?rule=L2") == listed(admin_client, "?q=B") == ["L2"]
    review(admin_user, "accept", 2)
    assert (listed(admin_client), listed(admin_client, "?state=decided")) == (["L2"], ["T1"])


def test_the_queue_makes_no_more_queries_for_more_rows(admin_client):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            admin_client.get(QUEUE)
        return len(captured)

    few = queries()
    send(hourly([120] * 30, variable="relative_humidity"))
    assert queries() == few


def test_a_finding_shows_its_numbers_and_leads_to_its_line(admin_client):
    page = admin_client.get(page_of("T1"))
    assert "to 22.4 °C" in page.text
    link = reverse("admin:stations_delivery_line", args=[observation(2).delivery_id, 4])
    assert link in page.text
    assert "air_temperature,22.4" in admin_client.get(link).text


def test_a_decision_leads_to_the_next_finding_and_then_to_the_queue(admin_client):
    spike = page_of("T1")
    assert press(admin_client, page_of("L2"), "reject").url == spike
    assert press(admin_client, spike, "correct", corrected="12,4").url == QUEUE
    assert (observation(2).corrected, Review.objects.count()) == (12.4, 2)


def test_the_next_finding_is_within_the_reviewers_filters(admin_client):
    page = page_of("T1") + "?_changelist_filters=variable%3Dair_temperature"
    assert press(admin_client, page, "accept").url == QUEUE + "?variable=air_temperature"


def test_a_decision_with_no_reason_typed_names_the_rules(admin_client):
    press(admin_client, page_of("T1"), "accept", reason=" ")
    assert Review.objects.get().reason == "Seen at the review desk. (T1)"


def test_a_correction_that_fails_a_check_is_pointed_out(admin_client):
    response = press(admin_client, page_of("T1"), "correct", corrected="2.4")
    assert "fails a check too" in admin_client.get(response.url).text


@pytest.mark.parametrize("meanwhile", ["decision", "delivery"])
def test_nobody_decides_a_value_that_changed_under_them(admin_client, admin_user, meanwhile):
    page = page_of("T1")
    seen = admin_client.get(page).context["seen"]
    if meanwhile == "decision":
        review(admin_user, "reject", 2)
    else:
        send(hourly([32.4], first=2))
    response = admin_client.post(page, {"action": "accept", "reason": "Fine", "seen": seen})
    assert "since you opened it" in response.text
    assert not Review.objects.filter(action="accept").exists()


def test_several_values_are_decided_with_one_reason(admin_client):
    chosen = {
        "action": "reject_selected",
        "_selected_action": [f.pk for f in Finding.objects.all()],
    }
    asked = admin_client.post(QUEUE, chosen | {"index": 0})
    assert not Review.objects.exists()
    admin_client.post(QUEUE, dict(asked.context["hidden"]) | chosen | {"reason": "Sensor fault"})
    assert list(Review.objects.values_list("flag", "reason")) == [(4, "Sensor fault")] * 2


def test_looking_and_deciding_are_separate_permissions(client):
    assert client.get(QUEUE).url.startswith("/admin/login/")
    user = staff_with()
    client.force_login(user)
    assert client.get(page_of("T1")).status_code == 403
    assert client.get("/admin/stations/delivery/1/download/").status_code == 403
    user.user_permissions.add(Permission.objects.get(codename="view_finding"))
    assert press(client, page_of("T1"), "accept").status_code == 403
    user.user_permissions.add(Permission.objects.get(codename="add_review"))
    assert press(client, page_of("T1"), "accept").status_code == 302


def test_every_page_opens(admin_client, admin_user):
    review(admin_user, "accept", 2)
    Network.objects.create(code="N")
    add_missing_entries()
    pages = ["/admin/"]
    for model in admin.site._registry:
        name = f"admin:{model._meta.app_label}_{model._meta.model_name}"
        pages.append(reverse(f"{name}_changelist"))
        pages += [reverse(f"{name}_change", args=[row.pk]) for row in model.objects.all()[:2]]
    assert {
        page: admin_client.get(page, follow=True).status_code for page in pages
    } == dict.fromkeys(pages, 200)


def test_a_delivery_shows_its_problems_and_gives_its_bytes_back(admin_client):
    delivery = Delivery.objects.get(problems__line=6)
    base = f"/admin/stations/delivery/{delivery.pk}"
    assert "is not a number" in admin_client.get(f"{base}/change/").text
    assert admin_client.get(f"{base}/download/").content == bytes(delivery.content)


def move(client, until, since):
    station = Station.objects.get(code="A")
    form = {"code": "A", "timezone": "america/bogota", "sites-0-id": station.sites.get().pk}
    form |= {"sites-0-latitude": 4.5, "sites-0-end": until}
    form |= {"sites-1-latitude": 5, "sites-1-start": since}
    for prefix, total, initial in (("sites", 2, 1), ("identifiers", 0, 0), ("series", 0, 0)):
        form |= {f"{prefix}-TOTAL_FORMS": total, f"{prefix}-INITIAL_FORMS": initial}
    return client.post(f"/admin/stations/station/{station.pk}/change/", form)


def test_a_station_is_moved_by_ending_one_site_and_beginning_another(admin_client):
    Recheck.objects.all().delete()
    assert "overlap" in move(admin_client, "", "2024-03-01").text
    assert move(admin_client, "2024-03-01", "2024-03-01").status_code == 302
    station = Station.objects.get(code="A")
    assert [site.period.lower for site in station.sites.all()] == [None, at(0)]
    assert station.timezone == "America/Bogota"
    assert Recheck.objects.filter(station=station).exists()


def test_a_variable_can_be_added_but_a_unit_in_use_cannot_be_changed(admin_client):
    form = {"code": "battery", "unit": "V", "statistic": "instant", "label": "battery"}
    admin_client.post("/admin/stations/variable/add/", form)
    send(hourly([12.6], variable="battery"))
    admin_client.post("/admin/stations/variable/battery/change/", form | {"unit": "mV"})
    assert (observation(variable="battery").flag, Variable.objects.get(pk="battery").unit) == (
        0,
        "V",
    )


def test_a_newcomer_is_dismissed_by_keeping_the_decision_and_never_in_bulk(
    admin_client, admin_user
):
    review(admin_user, "correct", 2, 12.4)
    send(hourly([12.5], first=2))
    chosen = {"action": "accept_selected", "_selected_action": Finding.objects.get(rule="R1").pk}
    response = admin_client.post(QUEUE, chosen | {"index": 0, "reason": "Fine"}, follow=True)
    assert "already has a decision" in response.text
    press(admin_client, page_of("R1"), "keep", corrected="12.5")
    assert (observation(2).current, listed(admin_client)) == (12.4, ["L2"])


@pytest.mark.parametrize("typed", ["10,000", "10.000"])
def test_a_correction_that_could_be_thousands_is_asked_again(admin_client, typed):
    assert (
        "could be thousands" in press(admin_client, page_of("T1"), "correct", corrected=typed).text
    )
