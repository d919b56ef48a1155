import csv
import io
from urllib.parse import quote

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from aforo.api import judgements, network, values
from stations.api import parameters
from stations.models import Series, Station
from stations.spreadsheets import as_cell
from tests.api.clients import API, MINE, THEIRS, all_pages, deliver, post, text_of
from tests.using import add_stations, command, hourly, send, stamp

pytestmark = pytest.mark.usefixtures("record")
EXPORTED = (
    *(network.Stations, values.Observations, values.Soundings, values.Aggregates),
    *(judgements.Findings, judgements.Reviews),
)


def as_written(cell):
    return "" if cell is None else str(int(cell) if isinstance(cell, bool) else as_cell(cell))


@pytest.mark.parametrize("table", EXPORTED)
def test_pages_csv_and_the_schema_agree_with_the_export(admin_client, table):
    step = ["--step", "1h"] * (table.name == "aggregates")
    route = f"{table.name}/?{'step=1h' * bool(step)}"
    exported = command("export", table.name, *step)[0]
    assert text_of(admin_client.get(API + route, headers={"Accept": "text/csv"})) == exported
    header, *lines = csv.reader(io.StringIO(exported))
    rows = all_pages(admin_client, f"{route}&limit={1 if len(lines) < 6 else 4}")
    assert len(rows) > 1
    assert sorted([as_written(row[name]) for name in header] for row in rows) == sorted(lines)
    assert rows[0].keys() == table.row().fields.keys()


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("variable=precipitation", [3.37]),
        ("period=1d", [3.37]),
        ("period=&from=2024-03-01T03:00Z", [14.37, None]),
        ("from=2024-03-01T06:00+05:00&to=2024-03-01T02:00", [13.37, 13.37]),
        ("flag=9&flag=4", [None]),
        ("to=2024-02-29", []),
        ("period=3h", []),
        ("from=0001-01-01T00:00%2B14:00&to=9999-12-31&period=24h", [3.37]),
    ],
)
def test_filters(admin_client, query, expected):
    route = f"observations/?station={THEIRS.lower()}&{query}"
    assert [row["value"] for row in all_pages(admin_client, route)] == expected
    assert text_of(admin_client.get(f"{API}{route}&format=csv")).count("\n") == 1 + len(expected)


def test_a_series_tells_its_span_and_selects_its_values(station):
    surface, rain, aloft = all_pages(station, "series/")
    assert (surface["first"], surface["last"], aloft["last"]) == (stamp(0), stamp(4), stamp(12))
    assert [row["value"] for row in all_pages(station, f"observations/?series={rain['id']}")] == [
        3.5
    ]


def test_values_that_arrive_meanwhile_do_not_shift_the_pages(station):
    following = station.get(f"{API}observations/?limit=2").json()["next"]
    send(hourly([11], MINE, first=-1))
    assert [row["time"] for row in station.get(following).json()["results"]] == [stamp(2), stamp(3)]


@pytest.mark.parametrize(
    ("route", "says"),
    [
        ("observations/?estacion=A", 'no parameter "estacion"'),
        ("observations/?station=%00", "null character"),
        ("observations/?station=", "station must be"),
        ("observations/?variable=heat", "no variable heat"),
        ("observations/?series=" + "9" * 5000, "series must be a number"),
        ("observations/?flag=5", "flag must be 0 or 1"),
        ("observations/?limit=0", "from 1 to 10000"),
        ("observations/?limit=1&limit=2", "Give it once"),
        ("observations/?from=yesterday", 'from "yesterday" is not a time'),
        ("observations/?from=2024-03-02&to=2024-03-01", "from is after to"),
        ("observations/?period=week", "such as 10min"),
        ("observations/?cursor=%C3%B1:x", "cursor"),
        ("observations/?format=xml", "json or csv"),
        ("observations/?format=csv&limit=5", "every row"),
        ("observations/?" + "flag=1&" * 1001, "too many parameters"),
        ("aggregates/", "Give a step"),
        ("stations/a%00b/", "null character"),
        ("deliveries/?state=lost", "waiting or stored"),
        ("deliveries/1/?offset=-1", "offset must be"),
    ],
    ids=lambda text: text[:40],
)
def test_a_bad_parameter_is_named(station, route, says):
    response = station.get(API + route)
    assert response.status_code == 400
    assert says in response.json()["detail"]


def test_a_cursor_is_only_for_its_own_route(station):
    following = station.get(f"{API}observations/?limit=1").json()["next"]
    assert station.get(following.replace("observations", "series")).status_code == 400


def test_what_does_not_exist_is_a_404_in_json(station):
    for route in (
        f"series/{'9' * 30}/",
        f"deliveries/{'9' * 30}/problems/",
        "nothing/",
        "deliveries",
    ):
        response = station.get(API + route)
        assert (response.status_code, list(response.json())) == (404, ["detail"])


def test_more_rows_take_no_more_queries(admin_client, station):
    def queries():
        routes = ("stations", "series", "observations", "findings", "reviews", "deliveries")
        with CaptureQueriesContext(connection) as captured:
            assert all(all_pages(admin_client, f"{route}/") for route in routes)
        return len(captured)

    few = queries()
    add_stations("B", "C")
    for code in "BC":
        send(hourly([120, "x"] * 5, code, "relative_humidity"))
    assert queries() == few


def test_text_stays_text(station):
    Station.objects.filter(code=MINE).update(name="=1+1")
    Series.objects.update(sensor="@x")
    post(station, "x", "?name=" + quote("=cmd\r\nSet-Cookie: a"))
    assert station.get(f"{API}stations/{quote(MINE, safe='')}/").json()["name"] == "=1+1"
    for route, cell in (("stations", "'=1+1"), ("findings", "'@x"), ("deliveries", "'=cmd")):
        response = station.get(f"{API}{route}/?format=csv")
        assert cell in text_of(response)
        assert response["Content-Disposition"] == f'attachment; filename="{route}.csv"'


def test_problems_and_deliveries_come_in_pages(station, monkeypatch):
    first, second = (deliver(station, hourly([text] * 5, MINE))["id"] for text in "xy")
    listed = all_pages(station, "deliveries/?limit=1&state=refused")
    assert [(row["id"], row["problem_count"]) for row in listed] == [(second, 5), (first, 5)]
    assert all_pages(station, "deliveries/?state=stored") == []
    route = f"deliveries/{first}/problems/"
    assert [row["line"] for row in all_pages(station, f"{route}?limit=2")] == [2, 3, 4, 5, 6]
    monkeypatch.setattr(parameters, "LARGEST_PAGE", 2)
    table = csv.DictReader(io.StringIO(text_of(station.get(f"{API}{route}?format=csv"))))
    assert [row["line"] for row in table] == list("23456")


@pytest.mark.parametrize(("route", "size"), [("observations", 6), ("soundings", 3)])
def test_a_page_can_be_sent_back(station, route, size):
    result = deliver(station, station.get(f"{API}{route}/").content)
    changed = int(route == "observations")  # The corrected value differs from that reported.
    assert (result["problems"], result["counts"]["repeated"]) == ([], size - changed)


def test_options_names_the_methods_and_a_get_may_lack_its_slash(station):
    response = station.options(f"{API}deliveries/")
    assert (response.status_code, "POST" in response["Allow"]) == (200, True)
    sent = post(station, hourly([1], MINE))
    followed = station.get(sent["Location"].rstrip("/"), follow=True)
    assert followed.json()["id"] == sent.json()["id"]
