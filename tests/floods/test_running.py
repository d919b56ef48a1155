"""A basin's forecasts follow its record."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from django.core import mail
from django.core.management import CommandError

from forecasting.floods import running, tables
from forecasting.floods.alerts import risks
from forecasting.models import Basin, BasinState, FloodAlert, FlowForecast
from forecasting.science.floods import forecaster
from stations.signals import Stretch, values_reviewed
from tests.api.clients import API, all_pages
from tests.floods.records import add_basin, put, report, run, set_clock, storm
from tests.using import at, command, export, stamp

pytestmark = pytest.mark.django_db
RAIN, FLOW = storm(400)


def load(first, stop):
    return report(range(first, stop), RAIN[first:stop], FLOW[first:stop])


def replayed():
    BasinState.objects.all().delete()
    FlowForecast.objects.all().delete()
    command("flood", "rio")
    return export("flows")


def test_step_by_step_equals_one_replay_and_the_future_changes_nothing():
    load(0, 60)
    add_basin()
    assert run() == 60
    early = export("flows")
    for hour in range(60, 64):
        load(hour, hour + 1)
        assert run() == 1
    load(64, 120)
    assert (run(), run()) == (56, 0)
    piecemeal = export("flows")
    assert len(piecemeal) == 120 * 4 * 2
    pd.testing.assert_frame_equal(piecemeal[: len(early)], early)
    pd.testing.assert_frame_equal(piecemeal, replayed())


def test_a_review_of_an_old_flow_replays_from_before_it():
    series = load(0, 120)
    add_basin()
    run()
    before = export("flows")
    series.observations.filter(time=at(100)).update(flag=4, reviewed=True)
    values_reviewed.send(None, stretches=[Stretch(series.pk, at(100), at(100))])
    assert 20 <= run() < 60
    after = export("flows")
    pd.testing.assert_frame_equal(after[: 100 * 8], before[: 100 * 8])
    assert "no_flow" in after["degraded"][100 * 8]
    pd.testing.assert_frame_equal(after, replayed())


def test_records_are_aggregated_to_the_step_and_gaps_are_named():
    put("OUT", "discharge", [1, 2, 3, 5, 6, 12], [1, 2, 6, 0, 0, 4])
    put("A", "precipitation", [1, 2, 3, 4, 5, 6, 7], [1, 1, 2, 0, 0, 0, 9], "1h")
    put("BB", "precipitation", [3, 12], [8, 4], "3h")
    basin = add_basin(gauges=("A=3", "BB=1"), step="3h")
    run()
    steps = tables.read_steps(basin)
    np.testing.assert_array_equal(steps[["flow", "rain"]].T, [[3, 0, np.nan, 4], [5, 0, np.nan, 4]])
    flows = export("flows")
    reasons = flows.groupby("issued")["degraded"].first().str.replace("warming_up", "").str.strip()
    assert reasons.tolist() == ["", "gauges_missing dry_river", "no_flow no_rain", "gauges_missing"]
    assert (flows["low"] >= 0).all()


def test_a_step_waits_a_little_for_its_data_and_then_goes_on_without(monkeypatch):
    load(0, 30)
    basin = add_basin()

    def latest(hour):
        set_clock(monkeypatch, hour)
        run()
        basin.refresh_from_db()
        return basin.last_step

    assert latest(30.05) == at(29)
    put("RAIN", "precipitation", [30], [2], "1h")
    assert latest(30.1) == at(29)
    put("OUT", "discharge", [30], [5])
    assert latest(30.1) == at(30)
    assert (latest(31.2), latest(31.3)) == (at(30), at(31))
    live = export("flows", "--from", stamp(34))
    assert live[["live", "degraded"]].values.tolist()[0][0] == 1
    report([31], [0], [50])
    assert latest(31.5) == at(31)
    pd.testing.assert_frame_equal(export("flows", "--from", stamp(34)), live)
    assert basin.quantiles["flows"][0][len(forecaster.PROBABILITIES) // 2] > 20


def test_a_crossing_raises_one_alert_and_one_message(
    monkeypatch, settings, django_capture_on_commit_callbacks
):
    settings.AFORO_EMAIL_PROBLEM, settings.DEFAULT_FROM_EMAIL = "", "aforo@example.org"
    monkeypatch.setattr("forecasting.floods.changes._wake_a_worker", lambda: None)
    load(0, 196)
    report([196], [0], [30])
    basin = add_basin("--level", "Red=25", "--email", "duty@example.org")
    run()
    assert not FloodAlert.objects.exists()  # Those of an archive are long past.
    report(range(197, 201), [0] * 4, [20, 14, 10, 7])

    def hour(number, flow):
        set_clock(monkeypatch, number + 0.1)
        with django_capture_on_commit_callbacks(execute=True):
            if flow is not None:
                put("OUT", "discharge", [number], [flow])
            put("RAIN", "precipitation", [number], [0], "1h")
            set_clock(monkeypatch, number + 0.5)
            run()
        return FloodAlert.objects.count(), FloodAlert.objects.filter(ended_at=None).count()

    assert [hour(201 + n, flow) for n, flow in enumerate([5, 40, 24, 26, None])] == [
        (0, 0),
        *[(1, 1)] * 4,
    ]
    (message,) = mail.outbox
    assert (message.to, "RIO passed Red (25 m³/s)" in message.subject) == (
        ["duty@example.org"],
        True,
    )
    assert [hour(206 + n, flow) for n, flow in enumerate([8, 5, 4, 4, 60])][-2:] == [(1, 0), (2, 1)]
    basin.refresh_from_db()
    assert risks(basin)[0].chance > 0.25


def test_heavy_rain_raises_an_alert_before_the_river_rises(monkeypatch):
    load(0, 400)
    add_basin("--level", f"Red={FLOW[-1] + 8}")
    report([400], [35], [FLOW[-1]])
    set_clock(monkeypatch, 400.1)
    run()
    alert = FloodAlert.objects.get()
    assert (alert.passed_at, alert.expected_at, alert.chance > 0.5) == (None, at(401), True)


def test_a_basin_that_fails_says_so_and_recovers(monkeypatch):
    load(0, 30)
    add_basin()
    with monkeypatch.context() as broken:
        broken.setattr(running.tables, "write", lambda *_: 1 / 0)
        with pytest.raises(CommandError, match=r"RIO failed.*ZeroDivisionError"):
            command("flood")
    assert "steps run: 30" in command("flood")[1]
    assert Basin.objects.get().failure == ""


REFUSED = {
    "no flow series": ({"--outlet": "RAIN"}, "discharge"),
    "no rain": ({"--gauge": "OUT"}, "no precipitation"),
    "an unknown station": ({"--gauge": "X"}, "no station X"),
    "a step too long": ({"--step": "72h"}, "1h to 48h"),
    "a step too short": ({"--gauge": "DAILY"}, "cannot be added up to 1h"),
    "a lead of nothing": ({"--leads": "0,x"}, "each from 1 to"),
    "no area": ({"--area": "0"}, "area in km²"),
    "a broken outline": ({"--outline": "outline"}, "cross"),
    "a level with no flow": ({"--level": "Red"}, "Give a flow above 0"),
}


@pytest.mark.parametrize(("wrong", "cause"), REFUSED.values(), ids=REFUSED)
def test_a_wrong_set_up_is_refused_with_its_cause(tmp_path, monkeypatch, wrong, cause):
    load(0, 3)
    put("DAILY", "precipitation", [24], [1], "24h")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "outline").write_text(
        '{"type":"Polygon","coordinates":[[[0,0],[1,1],[1,0],[0,1],[0,0]]]}'
    )
    options = {
        "--outlet": "OUT",
        "--gauge": "RAIN",
        "--area": 9,
        "--step": "1h",
        "--leads": "1",
    } | wrong
    with pytest.raises(CommandError, match=cause):
        command("basin", "add", "RIO", *(word for pair in options.items() for word in pair))
    assert not Basin.objects.exists()


def test_daily_steps_end_with_the_flows_own_day_unless_told():
    put("OUT", "discharge", [5, 29, 53], [1, 2, 3], "24h")
    put("RAIN", "precipitation", [12, 36], [1, 2], "24h")
    assert add_basin(step="24h").origin == 5 * 3600
    Basin.objects.all().delete()
    assert add_basin("--step-end", "12:00", step="24h").origin == 12 * 3600


def test_scores_agree_with_the_export_and_the_api_gives_the_same(admin_client):
    load(0, 400)
    add_basin("--level", "Red=25")
    run()
    flows = export("flows").fillna({"degraded": ""})
    best = flows[(flows["model"] == "best") & (flows["degraded"] == "")][1::2]
    observed = FLOW[400 - len(best) + 3 :]
    error = np.mean((best["value"][:-3] - observed) ** 2)
    skill = 1 - error / np.mean((FLOW[400 - len(best) : -3] - observed) ** 2)
    table = pd.read_csv(io.StringIO(command("basin", "scores", "RIO")[0])).set_index(
        ["model", "lead"]
    )
    assert table.loc[("best", 3), "skill"] == pytest.approx(skill, abs=0.001)
    assert (skill > 0.2, table.loc[("persistence", 3), "skill"]) == (True, 0)

    paged = all_pages(admin_client, f"basins/RIO/flows/?from={stamp(390)}&limit=21")
    assert [row["value"] for row in paged] == export("flows", "--from", stamp(390))[
        "value"
    ].tolist()
    assert all_pages(admin_client, "basins/RIO/scores/")[0]["nse"] == table["nse"].iloc[0]
    assert all_pages(admin_client, "basins/RIO/steps/")[7]["flow"] == FLOW[7]
    lagging = [
        row
        for row in all_pages(admin_client, "basins/RIO/floods/")
        if row["model"] == "persistence"
    ]
    assert np.median([row["hours_late"] for row in lagging if row["lead"] == 3]) == 3
    (level,) = admin_client.get(f"{API}basins/RIO/").json()["levels"]
    assert (level["flow"], len(level["chances"]), all_pages(admin_client, "alerts/")) == (25, 2, [])
    assert "RIO,,OUT,50.0,1h,1 3,2024-03-17T15:00:00Z" in command("basin", "list")[0]


@pytest.mark.parametrize(
    ("step", "expected"), [("12h", [10, 10, np.nan, np.nan, 8]), ("48h", [30, 8])]
)
def test_a_daily_mean_among_instants_is_no_instant(step, expected):
    put("OUT", "discharge", [*range(25, 49), 73], [*[10] * 24, 8])
    put("OUT", "discharge", [72], [50], "24h")
    put("RAIN", "precipitation", [12], [0], "12h")
    basin = add_basin("--step-end", "00:00", step=step)
    run()
    np.testing.assert_allclose(tables.read_steps(basin)["flow"], expected)


def test_a_doubtful_set_up_is_pointed_out(tmp_path, settings):
    load(0, 3)
    settings.AFORO_EMAIL_PROBLEM = "Set AFORO_EMAIL_URL."

    def said(code, ring, *more):
        (tmp_path / code).write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
        usual = ("--outlet", "OUT", "--gauge", "RAIN", "--step", "1h", "--leads", 1)
        return command("basin", "add", code, *usual, "--outline", tmp_path / code, *more)[1]

    ring = [[-74, 4], [-73.5, 4], [-73.5, 4.4], [-74, 4]]
    assert len(said("SOUND", ring).splitlines()) == 2
    remarks = said("SWAPPED", [at[::-1] for at in ring], "--area", 9, "--email", "a@example.org")
    for cause in ("The area is 9 km²", "longitude before latitude", "Set AFORO_EMAIL_URL"):
        assert cause in remarks
    with pytest.raises(CommandError, match="given twice"):
        said("TWICE", ring, "--gauge", "RAIN=2")
