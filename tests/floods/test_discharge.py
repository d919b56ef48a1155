"""Rating curves and reservoirs, from the commands and the admin to the export and the API."""

import numpy as np
import pandas as pd
import pytest
from django.contrib.auth.models import Permission, User
from django.core.management.base import CommandError
from django.db import IntegrityError

from forecasting.floods import discharge
from forecasting.floods.changes import THE_START, note_stations
from forecasting.models import Basin, BasinChange, Gauging, RatingCurve, Reservoir
from stations import bulk, values
from stations.authors import log_models
from stations.models import Observation, Series, Station
from tests.api.clients import all_pages, text_of
from tests.realdata import DATA, needs_real_data
from tests.using import START, at, command, export, hourly, send, stamp

TABLE = "stage,discharge\n0,0\n1,10\n2,40\n"
CAPACITY = "elevation,storage (m3)\n100,0\n110,360000\n"  # A metre in an hour is 10 m³/s.
GAUGINGS = "date,stage,discharge\n" + "".join(f"2024-01-1{h},{h},{3 * h**2}\n" for h in range(1, 7))
CURVES = "/admin/forecasting/ratingcurve/"


@pytest.fixture
def river(db):
    Station.objects.create(code="B", timezone="UTC")
    return Station.objects.create(code="A", timezone="UTC")


@pytest.fixture
def add(tmp_path):
    def run(what, text, *options, kind="--table", station="A"):
        (tmp_path / "table.csv").write_text(text)
        return command(what, "add", station, kind, tmp_path / "table.csv", *options)[1]

    return run


@pytest.fixture
def store(river):
    """Values by hour, with the flags that the test chooses and not those of the checks."""

    def run(variable, by_hour, flags=(), station="A", **more):
        owner = Station.objects.get(code=station)
        series = Series.objects.create(station=owner, variable_id=variable, timezone="UTC", **more)
        rows = [
            (series.pk, bulk.to_seconds(at(hour)), float(value), dict(flags).get(hour, 1), 0)
            for hour, value in by_hour.items()
        ]
        columns = ["series_id", "time", "value", "flag", "delivery_id"]
        values.insert(pd.DataFrame(rows, columns=columns))

    return run


def flows(station, *columns):
    rows = discharge.read_flow(station)
    hours = (rows["time"] - bulk.to_seconds(START)) // 3600
    return dict(zip(hours, rows[list(columns)].round(6).to_numpy().tolist(), strict=True))


def test_a_usable_measurement_comes_before_the_rating(river, store, add):
    store("stage", {0: 0.5, 1: 1, 2: 1.5, 3: 4, 4: 1}, {4: 3})
    assert "aforo rating add A" in discharge.why_no_flow(river)
    store("discharge", {0: 7, 1: 900, 5: 8}, {1: 4, 5: 3})
    add("rating", TABLE)
    Observation.objects.filter(time=at(2)).update(corrected=2, flag=2)
    assert flows(river, "value", "source", "flag", "extrapolated") == {
        0: [7, "measured", 1, False],
        1: [10, "rating", 1, False],
        2: [40, "rating", 2, False],
        3: [160, "rating", 1, True],
        4: [10, "rating", 3, False],
        5: [8, "measured", 3, False],
    }
    assert discharge.flow_at_stage(river, 1.5, START) == 25
    assert discharge.stage_at_flow(river, [25], 0).tolist() == [1.5]


def test_daily_means_serve_only_where_nothing_finer_does(river, store):
    assert "no flow series" in discharge.why_no_flow(river)
    store("discharge", {0: 1, 24: 2, 48: 3}, period="24h")
    store("discharge", {5: 4}, sensor="radar")
    assert flows(river, "value", "span") == {0: [1, 86400], 5: [4, 0], 48: [3, 86400]}
    assert discharge.read_flow(river, *[bulk.to_seconds(at(24))] * 2).empty
    store("discharge", {5: 4}, station="B", sensor="left")
    store("discharge", {5: 4}, station="B", sensor="right")
    assert "several sensors" in discharge.why_no_flow(Station.objects.get(code="B"))


