import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from django.contrib.auth.models import Permission, User
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from forecasting.correction import correct_all
from forecasting.models import Adjustment, Correction, Filter, ForecastSeries
from stations.charts import Chart, Trace
from stations.models import Station
from stations.periods import DAY
from tests.forecasting.records import START, exported, forecast, load, weather


def url(name, *filters):
    return reverse(f"admin:forecasting_filter_{name}", args=[each.pk for each in filters])


def charts(page):
    scripts = re.findall(r'<script id="chart-\w+" type="application/json">(.*?)</', page.text)
    return {chart["title"]: chart for chart in map(json.loads, scripts)}


def traces(chart):
    return pd.DataFrame({each["label"]: each["values"] for each in chart["traces"]}, dtype=float)


def csv(page):
    return pd.read_csv(io.BytesIO(page.content))


@pytest.fixture
def filter(station):
    load(station, 60).observations.filter(time="2020-02-25T00:00Z").update(flag=3)
    correct_all()
    return Filter.objects.get()


def test_a_chart_breaks_its_lines_where_a_step_is_missing():
    data = Chart("", [0, 10, 40], "", [Trace("", [1, np.nan, 3])], step=10).data()
    assert (data["x"], data["traces"][0]["values"]) == ([0, 10, 20, 40], [1, None, None, 3])
    with pytest.raises(ValueError, match="2 x, but 1 values"):
        Chart("", [0, 10], "", [Trace("", [1])]).data()


def test_failures_show_and_the_list_takes_a_fixed_number_of_queries(filter, admin_client):
    def visit(**query):
        with CaptureQueriesContext(connection) as queries:
            page = admin_client.get(url("changelist"), query)
        return page, len(queries)

    _, queries = visit()
    load(Station.objects.create(code="CAL", timezone="UTC"), 5)
    correct_all()
    Filter.objects.filter(pk=filter.pk).update(failure="ValueError: bad")
    page, more_queries = visit()
    assert "Failed: ValueError: bad" in page.text
    assert f"{filter.rmse_corrected:.2f} K" in page.text
    assert more_queries == queries
    assert list(visit(state="failed", lead=DAY)[0].context["cl"].result_list) == [filter]
    assert "ValueError: bad" in admin_client.get(reverse("admin:index")).text
    assert "This filter has failed" in admin_client.get(url("change", filter)).text


def test_a_filters_charts_show_the_record_and_add_up_to_the_correction(filter, admin_client):
    Correction.objects.filter(issued="2020-02-01T00:00Z").update(coefficients=b"1234", terms=b"")
    page = admin_client.get(url("change", filter), {"first": "2020-02-01", "last": "2020-02-29"})
    lines, coefficients, terms = map(traces, charts(page).values())
    truth, model = (each[31:60] for each in weather(60))
    assert lines["Model"].tolist() == model.tolist()
    assert lines["Observed, but not used"].dropna().to_dict() == {24: truth[24]}
    assert lines["Observed"].dropna().tolist() == np.delete(truth, 24).tolist()
    assert list(coefficients) == filter.predictors
    assert coefficients.index[coefficients["constant"].isna()].tolist() == [1]
    correction = (lines["Corrected"] - lines["Model"]).drop(1)
    assert terms.drop(1).sum(axis=1).tolist() == pytest.approx(correction.tolist(), abs=0.01)
    assert f"{truth[24]} (suspect)" in page.text

    swapped = {"first": "2020-03-01", "last": "2020-02-01"}
    assert "Swap them" in admin_client.get(url("change", filter), swapped).text
    assert "last error" in admin_client.get(url("ranking", filter)).text


def test_changing_the_settings_replays_the_filter(filter, admin_client):
    page, settings = url("change", filter), {"method": "ideam", "left_out": ["last error"]}
    assert admin_client.post(page, settings | {"seasons": "wet: 13"}).context["errors"]
    assert admin_client.post(page, settings).status_code == 302
    assert "Waiting to be replayed" in admin_client.get(page).text
    correct_all()
    assert set(exported()["method"][1:]) == {"ideam"}
    assert Filter.objects.get().left_out == ["last error"]


