import re
import time
from functools import partial

import pytest
from django.contrib.auth.models import User
from django.core.management.base import CommandError
from django.test import Client

from ingest import tasks
from stations.api import rates
from stations.models import Delivery, Station, StationKey
from tests.api.clients import API, MINE, THEIRS, basic, bearer, client_of, deliver, key_for, post
from tests.using import command, hourly, observation, stamp, take_back

pytestmark = pytest.mark.usefixtures("record")
PAGE = "/admin/stations/stationkey/"


@pytest.fixture
def record(db):
    """No values are needed here."""
    Station.objects.bulk_create(Station(code=code, timezone="UTC") for code in (MINE, THEIRS))


def status(client):
    return client.get(f"{API}deliveries/").status_code


def test_a_key_is_shown_once_and_works_until_it_is_revoked():
    secret = command("key", "add", "=Gateway", "--station", MINE, THEIRS)[0].strip()
    assert [status(client) for client in (bearer(secret), basic("any", secret))] == [200, 200]
    assert status(bearer(secret[:-1])) == 401
    listed = command("key", "list")[0]
    assert f'{secret[:14]},\'=Gateway,"{THEIRS}, {MINE}"' in listed
    assert secret[15:] not in f"{listed} {list(StationKey.objects.values())}"
    assert StationKey.objects.get().last_used_at
    command("key", "revoke", "=Gateway")
    assert "revoked" in post(bearer(secret), hourly([12], MINE)).json()["detail"]
    assert status(basic("any", secret)) == 401


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (("add", "x", "--station", "NONE"), "no station NONE"),
        (("add", " ", "--station", MINE), "name"),
        (("revoke", "nothing"), "No key"),
        (("revoke", "logger"), "Several keys"),
    ],
)
def test_the_command_explains_a_refusal(arguments, says):
    key_for(MINE), key_for(THEIRS)
    with pytest.raises(CommandError, match=says):
        command("key", *arguments)


def test_the_admin_makes_and_revokes_a_key(admin_client):
    station = Station.objects.get(code=MINE).pk
    page = admin_client.post(f"{PAGE}add/", {"name": "<b>Logger", "stations": [station]})
    (secret,) = re.findall(r"aforo_\w{41}", page.text)
    assert ("<b>Logger" in page.text, "no-store" in page["Cache-Control"]) == (False, True)
    assert bearer(secret).get(f"{API}stations/").json()["results"][0]["station"] == MINE
    pk = StationKey.objects.get().pk
    for address in (PAGE, f"{PAGE}{pk}/change/"):
        text = admin_client.get(address).text
        assert (secret[:14] in text, secret in text) == (True, False)
    admin_client.post(PAGE, {"action": "revoke_keys", "_selected_action": [pk]})
    assert status(bearer(secret)) == 401


def test_a_resend_redoes_only_what_could_go_better(station):
    good, faulty = f"time,air_temperature\n{stamp(9)},14\n", hourly([14, "x"], MINE, first=10)
    first = deliver(station, good)
    assert (observation(9, MINE).value, post(station, good).json()) == (14, first)
    deliver(station, faulty)
    assert post(station, faulty).json()["state"] == "waiting"
    take_back(Delivery.objects.get(pk=first["id"]))
    assert post(station, good).json()["state"] == "withdrawn"
    tasks.process_delivery(first["id"])
    assert Delivery.objects.get(pk=first["id"]).state == "withdrawn"


def test_a_session_sends_json_only_with_its_token(admin_user):
    browser, token = Client(enforce_csrf_checks=True), "a" * 32
    browser.force_login(admin_user)
    browser.cookies["csrftoken"] = token
    send = partial(browser.post, f"{API}deliveries/", "[{}]", "application/json")
    assert send().status_code == 403
    assert send(headers={"X-CSRFToken": token}).json()["size"] == 4


def test_a_mapping_is_never_a_path(station, tmp_path):
    (tmp_path / "m").write_text('station = "A"')
    assert post(station, "x", f"?mapping={tmp_path}/m").status_code == 400


def test_each_key_and_user_has_a_rate_of_its_own(station, settings, monkeypatch):
    settings.AFORO_REQUESTS_PER_MINUTE = 2
    for client in (station, bearer(key_for(MINE)), client_of("user")):
        assert [status(client) for _ in range(3)] == [200, 200, 429]
    refusal = post(station, "x")
    assert "2 requests of one key" in refusal.json()["detail"]
    later = time.time() + int(refusal["Retry-After"])
    monkeypatch.setattr(rates.time, "time", lambda: later)
    assert status(station) == 200


def test_failed_sign_ins_are_limited_but_shut_out_no_good_key(station, settings):
    settings.AFORO_FAILED_SIGN_INS_PER_MINUTE = 2
    user = client_of("user")
    assert [status(bearer("wrong")) for _ in range(3)] == [401, 401, 429]
    assert status(user) == 200
    guesses = (basic("user", "guess"), basic("a\0", "b"), user, station)
    assert list(map(status, guesses)) == [401, 401, 429, 200]
    assert user.get(f"{API}deliveries/", REMOTE_ADDR="192.0.2.1").status_code == 200


def test_a_password_is_hashed_once_and_forgotten_when_it_changes(monkeypatch):
    client, checks, check = client_of("user"), [], User.check_password
    monkeypatch.setattr(User, "check_password", lambda *a: checks.append(a) or check(*a))
    assert ([status(client), status(client)], len(checks)) == ([200, 200], 1)
    User.objects.update(is_active=False)
    assert status(client) == 401
    User.objects.update(is_active=True, password="!")
    assert status(client) == 401
