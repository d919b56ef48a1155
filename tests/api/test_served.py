"""The API through the real web server, and its documentation."""

import http.client
import json
import os
import re
import shutil
import socket
import subprocess
import threading
from pathlib import Path

import pytest
from django.contrib.auth.models import User
from django.contrib.staticfiles import finders
from django.core.handlers.wsgi import WSGIHandler
from django.core.signals import request_finished, request_started
from django.db import close_old_connections, connections

from aforo.api.urls import urlpatterns
from aforo.serving.web import web_server
from ingest import tasks
from stations.models import Delivery
from tests.api.clients import API, bearer, key_for
from tests.using import add_stations, command, hourly

DOCS = Path(__file__).parents[2] / "docs/api.md"
CURL = 'set -e; curl() { command curl -qsS --noproxy "*" --fail "$@"; }\n'


@pytest.fixture
def port(db):
    """The server's threads use this test's own connection, a request at a time."""
    shared, django = connections["default"], WSGIHandler()
    add_stations("A", "80901")

    def application(environ, start_response):
        connections["default"] = shared
        return django(environ, start_response)

    shared.inc_thread_sharing()
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = web_server(application, listener)
        thread = threading.Thread(target=server.run, daemon=True)
        thread.start()
        yield listener.getsockname()[1]
        server.task_dispatcher.shutdown()
        server.trigger.pull_trigger(lambda: server.asyncore.close_all(server._map))
        thread.join()
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)
    shared.dec_thread_sharing()


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_the_examples_print_what_their_comments_say(port, tmp_path):
    User.objects.create_superuser("name", password="password")
    variables = {
        "PATH": os.environ["PATH"],
        "API": f"http://127.0.0.1:{port}/api/v1",
        "KEY": command("key", "add", "Logger at A", "--station", "A")[0].strip(),
        "LOGIN": "name:password",
    }
    examples = re.findall(r"```sh\n(.*?)```", DOCS.read_text("utf-8"), re.DOTALL)
    for example in examples:
        done = subprocess.run(
            ["sh", "-c", CURL + example],
            env=variables,
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        expected = re.findall(r"^# (.*)", example, re.MULTILINE)
        assert (done.returncode, done.stderr, bool(expected)) == (0, "", True), example
        assert [text for text in expected if text not in done.stdout] == [], done.stdout
        for waiting in Delivery.objects.filter(state="waiting"):
            tasks.process_delivery(waiting.pk)
    assert [each.state for each in Delivery.objects.all()] == ["stored"] * 5


def test_an_oversized_body_is_refused_without_waiting_for_it(port, settings):
    def answer(body, headers=()):
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
        connection.request("POST", f"{API}deliveries/", body, signed | dict(headers))
        with connection.getresponse() as response:
            return response.status, json.load(response).get("detail")

    settings.AFORO_LARGEST_DELIVERY = 2**20
    signed = {"Authorization": f"Bearer {key_for('A')}"}
    refusal = 413, "A delivery can be 1 MB at most. Compress or split it."
    stated = {"Content-Length": str(2**20 + 1)}
    assert answer(b"", stated) == answer(b"", stated | {"Expect": "100-continue"}) == refusal
    unending = b"200000\r\n" + bytes(2**20 + 1)
    assert answer(unending, {"Transfer-Encoding": "chunked"}) == refusal
    assert answer(bytes(20 * 2**20)) == refusal  # This client reads only once it has sent all.
    assert answer(iter([hourly([12]).encode()])) == (202, None)


def test_a_chunked_body_that_never_reaches_django_is_not_taken_for_empty(db):
    chunked = {"Transfer-Encoding": "chunked"}
    response = bearer(key_for()).generic("POST", f"{API}deliveries/", headers=chunked)
    assert response.status_code == 411


def test_the_schema_is_valid_and_has_every_route(client):
    command("spectacular", "--validate", "--fail-on-warn")
    routes = {str(route.pattern) for route in urlpatterns if not route.name.startswith("api-")}
    expected = {API + re.sub(r"<\w+:(\w+)>", r"{\1}", route) for route in routes}
    assert client.get(f"{API}schema/").json()["paths"].keys() == expected


def test_the_schemas_page_needs_only_files_that_are_here(client):
    page = client.get(API, follow=True).text
    files = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(files) > 2
    assert all(finders.find(file.removeprefix("/static/")) for file in files)
    assert not re.search(r"https?://", page)
