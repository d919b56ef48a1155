"""No crossing of a warning level goes unseen, and nothing stops the watch in silence."""

import pytest
from django.db import OperationalError, connection, transaction
from django.db.backends.postgresql.psycopg_any import DateTimeTZRange

from forecasting.floods import running
from forecasting.models import Basin, BasinChange, FloodAlert, RatingCurve, Reservoir
from stations.models import Station
from tests.floods.records import add_basin, put, report, run, set_clock
from tests.using import at, command

pytestmark = pytest.mark.django_db
BASINS = "/admin/forecasting/basin/"


@pytest.fixture
def arrive(monkeypatch):
    """Flows up to an hour reach a quiet basin some hours later. Gives its alerts."""
    report(range(60), [0] * 60, [5] * 60)
    add_basin("--level", "Red=25").levels.update(alert_chance=99)

    def at_hour(last, flows, late=0.1):
        report(range(last + 1 - len(flows), last + 1), [0] * len(flows), flows)
        set_clock(monkeypatch, last + late)
        run()
        alerts = FloodAlert.objects.order_by("pk")
        return [(alert.passed_at, alert.ended_at is not None) for alert in alerts]

    return at_hour


def test_a_peak_within_one_transmission_raises_one_alert(arrive):
    assert arrive(62, [12, 27, 15]) == [(at(61), False)]
    assert arrive(63, [6]) == [(at(61), True)]
    assert arrive(64, [5]) == [(at(61), True)]


def test_a_gauge_that_always_reports_late_raises_its_alert_and_ends_it(arrive):
    assert arrive(62, [10, 20, 26], late=1.5) == [(at(62), False)]
    assert Basin.objects.get().last_step == at(63)
    assert arrive(68, [20, 10, 5, 5, 5, 5], late=1.5) == [(at(62), True)]


def told(client, basin):
    pages = ("/admin/", f"{BASINS}{basin.pk}/forecast/")
    return [command("flood")[1], *(client.get(each).text for each in pages)]


def rate(code):
    station = Station.objects.get(code=code)
    table = [[0, 0], [10, 100]]
    return RatingCurve.objects.create(station=station, table=table, lowest=0, highest=10)


def test_a_level_by_stage_that_loses_its_curve_is_named(admin_client):
    report(range(5), [0] * 5, [5] * 5)
    curve, basin = rate("OUT"), add_basin("--level", "Yellow=20")
    basin.levels.create(name="Red", stage=3)
    assert not any("No alert can" in text for text in told(admin_client, basin))
    assert "Cannot alert" not in admin_client.get(BASINS).text
    curve.delete()
    for text in told(admin_client, basin):
        assert "No alert can be raised for Red. The outlet has no rating curve" in text
    assert "Cannot alert" in admin_client.get(BASINS).text
    Reservoir.objects.create(station=basin.outlet, table=[[0, 0], [9, 9e6]])
    assert "level tells no inflow" in admin_client.get("/admin/").text


def test_an_outlet_whose_curve_has_ended_is_named(admin_client):
    put("OUT", "stage", range(9), [1] * 9)
    put("RAIN", "precipitation", range(9), [0] * 9, "1h")
    curve, basin = rate("OUT"), add_basin("--level", "Red=20")
    curve.period = DateTimeTZRange(None, at(5))
    curve.save()
    said = told(admin_client, basin)
    assert all("a flood can pass with no alert" in text for text in said)
    assert "out of date, and raises no alert" in said[0]


def test_deleting_a_basin_waits_for_its_run_and_fails_no_delivery():
    report(range(5), [0] * 5, [5] * 5)
    basin, worker = add_basin(), connection.copy()
    with worker.cursor() as theirs, connection.cursor() as ours:
        theirs.execute("SELECT pg_advisory_lock(%s, %s)", [running._RUNNING, basin.pk])
        ours.execute("SET LOCAL lock_timeout = '50ms'")
        with pytest.raises(OperationalError, match="lock timeout"), transaction.atomic():
            basin.delete()
        theirs.execute("SELECT pg_advisory_unlock_all()")
    worker.close()
    Basin.objects.all().delete()
    BasinChange.objects.create(basin_id=basin.pk, since=at(0))  # As a delivery that was under way.
    connection.check_constraints()
    assert run() == 0


def test_a_gauge_that_died_above_a_level_is_shown_as_above_it(arrive, admin_client):
    arrive(62, [10, 20, 30], late=2.5)
    page = admin_client.get(f"{BASINS}{Basin.objects.get().pk}/forecast/").text
    assert "there is no usable flow for the last step" in page
    assert "the latest flow is above it" in page
