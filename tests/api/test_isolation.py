"""One station's key can neither write nor read another's data."""

import json
import re
from urllib.parse import quote

import pytest

from aforo.api.urls import urlpatterns
from qc.models import Finding
from stations.models import Delivery, Observation, Series, SoundingLevel, Station
from tests.api.clients import (
    API,
    MINE,
    THEIRS,
    all_pages,
    bearer,
    client_of,
    deliver,
    key_for,
    text_of,
)
from tests.using import STATION_HEADER, hourly, stamp

PUBLIC = {"api-schema", "api-docs", "api-root", "api-unknown"}
PRIVATE = {str(each.pattern): each.callback.cls for each in urlpatterns if each.name not in PUBLIC}
ROUTES = [route for route, view in PRIVATE.items() if view.is_for_keys]
LISTS = [route for route in ROUTES if "<" not in route]
OF_STATIONS = [route for route in LISTS if route not in ("variables/", "deliveries/")]
SECRETS = re.compile(rf"{THEIRS}|\.37\b|the-reviewer|log book")


def asking(route, query=""):
    return f"{route}?{'step=1h&' * (route == 'aggregates/')}{query}"


def filled(route, code):
    """A route that takes a new kind of id fails here, until it is given one."""
    ids = {
        "stations": lambda: quote(code),
        "series": lambda: Series.objects.filter(station__code=code).first().pk,
        "findings": lambda: Finding.objects.filter(series__station__code=code).latest("pk").pk,
        "deliveries": lambda: Delivery.objects.get(key__stations__code=code).pk,
    }
    return re.sub("<.*>", lambda _: str(ids[route.partition("/")[0]]()), route)


@pytest.fixture
def both(station):
    for client, code in ((station, MINE), (bearer(key_for(THEIRS)), THEIRS)):
        deliver(client, hourly([f"bad {code}"], code), f"?name={code}")


def test_every_route_needs_a_sign_in_and_shows_a_key_only_its_own(
    station, both, client, admin_client
):
    for route in ROUTES:
        mine, theirs = (API + asking(filled(route, code)) for code in (MINE, THEIRS))
        assert client.get(mine).status_code == 401, route
        is_table = "results" in station.get(mine).json()
        for form in ("format=json", "format=csv")[: 1 + is_table]:
            response = station.get(mine + form)
            text = text_of(response)
            assert (response.status_code, SECRETS.findall(text)) == (200, []), route
            if route != "variables/":
                assert MINE in text, route
                assert THEIRS in text_of(admin_client.get(theirs + form)), route
            if mine != theirs:
                absent = API + asking(re.sub("<.*>", "987654", route))
                refusal, usual = station.get(theirs + form), station.get(absent + form)
                assert (refusal.status_code, refusal.json()) == (404, usual.json()), route
        for method in ("put", "patch", "delete", "post")[: 3 if route == "deliveries/" else 4]:
            assert getattr(station, method)(theirs).status_code == 405, route


@pytest.mark.parametrize("route", OF_STATIONS)
def test_neither_filters_nor_a_users_cursor_reach_another_station(station, admin_client, route):
    series = Series.objects.filter(station__code=THEIRS).first().pk
    for name, theirs in (("station", THEIRS), ("series", str(series))):
        refusal, usual = (station.get(API + asking(route, f"{name}={x}")) for x in (theirs, 987654))
        assert (refusal.status_code, refusal.text) == (400, usual.text.replace("987654", theirs))
    address = API + asking(route, "limit=1")
    following = admin_client.get(address).json()["next"].replace("limit=1", "limit=99")
    seen = [
        {row["station"] for row in who.get(following).json()["results"]}
        for who in (station, admin_client)
    ]
    assert seen[0] == seen[1] - {THEIRS}


def test_the_other_routes_are_closed_to_keys_and_need_a_permission(station, client):
    nobody, closed = client_of("nobody"), PRIVATE.keys() - set(ROUTES)
    assert "forecasts/" in closed
    for route in closed:
        address = API + re.sub("<.*>", "1", route)
        for method in ("get", "post", "patch"):
            answers = [
                getattr(who, method)(address).status_code for who in (client, station, nobody)
            ]
            assert answers == [401, 403, 403], route


def test_a_key_left_with_no_stations_reads_nothing(record):
    assert [all_pages(bearer(key_for()), asking(route)) for route in OF_STATIONS] == [[]] * 7


def test_users_need_each_routes_permission(record):
    nobody = client_of("nobody")
    assert {
        nobody.get(API + asking(route)).status_code for route in (*OF_STATIONS, "variables/")
    } == {403}
    assert all_pages(nobody, "deliveries/") == []
    reader = client_of("reader", "view_observation")
    allowed = [route for route in OF_STATIONS if reader.get(API + asking(route)).status_code == 200]
    assert allowed == ["observations/", "aggregates/"]


def test_only_a_key_goes_without_the_numbers_of_level_3(station, admin_client):
    told, withheld = (all_pages(client, "findings/")[-1] for client in (admin_client, station))
    assert (told["estimate"], told["message"]) == (13.37, f"{THEIRS} 13.37")
    assert withheld["message"] == "The value is far from what its neighbours interpolate to."
    assert all_pages(admin_client, "reviews/")[0]["user"] == "the-reviewer"


@pytest.mark.parametrize(
    ("body", "query"),
    [
        (hourly([20], THEIRS), ""),
        (hourly([20], "UNKNOWN"), ""),
        (f"time,air_temperature\n{stamp(0)},20\n", f"?station={THEIRS}"),
        (json.dumps({"station": THEIRS, "time": stamp(0), "air_temperature": 20}), ""),
        (f"station,time,pressure,variable,value\n{THEIRS},{stamp(12)},500,air_temperature,-9", ""),
        (f"{STATION_HEADER}{THEIRS},Moved,1,1,1,UTC\nNEW,New,1,1,1,UTC\n", ""),
    ],
)
def test_a_key_writes_nothing_of_another_station(station, body, query):
    def stored():
        return [list(model.objects.values()) for model in (Observation, SoundingLevel, Station)]

    before, result = stored(), deliver(station, body, query)
    assert (result["state"], result["held_stations"], stored()) == ("refused", [], before)
    assert "key" in f"{result['error']} {result['problems']}"
