import json
import re

import numpy as np
import pytest
from django.contrib.auth.models import Permission, User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from forecasting.admin.basin_now import flow_text
from forecasting.floods import ratings
from forecasting.floods.wording import chance_text
from forecasting.models import Basin, BasinChange, BasinStep, FloodAlert, FlowForecast, RatingCurve
from stations import bulk
from stations.charts import Chart, Trace
from stations.models import Station
from stations.periods import HOUR
from tests.floods.records import START, add_basin, put, report, run, set_clock, storm

BASINS, ALERTS = "/admin/forecasting/basin/", "/admin/forecasting/floodalert/"
STEPS = 130


def square(side):
    ring = [[-74, 4], [-74 + side, 4], [-74 + side, 4 + side], [-74, 4 + side], [-74, 4]]
    return json.dumps({"type": "Polygon", "coordinates": [ring]})


def sign_in(client, *permissions):
    user, _ = User.objects.get_or_create(username="duty", is_staff=True)
    user.user_permissions.set(Permission.objects.filter(codename__in=permissions))
    client.force_login(user)


def charts(response):
    found = re.findall(r'id="chart-\w+" type="application/json">(.*?)</script>', response.text)
    return [json.loads(each) for each in found]


def trace(chart, label):
    (values,) = (each["values"] for each in chart["traces"] if each["label"] == label)
    return dict(zip(chart["x"], values, strict=True))


@pytest.fixture
def settings_form(client, db):
    report(range(1, 7), [0] * 6, [2] * 6)
    put("HILL", "precipitation", [1, 2], [0, 0], "1h")
    sign_in(client, "add_basin", "change_basin")
    ids = dict(Station.objects.values_list("code", "pk"))
    form = {"code": "RIO", "outlet": ids["OUT"], "area": 50, "step": "1d", "leads": "2, 1"}
    form |= {"when_gauge_missing": "reweigh", "process_noise": "zero", "contacts-0-language": "en"}
    for rows, count in {"gauges": 2, "levels": 1, "contacts": 1}.items():
        form |= {f"{rows}-TOTAL_FORMS": count, f"{rows}-INITIAL_FORMS": 0}
    form |= {"gauges-0-station": ids["RAIN"], "gauges-1-station": ids["HILL"]}
    return form | {"levels-0-name": "Red", "levels-0-flow": 9, "levels-0-alert_chance": 50}


def test_each_wrong_set_up_is_refused_beside_its_field(client, settings_form):
    rain = settings_form["gauges-0-station"]
    for wrong, place, cause in [
        ({"outlet": rain}, "outlet", "no flow series"),
        ({"leads": "1,x"}, "leads", "from 1 to 72"),
        ({"area": ""}, "area", "or its outline"),
        ({"outline_text": '{"type": "Point"}'}, "outline_text", "not a polygon"),
        ({"outline_file": SimpleUploadedFile("a.shp", b"\xff'")}, "outline_file", "not GeoJSON"),
        ({"gauges-0-weight": 1}, "gauges", "every gauge or to none"),
        ({"levels-0-flow": "", "levels-0-stage": 2}, "stage", "no rating curve"),
    ]:
        context = client.post(f"{BASINS}add/", settings_form | wrong).context
        gauges, levels, _ = (each.formset for each in context["inline_admin_formsets"])
        errors = {"gauges": gauges.non_form_errors()} | context["adminform"].form.errors
        assert cause in (errors | levels.errors[0])[place][0]
    assert not Basin.objects.exists()


def test_a_basin_is_set_up_and_edits_keep_what_they_do_not_touch(client, settings_form):
    Station.objects.filter(code="OUT").update(timezone="America/Bogota")
    more = {"area": "", "step_end": "07:00", "gauges-0-weight": 3, "gauges-1-weight": 1}
    more["outline_file"] = SimpleUploadedFile("a.geojson", square(0.1).encode("utf-8-sig"))
    assert client.post(f"{BASINS}add/", settings_form | more).status_code == 302
    basin = Basin.objects.get()
    assert (basin.step, basin.leads, basin.origin) == ("24h", [1, 2], 12 * HOUR)
    assert basin.area == pytest.approx(11.1**2, rel=0.01)
    assert BasinChange.objects.filter(basin=basin).exists()

    address = f"{BASINS}{basin.pk}/change/"
    shown = client.get(address)
    assert [share for _, share in shown.context["shares"]] == [75, 25]
    assert 'value="07:00' in shown.text
    edit = settings_form | {"area": basin.area, "step_end": "07:00", "levels-TOTAL_FORMS": 0}
    edit["gauges-INITIAL_FORMS"] = 2
    edit |= {f"gauges-{n}-id": gauge.pk for n, gauge in enumerate(basin.gauges.all())}

    def saved(**changes):
        assert client.post(address, edit | changes).status_code == 302
        return Basin.objects.get()

    swapped = {
        "gauges-0-station": edit["gauges-1-station"],
        "gauges-1-station": edit["gauges-0-station"],
    }
    assert "already" in client.post(address, edit | swapped).text
    assert saved(name="Río").outline == basin.outline
    assert saved(outline_text=square(0.2)).area == pytest.approx(4 * basin.area, rel=0.01)
    assert saved(step_end="08:00", no_outline="on").origin == 13 * HOUR
    Basin.objects.update(origin=1830)  # 19:30:30, which the outlet's data would never give.
    assert (saved(step_end="19:30:30").origin, Basin.objects.get().outline) == (1830, None)


