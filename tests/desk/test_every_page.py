"""Every address in the URL configuration, as every role and as no one."""

import re
from contextlib import contextmanager, nullcontext
from copy import deepcopy
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.contrib import admin
from django.contrib.auth.models import Group, User
from django.db import connection, transaction
from django.template import Template
from django.template.response import SimpleTemplateResponse
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from aforo.roles import update_roles
from ingest.models import Draft
from metadata.models import Comparison
from tests.desk import who_may
from tests.desk.every_model import add_one_of_everything
from tests.using import hourly, observation, undone

pytestmark = pytest.mark.django_db

_PAGES = {f"{m._meta.app_label}_{m._meta.model_name}": m for m in admin.site._registry}
# They show nothing: a 404, and Django's way to a record's public page, which no model here has.
_EMPTY = {"api-unknown", "view_on_site"}
_QUERIES = {
    "stations_series_stretch": "?first=2024-03-01&last=2024-03-02",
    "qc_rulechange_add": "?profile_name=a&rule_code=I1",
    "autocomplete": "?app_label=metadata&model_name=maintenance&field_name=station",
    "aggregates-list": "?step=24h",
}
_API_MODELS = {
    "series": "stations.Series",
    "findings": "qc.Finding",
    "deliveries": "stations.Delivery",
    "filters": "forecasting.Filter",
    "period-reviews": "qc.PeriodReview",
    "sites": "stations.Site",
    "station-descriptions": "metadata.StationDetails",
    "network-descriptions": "metadata.NetworkDetails",
    "accuracies": "metadata.Accuracy",
}


def walk(patterns, above="", space=""):
    for each in patterns:
        route = above + str(each.pattern)
        if isinstance(each, URLResolver):
            inner = f"{each.namespace}:" if each.namespace else space
            yield from walk(each.url_patterns, route, inner)
        else:
            yield SimpleNamespace(route=route, name=each.name, space=space, view=each.callback)


ROUTES = list(walk(get_resolver().url_patterns))
NAMED = {each.name: each for each in ROUTES if each.name and each.name not in _EMPTY}
TABLE = who_may.ADMIN | who_may.API


@pytest.fixture(scope="module")
def clients(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), transaction.atomic():
        update_roles()
        made = {letter: Client(raise_request_exception=False) for letter in who_may.ANYONE}
        for letter in who_may.STAFF:
            user = made[letter].user = User.objects.create_user(f"user-{letter}", is_staff=True)
            user.groups.set(Group.objects.filter(role=who_may.USERS.get(letter, "none")))
            made[letter].force_login(user)
        add_one_of_everything("A")
        yield made
        transaction.set_rollback(True)


@pytest.fixture(autouse=True)
def _unwatched_templates(monkeypatch):
    # Django's test client copies the context of each of a page's hundreds of templates.
    monkeypatch.setattr(Template, "_render", lambda self, context: self.nodelist.render(context))


def model_at(route):
    _root, first, second, *_ = route.split("/")
    if route.startswith("admin/"):
        return apps.get_model(first, second)
    return apps.get_model(_API_MODELS.get(second, f"metadata.{re.sub('-|s$', '', second)}"))


def address(page, client):
    known = {"code": "A", "line": 1, "app_label": "stations"}
    names = re.findall(r"<(?:\w+:)?(\w+)>", page.route)
    if page.name == "ingest_preview":  # Each user sees only their own.
        owner = getattr(client, "user", None) or User.objects.first()
        known["pk"] = Draft.objects.create(user=owner, content=hourly([1]).encode()).pk
    if page.name.startswith(("stations_series", "stations_delivery_enter")):
        value = observation(3)
        known |= dict.fromkeys(("object_id", "number"), value.series_id)
        known["time"] = int(value.time.timestamp())
    if page.name.startswith("stations_delivery"):
        known["pk"] = observation(3).delivery_id
    for name in set(names) - set(known):
        rows = model_at(page.route).objects
        known[name] = (rows.get(pk="own_a") if "/variable/" in page.route else rows.latest("pk")).pk
    path = reverse(page.space + page.name, kwargs={name: known[name] for name in names})
    if page.name == "qc_periodreview_add":
        return f"{path}?comparison={Comparison.objects.earliest('pk').pk}"
    return path + _QUERIES.get(page.name, "")


