"""Forecasts and their filters."""

import pytest

from forecasting.correction import correct_all
from forecasting.models import Filter
from stations.models import Station
from tests.api.clients import API, all_pages, client_of, text_of
from tests.forecasting.records import exported, forecast, load

pytestmark = pytest.mark.django_db


@pytest.fixture
def address():
    station = Station.objects.create(code="BOG", timezone="UTC")
    load(station, 60)
    forecast(station, range(3), 9, variable="wind_speed", run=60)
    correct_all()
    return f"filters/{Filter.objects.get().pk}/"


def test_pages_of_forecasts_history_and_scores_agree_with_the_export(address, admin_client):
    rows, expected = all_pages(admin_client, "forecasts/?limit=31"), exported()
    expected = expected.sort_values(["variable", "issued"])
    for name in ("corrected", "method"):
        assert [row[name] for row in rows] == expected[name].tolist()
    assert len(all_pages(admin_client, "forecasts/?from=2020-02-29&variable=air_temperature")) == 2
    assert text_of(admin_client.get(f"{API}forecasts/?format=csv")).count("\n") == 64

    step = all_pages(admin_client, f"{address}history/?limit=40")[50]
    assert step["corrected"] == rows[50]["corrected"]
    assert step["raw"] + sum(step["contributions"].values()) == pytest.approx(
        step["corrected"], abs=0.01
    )
    assert "contribution: constant" in text_of(
        admin_client.get(f"{API}{address}history/?format=csv")
    )
    assert "BOG,gfs" in text_of(admin_client.get(f"{API}filters/?format=csv"))
    (listed,) = all_pages(admin_client, "filters/?model=GFS")
    scores = {row["forecast"]: row["rmse"] for row in all_pages(admin_client, "verification/")}
    assert scores["corrected"] == pytest.approx(listed["rmse_corrected"], abs=0.005)
    ranked = {row["predictor"] for row in all_pages(admin_client, f"{address}predictors/")}
    assert set() < ranked < set(listed["predictors"])
    assert text_of(admin_client.get(f"{API}outlook/?format=csv")).startswith("station,name,model")
    assert admin_client.get(f"{API}outlook/?at=soon").status_code == 400


def test_only_those_who_may_change_a_filter_set_reset_or_tune_it(address):
    viewer, manager = client_of("v", "view_filter"), client_of("m", "view_filter", "change_filter")

    def patch(client, **settings):
        return client.patch(API + address, settings, "application/json")

    assert {viewer.post(f"{API}{address}{how}/").status_code for how in ("reset", "retune")} == {
        403
    }
    assert patch(viewer, method="ideam").status_code == 403
    assert "like this" in patch(manager, seasons="April").json()["detail"]
    assert patch(manager, verified=0).status_code == 400
    assert patch(manager, method="ideam").json()["method"] == "ideam"
    assert manager.post(f"{API}{address}retune/").json()["Q0"].keys() == {"model value"}
    manager.post(f"{API}{address}reset/")
    assert correct_all().filters == 1
    log = viewer.get(API + address).json()["adjustments"]
    assert sorted((each["kind"], each["made_by"]) for each in log) == [
        ("reset", "m"),
        ("tuning", "m"),
    ]