@pytest.fixture
def basin(db, monkeypatch):
    """With a flood some way back, and now above one of its levels."""
    set_clock(monkeypatch, STEPS)
    rain, flow = storm(STEPS)
    report(range(1, STEPS + 1), rain, flow)
    add_basin("--name", "<i>Río</i>", "--level", f"<b>Low</b>={flow[-1] / 2}", "High=900")
    run()
    return Basin.objects.get()


def test_the_page_shows_what_was_forecast_and_warns_when_it_is_old(client, basin, monkeypatch):
    sign_in(client, "view_basin", "view_floodalert")
    address, flows = f"{BASINS}{basin.pk}/forecast/", storm(STEPS)[1]
    curve = RatingCurve(station=basin.outlet, table=[[0, 0], [100, 1000]])
    ratings.shape(curve, [])
    curve.save()
    Station.objects.filter(code="OUT").update(timezone="America/Bogota")

    page = client.get(address, {"lead": 3, "model": "arx", "updated": "on"})
    assert page.context["latest"]["time"] == "2024-03-06 05:00"  # 130 h after 1 March, less 5
    assert page.context["latest"]["stage"] == [f"{flows[-1] / 10:.2f}"]
    stored = FlowForecast.objects.filter(issued=basin.last_step, model=0).order_by("valid")
    shown = [(lead["low"], lead["value"], lead["high"]) for lead in page.context["leads"]]
    assert shown == [tuple(map(flow_text, (f.low, f.value, f.high))) for f in stored]
    assert [each["is_above"] for each in page.context["levels"]] == [True, False]
    assert "out of date" not in page.text

    past, time = charts(page)[1], START + 120 * HOUR
    moments = {"issued": bulk.to_datetime(time - 3 * HOUR), "valid": bulk.to_datetime(time)}
    forecast = FlowForecast.objects.get(model=2, **moments).value
    updated = BasinStep.objects.get(time=moments["valid"]).updated_arx
    assert trace(past, "Observed")[time] == flows[119]
    assert trace(past, "Forecast")[time] == pytest.approx(forecast, abs=1e-4)
    assert trace(past, "Updated (not a forecast)")[time] == pytest.approx(updated, abs=1e-4)
    assert [r["skill"] for r in page.context["scores"] if r["model"] == "persistence"] == [0, 0]

    flood = page.context["floods"][0]
    stretch = charts(client.get(address, {"flood": flood["peak_time"]}))[1]
    assert flood["peak_time"] in stretch["x"]
    assert len(stretch["x"]) < len(past["x"])
    day = charts(client.get(address, {"first": "2024-03-02", "last": "2024-03-02"}))[1]
    assert day["x"] == [START + hour * HOUR for hour in range(29, 53)]
    assert "valid choice" in client.get(address, {"lead": 2}).text

    for text in (page.text, *(client.get(each).text for each in ("/admin/", BASINS, ALERTS))):
        assert "&lt;b&gt;Low" in text
        assert "<b>Low" not in text
        assert "<i>Río" not in text

    set_clock(monkeypatch, STEPS + 4)
    Basin.objects.update(failure="ValueError: broken")
    for text in (client.get(address).text, client.get("/admin/").text):
        assert "out of date" in text
        assert "ValueError: broken" in text


def test_permissions_guard_the_pages_and_alerts_guard_their_basin(client, basin):
    sign_in(client)
    mine = f"{BASINS}{basin.pk}/"
    for address in (BASINS, ALERTS, f"{mine}forecast/", f"{mine}forecast/?csv=scores"):
        assert client.get(address).status_code == 403
    assert "Low" not in client.get("/admin/").text

    sign_in(client, "view_basin")
    assert "High" in client.get(f"{mine}change/").text
    assert client.post(f"{mine}change/").status_code == 403

    sign_in(client, "view_basin", "delete_basin")
    assert "stay on record" in client.post(f"{mine}delete/", {"post": "yes"}).text
    FloodAlert.objects.all().delete()
    with CaptureQueriesContext(connection) as queries:
        assert client.post(f"{mine}delete/", {"post": "yes"}).status_code == 302
    on_forecasts = [each["sql"][:6] for each in queries if "flowforecast" in each["sql"]]
    assert on_forecasts == ["DELETE"]
    assert not FlowForecast.objects.exists()


def test_a_thinned_chart_keeps_its_peaks_and_gaps():
    flow = np.random.default_rng(0).random(35_001)
    flow[[7, 20_011, -1]], flow[9000:9500] = [50, 80, 60], np.nan
    data = Chart("", np.arange(len(flow)), "", [Trace("flow", flow)], stretches=500).data()
    kept = trace(data, "flow")
    assert len(kept) <= 2000
    assert [kept[7], kept[20_011], kept[35_000]] == [50, 80, 60]
    assert {value for x, value in kept.items() if 9000 <= x < 9500} == {None}


def test_figures_claim_no_more_than_is_known():
    assert list(map(flow_text, [0, 0.0123, 12.34, 1234.5, None])) == [
        "0",
        "0.012",
        "12.3",
        "1234",
        "–",
    ]
    assert list(map(chance_text, [0, 0.404, 1])) == ["<1%", "40%", ">99%"]
