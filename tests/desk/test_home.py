import html
import re
from datetime import date, timedelta

import pytest
from django.contrib.auth.models import Permission, User
from django.db import OperationalError, connection
from django.db.backends.postgresql.psycopg_any import DateTimeTZRange
from django.db.models import F
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from aforo import liveness
from aforo.models import Heartbeat
from forecasting.models import Basin, Filter
from metadata.models import Inspection
from metadata.visits import count_overdue, visits_due
from qc.models import Finding, Watch
from stations.models import Delivery, Station
from tests.desk.every_model import add_one_of_everything
from tests.using import add_stations, at, hourly, send

pytestmark = pytest.mark.django_db


def concerns(client):
    return {each.title: each.number for each in client.get("/admin/").context["concerns"]}


def sign_in(client, *codenames):
    user = User.objects.create_user(f"user-{User.objects.count()}", is_staff=True)
    user.user_permissions.set(Permission.objects.filter(codename__in=codenames))
    client.force_login(user)
    return client


@pytest.fixture
def running():
    for part in (liveness.WORKER, liveness.SCHEDULER):
        liveness.note_alive(part)


def test_a_new_installation_is_led_step_by_step_to_a_calm_page(admin_client, running):
    text = admin_client.get("/admin/").text
    assert "Begin with your stations" in text
    assert f'class="home-button" href="{reverse("admin:ingest_draft_changelist")}"' in text
    assert "aforo ingest stations.csv" in text
    add_stations("A")
    assert "Now load your observations" in admin_client.get("/admin/").text
    send(hourly([12, 13]))
    text = admin_client.get("/admin/").text
    assert "Nothing needs your attention" in text
    assert not re.search("home-begin|aforo-failure", text)


def test_all_that_is_amiss_is_listed_by_urgency_and_links_to_its_rows(admin_client, client):
    add_one_of_everything("A")
    Basin.objects.update(failure="broken")
    Filter.objects.update(failure="broken")
    Inspection.objects.create(
        station=Station.objects.get(code="A-out"),
        date=date(2020, 1, 1),
        inspector="Inspector",
        signed_at=at(0),
        signed_by="Inspector",
    )
    Station.objects.filter(code="A").update(closed=date(2024, 6, 1))  # Its visit never falls due.
    Watch.objects.create(station=Station.objects.get(code="A-lake"), state="sensor")
    series = Finding.objects.first().series
    Finding.objects.filter(review=None).delete()
    # The station was asked about the first, and the last is only a note.
    for hour, flag in ((0, 4), (2, 4), (3, 3), (4, 2)):
        series.findings.create(time=at(hour), rule="L1", level=1, flag=flag)
    for state, days in (("failed", 30), ("held", 30), ("refused", 30), ("waiting", 1)):
        then = timezone.now() - timedelta(days=days)
        Delivery.objects.create(content=b"", size=0, state=state, received_at=then)

    with CaptureQueriesContext(connection) as queries:
        home = admin_client.get("/admin/")
        admin_client.get("/admin/map/")
    assert not [each for each in queries if '"stations_observation"' in each["sql"]]
    assert [(each.title, each.number) for each in home.context["concerns"]] == [
        ("Basins that have failed, and raise no alerts", 1),
        ("Deliveries that failed", 1),
        ("Findings to review: wrong", 1),
        ("Findings to review: suspect", 1),
        ("Silent stations", 1),
        ("Deliveries waiting for over 15 minutes", 1),
        ("Deliveries refused in the last 7 days", 1),
        ("Deliveries held for unknown stations", 1),
        ("Forecast filters that have failed", 1),
        ("E-mails that could not be sent", 1),
        ("Stations with a silent sensor", 1),
        ("Open drifts and jumps", 1),
        ("Overdue inspections", 1),
        ("Overdue follow-up actions", 2),
        ("Open audit findings", 1),
    ]
    assert home.text.index("passed Red") < home.text.index("home-concerns")
    for concern in home.context["concerns"]:
        listed = admin_client.get(concern.link)
        assert listed.status_code == 200, concern.title
        if "cl" in listed.context:
            assert listed.context["cl"].result_count == concern.number, concern.title

    assert list(concerns(sign_in(client, "view_action"))) == ["Overdue follow-up actions"]
    text = client.get("/admin/").text
    assert not re.search('passed Red|Alto A|id="map"', text)
    for link in set(re.findall(r'href="(/admin/[^"]*)"', text)):
        assert client.get(html.unescape(link)).status_code == 200, link
    assert "You have no role yet" in sign_in(client).get("/admin/").text