def methods(page):
    model, _, kind = page.name.rpartition("_")
    if model in who_may.MODELS and kind in ("changelist", "history"):
        return ["get"]  # A list's actions have a test of their own.
    offered = getattr(page.view, "cls", None)
    return (
        ["get", "post"]
        if offered is None
        else [
            method
            for method in ("get", "post", "put", "patch", "delete")
            if hasattr(offered, method)
        ]
    )


@contextmanager
def undrawn():
    """The view runs and decides. Its template and sidebar would take most of the time."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(SimpleTemplateResponse, "rendered_content", "")
        patch.setattr(admin.site.__class__, "each_context", lambda site, request: {})
        yield


def outcome(page, client, method):
    cookies = deepcopy(client.cookies)
    with undone():
        path = address(page, client)
        response = getattr(client, method)(path)
        if response.streaming:
            b"".join(response.streaming_content)
    client.cookies = cookies  # Signing out is undone too.
    status, target = response.status_code, response.get("Location", "")
    is_sent_away = target.startswith("/admin/login/") or (page.name, status) == ("logout", 302)
    if status in (401, 403, 404, 405) or is_sent_away:
        return "refused"
    is_answer = status < 500 or (page.name, status) == ("health", 503)  # No worker runs here.
    return "served" if is_answer else f"broken: {response.exc_info[1]!r}"


def test_the_table_names_every_address():
    assert set(NAMED) ^ set(TABLE) == set()
    unnamed = {each.route for each in ROUTES if not each.name}
    redirects = {
        f"admin/{m._meta.label_lower.replace('.', '/')}/<path:object_id>/" for m in _PAGES.values()
    }
    assert unnamed - redirects == {"", "admin/(?P<url>.*)$"}


@pytest.mark.parametrize("name", sorted(set(NAMED) & set(TABLE)))
def test_an_address_serves_those_who_may_and_nobody_else(name, clients):
    page, (readers, writers) = NAMED[name], TABLE[name]
    wrong = {}
    for method in methods(page):
        allowed = readers if method == "get" else writers
        for letter, client in clients.items():
            # A page is drawn for its least reader and its least writer, who see different pages.
            is_drawn = method == "get" and letter in readers[:1] + writers[:1]
            with nullcontext() if is_drawn else undrawn():
                got = outcome(page, client, method)
            if got != ("served" if letter in allowed else "refused"):
                wrong[method, letter] = got
    assert wrong == {}


def test_a_list_offers_its_actions_only_to_those_who_may(clients, rf):
    """Django runs no action that it did not offer."""
    offered, expected = {}, {}
    for name, (see, _add, _change, delete) in who_may.MODELS.items():
        for letter in see:
            request = rf.get("/")
            request.user = clients[letter].user
            for action in admin.site.get_model_admin(_PAGES[name]).get_actions(request):
                offered[name, action] = offered.get((name, action), "") + letter
        listed = {"delete_selected": delete} | who_may.ACTIONS.get(name, {})
        expected |= {(name, action): who for action, who in listed.items() if who}
    assert offered == expected


def test_the_sidebar_leads_only_where_a_role_may_go(clients):
    for letter in who_may.STAFF:
        groups = clients[letter].get("/admin/").context_data["sidebar_navigation"]
        for item in (item for group in groups for item in group["items"]):
            name = get_resolver().resolve(str(item["link"])).url_name
            assert item["has_permission"] == (letter in TABLE[name][0]), (letter, name)


def test_no_list_makes_more_queries_for_more_rows(clients):
    others = ("index", "station-map", "period-reviews", "_due", "_scores", "_outlook")
    lists = [name for name in NAMED if name.endswith(("_changelist", "-list", *others))]
    lists.append("forecasting_filter_verification")
    lists.remove("qc_rulechange_changelist")
    # These are worked out a series at a time, until a page is full.
    lists = [name for name in lists if name not in ("aggregates-list", "discharges-list")]

    def measured(name):
        path = address(NAMED[name], clients["M"])
        queries = []
        with connection.execute_wrapper(lambda run, *query: queries.append(query) or run(*query)):
            response = clients["M"].get(path)
            b"".join(response)
        assert response.status_code == 200, (name, response.exc_info)
        listing = (getattr(response, "context_data", None) or {}).get("cl")
        return SimpleNamespace(queries=len(queries), rows=listing and listing.result_count)

    before = {name: measured(name) for name in lists}
    add_one_of_everything("B")
    after = {name: measured(name) for name in lists}

    assert [name for name in lists if before[name].rows == after[name].rows is not None] == []
    grown = {name: after[name].queries - before[name].queries for name in lists}
    assert not (grown := {name: more for name, more in grown.items() if more > 0}), str(grown)
