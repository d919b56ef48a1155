"""AFORO_BEHIND_PROXY, through the settings that it gives."""

import runpy

import pytest
from django.core import checks

import aforo.settings
from aforo.home import SetupError
from aforo.models import SignInAttempt

SETTINGS = aforo.settings.__file__
PROXY, CLIENT = "127.0.0.2", "192.0.2.7"
HOST = {"HTTP_HOST": "aforo.example.org"}
FORWARDED = {"HTTP_X_FORWARDED_PROTO": "https", "HTTP_X_FORWARDED_FOR": f"203.0.113.9, {CLIENT}"}
SIGNING_IN = {"username": "ana", "password": "wrong"}


@pytest.fixture
def behind_proxy(settings, monkeypatch):
    monkeypatch.setenv("AFORO_BEHIND_PROXY", f"{PROXY}, 2001:db8::/64")
    monkeypatch.setenv("AFORO_ALLOWED_HOSTS", "aforo.example.org")
    for name, value in runpy.run_path(SETTINGS).items():
        if name.startswith(("SECURE_", "CSRF_", "SESSION_", "ALLOWED_", "AFORO_BEHIND")):
            setattr(settings, name, value)


def test_the_checks_for_deployment_pass_with_it_and_only_with_it(request):
    def warnings():
        return checks.run_checks(tags=["security"], include_deployment_checks=True)

    assert warnings()
    request.getfixturevalue("behind_proxy")
    assert warnings() == []


def test_the_proxy_names_the_client_and_the_scheme(db, behind_proxy, client):
    response = client.post("/admin/login/", SIGNING_IN, REMOTE_ADDR=PROXY, **HOST, **FORWARDED)
    assert SignInAttempt.objects.get().address == CLIENT
    assert "max-age=31536000" in response["Strict-Transport-Security"]
    assert response.cookies["csrftoken"]["secure"]


def test_nobody_else_is_believed(behind_proxy, client):
    response = client.get("/admin/", **HOST, **FORWARDED)
    assert (response.status_code, b"AFORO_BEHIND_PROXY" in response.content) == (400, True)
    assert client.get("/admin/", **HOST)["Location"] == "https://aforo.example.org/admin/"


def test_with_no_proxy_the_headers_mean_nothing(db, client):
    response = client.post("/admin/login/", SIGNING_IN, **FORWARDED)
    assert SignInAttempt.objects.get().address == "127.0.0.1"
    assert not response.wsgi_request.is_secure()


def test_a_setting_that_is_no_address_is_explained(monkeypatch):
    monkeypatch.setenv("AFORO_BEHIND_PROXY", "yes")
    with pytest.raises(SetupError, match="must be the address"):
        runpy.run_path(SETTINGS)