@pytest.mark.parametrize(
    ("stopped", "word", "other"),
    [("worker", "worker", "schedule"), ("scheduler", "schedule", "worker")],
)
def test_a_stopped_worker_is_told_from_a_stopped_schedule(
    admin_client, running, stopped, word, other
):
    Heartbeat.objects.filter(part=stopped).update(seen_at=F("seen_at") - liveness.PATIENCE)
    text = admin_client.get("/admin/").text
    assert f"The {word} is not running" in text
    assert f"The {other} is running" in text
    assert "Last seen" in text
    liveness.note_alive(stopped)
    assert "not running" not in admin_client.get("/admin/").text


def test_a_database_that_is_away_does_not_stop_the_heartbeat(monkeypatch, caplog):
    def away(*args, **kwargs):
        raise OperationalError("away")

    monkeypatch.setattr(Heartbeat.objects, "bulk_create", away)
    monkeypatch.setattr(connection, "close", lambda: None)
    liveness.note_alive(liveness.WORKER)
    assert "could not note" in caplog.text
    assert liveness.pulses()[liveness.WORKER] == liveness.Pulse(False, None, "")


def test_the_quick_count_of_overdue_visits_agrees_with_their_list():
    kinds = {
        "manned": {},
        "automatic": {"details": {"technology": "Automática con Telemetría"}},
        "suspended": {"details": {"status": "Suspendida"}},
        "resumed": {"details": {"status": "Suspendida"}},
        "closed": {"closed": date(2021, 1, 1)},
    }
    for code, facts in kinds.items():
        station = Station.objects.create(code=code, timezone="UTC", **facts)
        station.inspections.create(date=date(2020, 8, 31), signed_at=at(0), signed_by="Inspector")
    Station.objects.get(code="resumed").states.create(status="operating", inspect_every=12)
    Station.objects.create(code="never inspected", timezone="UTC")
    days = (date(2021, 2, 28), date(2021, 3, 1), date(2021, 9, 1), date(2022, 9, 1))
    for count, day in enumerate(days):
        late = [visit for visit in visits_due(day) if visit.due and visit.due < day]
        assert count_overdue(day) == len(late) == count


def test_the_map_has_each_station_at_its_latest_site_with_the_worst_state_first(client):
    add_stations("A", "B", "C")
    Station.objects.create(code="nowhere", timezone="UTC").sites.create()
    a, b, c = Station.objects.exclude(code="nowhere")
    a.sites.update(period=DateTimeTZRange(at(0), None))
    a.sites.create(period=DateTimeTZRange(None, at(0)), latitude=1, longitude=1)
    Watch.objects.bulk_create(
        [Watch(station=a, state="reporting"), Watch(station=b, state="silent")]
    )

    drawn = sign_in(client, "view_station", "view_monitoredstation").get("/admin/map/").json()
    assert [(each["label"], each["stations"]) for each in drawn["groups"]] == [
        ("silent", [[b.pk, "B", "Alto B", 4.6, -74]]),
        ("reporting", [[a.pk, "A", "Alto A", 4.5, -74]]),
        ("not counted yet", [[c.pk, "C", "Alto C", 4.7, -74]]),
    ]
    assert drawn["unplaced"] == 1
    assert client.get(drawn["link"].replace("ID", str(a.pk))).status_code == 200

    drawn = sign_in(client, "view_station").get("/admin/map/").json()
    assert [(each["state"], len(each["stations"])) for each in drawn["groups"]] == [("", 3)]
    assert client.get(drawn["link"].replace("ID", str(a.pk))).status_code == 200
