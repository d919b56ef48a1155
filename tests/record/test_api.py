import gzip

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from ingest import tasks
from stations.models import Observation
from tests.api.clients import client_of, post
from tests.using import add_stations, hourly, observation

pytestmark = pytest.mark.django_db
URL = "/api/v1/deliveries/"


@pytest.fixture
def sender(db):
    add_stations("A", "80901")
    return client_of("logger", "add_delivery")


def test_a_post_is_kept_and_its_task_stores_it(sender):
    response = post(sender, gzip.compress(hourly([12.5, "x"]).encode()), "?name=a.csv.gz")
    assert (response.status_code, response.json()["state"]) == (202, "waiting")
    assert not Observation.objects.exists()
    for _ in range(2):
        tasks.process_delivery(response.json()["id"])
    result = sender.get(response["Location"]).json()
    assert (result["name"], result["state"], result["counts"]["new"]) == ("a.csv.gz", "stored", 1)
    assert [problem["line"] for problem in result["problems"]] == [3]


def test_a_form_carries_the_file_and_its_options(sender):
    file = SimpleUploadedFile("reports.txt", b"AAXX 01001 80901 32560 20503 10150=")
    tasks.process_delivery(sender.post(URL, {"file": file, "month": "2024-03"}).json()["id"])
    assert observation(station="80901").value == 15


def test_sending_again_is_the_same_delivery(sender):
    assert post(sender, hourly([12.5])).json()["id"] == post(sender, hourly([12.5])).json()["id"]


@pytest.mark.parametrize(
    ("body", "query", "says"),
    [("", "", "empty"), ("x", "?month=March", "YYYY-MM"), ("x", "?zone=UTC", "no option zone")],
)
def test_a_bad_request_is_explained(sender, body, query, says):
    response = post(sender, body, query)
    assert (response.status_code, says in response.json()["detail"]) == (400, True)


def test_a_delivery_over_the_limit_is_refused(sender, settings):
    settings.AFORO_LARGEST_DELIVERY = 10
    assert post(sender, hourly([12.5])).status_code == 413


def test_sending_needs_permission_and_a_sender_sees_only_its_own(sender, client):
    address = post(sender, hourly([12.5]))["Location"]
    other = client_of("other")
    assert [post(who, hourly([13])).status_code for who in (client, other)] == [401, 403]
    assert [who.get(address).status_code for who in (client, other)] == [401, 404]
    assert client_of("manager", "view_delivery").get(address).status_code == 200