def test_actions_ask_first_and_change_only_what_was_given(filter, admin_client):
    def act(action, **more):
        chosen = {"action": action, "_selected_action": filter.pk}
        return admin_client.post(url("changelist"), chosen | more, follow=True)

    Filter.objects.update(seasons="wet: 4-5", running_noise=True)
    act("change_settings", confirmed="", running_noise="no", leave_out="last error")
    settings = Filter.objects.values_list(*Filter.SETTINGS, "version").get()
    assert settings == ("default", "wet: 4-5", ["last error"], False, False, 0)

    assert "cannot be undone" in act("reset").text
    assert "Q0, f and D" in admin_client.get(url("retune", filter), {"confirmed": ""}).text
    assert not Adjustment.objects.exists()
    page = admin_client.post(url("retune", filter), {"confirmed": ""}, follow=True)
    assert f"1/365: {Adjustment.objects.get().trials[2]['rmse']:.3f}" in page.text
    act("reset", confirmed="")
    logged = Adjustment.objects.order_by("pk").values_list("kind", "made_by")
    assert list(logged) == [("tuning", "admin"), ("reset", "admin")]


def test_a_short_record_is_not_tuned_and_pages_need_permissions(station, client):
    load(station, 5)
    correct_all()
    filter, user = Filter.objects.get(), User.objects.create(username="u", is_staff=True)
    client.force_login(user)
    for page in (url("outlook"), url("verification"), url("ranking", filter)):
        assert client.get(page).status_code == 403
    user.user_permissions.add(Permission.objects.get(codename="view_filter"))
    assert url("reset", filter) not in client.get(url("change", filter)).text
    for name in ("reset", "retune"):
        assert client.post(url(name, filter), {"confirmed": ""}).status_code == 403
        client.post(
            url("changelist"), {"action": name, "_selected_action": filter.pk, "confirmed": ""}
        )
    user.user_permissions.add(Permission.objects.get(codename="change_filter"))
    page = client.post(url("retune", filter), {"confirmed": ""}, follow=True)
    assert "Tuning needs" in page.text
    assert not Adjustment.objects.exists()


def test_verification_scores_the_chosen_dates(filter, admin_client):
    truth, model = weather(60)
    rmse = np.sqrt(np.mean((model - truth)[1:32] ** 2))  # The last is at the end of January.
    assert f"<b>{rmse:.2f}</b>" in admin_client.get(url("verification") + "?last=2020-02-01").text
    table = csv(admin_client.get(url("verification"), {"by": "month", "csv": "table"}))
    raw = table[table["forecast"] == "raw"].set_index("month")
    assert raw.loc["2020-01", "rmse"] == pytest.approx(rmse, abs=0.001)
    assert "No station has this code" in admin_client.get(url("verification") + "?station=X").text


def test_the_outlook_marks_fallbacks_and_offers_the_latest_run(station, admin_client):
    assert "No daily forecast" in admin_client.get(url("outlook")).text
    forecast(station, [0, 1], [20, 22], variable="air_temperature_max")
    forecast(station, [0, 1], [23, 25], variable="air_temperature_max", lead=2 * DAY)
    ForecastSeries.objects.update(period="24h")
    assert "?at=2020-01-02T00%3A00%3A00" in admin_client.get(url("outlook")).text

    at = {"at": pd.Timestamp(START + 2.5 * DAY, unit="s").isoformat()}
    text = admin_client.get(url("outlook"), at).text
    assert re.findall(r"<b>(\d+\.\d\W*)</b>", text) == ["25.0*†", "22.3‡"]
    assert "The latest run is missing" in text
    table = csv(admin_client.get(url("outlook"), at | {"csv": 1}))
    assert table[["date", "value"]].values.tolist() == [["2020-01-03", 25], ["2020-01-04", 22.33]]