def test_a_new_curve_ends_the_old_one_only_when_told_to(river, store, add):
    store("stage", {23: 1, 24: 1, 47: 1, 48: 1})
    add("rating", GAUGINGS, kind="--gaugings")
    day = ("--from", "2024-03-02", "--to", "2024-03-02")
    with pytest.raises(CommandError, match=r"valid at all times.*add --end-previous"):
        add("rating", TABLE, *day)
    add("rating", TABLE, *day, "--end-previous")
    assert export("discharges")["value"].tolist() == pytest.approx([3, 10, 10, 3], rel=0.01)
    assert [curve.gaugings.count() for curve in river.rating_curves.all()] == [6, 0, 6]
    command("rating", "remove", RatingCurve.objects.get(segments=[]).pk)
    assert list(flows(river, "value")) == [23, 48]
    assert command("rating", "list")[0].count("fitted") == 2
    with pytest.raises(IntegrityError, match="one_rating_at_a_time"):
        RatingCurve.objects.create(station=river, lowest=0, highest=1)


def test_a_basin_hears_of_curves_reservoirs_and_the_outflows_station(river, add):
    def heard():
        since = [change.since for change in BasinChange.objects.all()]
        BasinChange.objects.all().delete()
        return min(since, default=None)

    Basin.objects.create(code="a", outlet=river, area=1, step="1h", leads=[1])
    add("rating", TABLE)
    assert heard() == THE_START
    add("rating", TABLE, "--from", stamp(5), "--end-previous")
    assert heard() == at(5)
    river.rating_curves.last().delete()
    assert heard() == at(5)
    add("reservoir", CAPACITY, "--outflow", "B")
    assert heard() == THE_START
    note_stations({Station.objects.get(code="B").pk: at(9)})
    assert heard() == at(9)
    command("reservoir", "remove", "A")
    assert heard() == THE_START


def test_inflow_bridges_a_bad_level_and_carries_its_inputs_marks(river, store, add):
    assert "no levels" in add("reservoir", CAPACITY, "--outflow", "B", "--gauge-zero", 100)
    store("stage", {0: 1, 1: 2, 2: 9, 3: 6, 4: 11, 200: 5, 201: 5}, {2: 4})
    assert "B has no discharge" in discharge.why_no_flow(river)
    store("discharge", dict.fromkeys([0, 1, 2, 3, 4, 200, 201], 5), {4: 2}, station="B")
    assert flows(river, "unsmoothed", "value", "flag", "extrapolated") == {
        1: [15, 15, 1, False],
        2: [75, 45, 4, False],
        3: [25, 20, 1, False],
        4: [55, pytest.approx(95 / 3), 2, True],
        201: [5, 5, 1, False],
    }


def test_the_table_gives_the_outflow_where_none_is_measured(river, store, add):
    add("reservoir", "h,storage (m3),outflow\n0,0,0\n10,360000,20\n")
    store("stage", {0: 1, 1: 2, 2: 2, 3: 2})
    store("discharge", {2: 7, 3: 7})
    assert flows(river, "unsmoothed") == {1: [13], 2: [4], 3: [7]}


def test_daily_mean_levels_meet_the_outflow_between_their_middles(river, store, add):
    add("reservoir", CAPACITY)
    store("stage", {0: 101, 24: 103.4}, period="24h")
    store("discharge", {0: 4, 24: 8}, period="24h")
    assert flows(river, "value", "span") == {24: [7, 86400]}


def test_no_inflow_depends_on_the_window_or_on_the_future(river, store, add):
    random = np.random.default_rng(2)
    for variable, low in (("stage", 100), ("discharge", 0)):
        hours = random.choice([1, 1, 2, 30, 70], 120).cumsum().tolist()
        numbers = dict(zip(hours, random.uniform(low, low + 9, 120), strict=True))
        store(variable, numbers, dict.fromkeys(hours[::7], 3))
    add("reservoir", CAPACITY)
    whole = discharge.read_flow(river)
    for row in range(len(whole) - 1, 0, -9):
        time = int(whole["time"][row])
        Observation.objects.filter(time__gt=bulk.to_datetime(time)).delete()
        assert discharge.read_flow(river, time, time).iloc[0].equals(whole.iloc[row])
    assert len(whole) > 50


@needs_real_data
def test_the_known_inflow_of_a_real_reservoir_is_recovered(river, add):
    known = pd.read_csv(DATA / "reservoir/john-martin-routed.csv")
    hours = known["time_hr"] + 1000 * pd.factorize(known["scale"])[0]
    known["time"] = [stamp(hour) for hour in hours]
    add("reservoir", (DATA / "reservoir/john-martin-capacity.csv").read_text())
    names = {"elevation_ft": "stage (ft)", "outflow_cfs": "discharge (cfs)"}
    send(known[["time", *names]].rename(columns=names).to_csv(index=False), station="A")
    for scale, rows in export("discharges").merge(known, on="time").groupby("scale"):
        truth = rows["inflow_cfs"] * 0.3048**3
        efficiency = 1 - ((rows["unsmoothed"] - truth) ** 2).mean() / truth.var(ddof=0)
        assert (len(rows), efficiency > (0.99 if scale in ("5x", "12x") else 0.96)) == (240, True)
        known = known[known["scale"] != scale]
    assert known.empty


def test_a_curve_is_pasted_mended_and_succeeded_in_the_admin(river, admin_client, client):
    form = {"station": river.pk, "kind": "gaugings", "pasted": GAUGINGS + "2024-02-01,9,2\n"}
    page = admin_client.post(CURVES + "add/", form | {"_save": "1"}, follow=True)
    curve = RatingCurve.objects.get()
    assert ("far off" in page.text, curve.highest) == (True, 6)
    mending = form | {"pasted": GAUGINGS, "left_out": curve.gaugings.last().pk}
    admin_client.post(f"{CURVES}{curve.pk}/change/", mending)
    assert [each.left_out for each in curve.gaugings.all()] == [False] * 6 + [True]
    assert RatingCurve.objects.get().segments != curve.segments
    form |= {"kind": "table", "pasted": TABLE, "start": "2024-03-01"}
    assert "To end it when this one begins" in admin_client.post(CURVES + "add/", form).text
    page = admin_client.post(CURVES + "add/", form | {"end_previous": "on", "_save": "1"})
    viewer = User.objects.create_user("viewer", is_staff=True)
    viewer.user_permissions.add(Permission.objects.get(codename="view_ratingcurve"))
    client.force_login(viewer)
    assert "<td>40.000</td>" in client.get(page.url).text
    listed = all_pages(admin_client, "ratings/")
    assert [(row["valid_until"], len(row["table"])) for row in listed] == [(stamp(0), 0), (None, 3)]


def test_a_reservoir_from_the_admin_shows_its_inflow_there_and_in_the_api(river, admin_client):
    send(hourly([101, 101.1, 101.3, 101.4], variable="stage"))
    send(hourly([5, 6], "B", "discharge"))
    address = "/admin/forecasting/reservoir/add/"
    form = {"station": river.pk, "gauge_zero": 0, "units": "m3", "_save": "1"}
    refusal = admin_client.post(address, form | {"pasted": "100\t9\t0\n110\t5\t0"})
    assert ("not monotonic" in refusal.text, Reservoir.objects.count()) == (True, 0)
    page = admin_client.post(address, form | {"pasted": "100\t0\t2\n110\t360000\t2"}, follow=True)
    assert "before smoothing" in page.text
    rows = all_pages(admin_client, "discharges/?limit=2")
    assert [(row["value"], row["unsmoothed"]) for row in rows] == [
        *((5, None), (6, None)),
        *((3, 3), (3.5, 4), (3.333333, 3)),
    ]
    as_csv = text_of(admin_client.get("/api/v1/discharges/?format=csv"))
    assert as_csv == command("export", "discharges")[0]
    assert all_pages(admin_client, "reservoirs/")[0]["table"][1] == [110, 360000, 2]


def test_replaced_tables_and_removed_gaugings_stay_in_the_log(river, add, admin_client):
    add("reservoir", CAPACITY)
    add("reservoir", CAPACITY.replace("360000", "720000"), "--replace")
    page = admin_client.get(f"/admin/forecasting/reservoir/{river.reservoir.pk}/history/")
    assert (page.text.count("360000"), page.text.count("720000")) == (2, 1)
    add("rating", GAUGINGS, kind="--gaugings")
    curve = RatingCurve.objects.get()
    form = {"station": river.pk, "kind": "table", "pasted": TABLE}
    admin_client.post(f"{CURVES}{curve.pk}/change/", form)
    assert RatingCurve.objects.get().segments == []
    assert str(curve.segments) in admin_client.get(f"{CURVES}{curve.pk}/history/").text
    command("rating", "remove", curve.pk)
    page = admin_client.get(f"/admin/stations/station/{river.pk}/history/")
    assert "[2.0, 40.0]" in page.text
    removed = log_models()[Gauging].objects.filter(pgh_label="delete")
    assert sorted(removed.values_list("flow", flat=True)) == [3 * h**2 for h in range(1, 7)]
