"""A day's work in Chromium, against `aforo serve`."""

import pytest

from tests.browsing import CHROMIUM, click, drag, press, signed_in
from tests.processes.conftest import eventually
from tests.processes.test_serve import serve
from tests.using import STATION_HEADER, weather

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="The browser tests need Chromium on the PATH.")
SPIKES = (30, 130, 250, 340, 460)
DECISIONS = "SELECT action, corrected FROM stations_review WHERE batch IS NULL ORDER BY id"


def upload(page, name, text):
    page.goto("/admin/")
    click(page, "a[href$='/ingest/draft/']:visible")
    page.set_input_files(
        "[type=file]", {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    )
    click(page, "form.aforo button")
    click(page, "[name=store]")


def clear_five_cases(page, aforo):
    page.goto("/admin/qc/finding/")
    assert page.locator("#result_list tbody tr").count() == len(SPIKES)
    press(page, "n")
    assert "air_temperature" in page.inner_text("[data-quote] .aforo-this")
    estimate = float(page.input_value("#id_corrected"))
    press(page, "c")
    press(page, "a")
    undone = page.inner_text(".desk-last span")
    press(page, "u")
    assert page.inner_text(".desk-subject h2").split(":")[0] == undone.split()[0]
    press(page, "r")
    page.keyboard.type("v13,5")
    press(page, "Enter")
    page.keyboard.type("mA real warm hour\n")  # None of its letters may decide anything.
    press(page, "r")
    press(page, "r")
    assert "No case awaits you" in page.inner_text(".desk-bar")
    assert aforo.sql(DECISIONS) == [
        *(("correct", estimate), ("accept", None), ("undo", None), ("reject", None)),
        *(("correct", 13.5), ("reject", None), ("reject", None)),
    ]
    assert aforo.sql("SELECT 1 FROM stations_review WHERE reason = 'A real warm hour'")


def decide_a_stretch(page, aforo):
    page.goto("/admin/stations/series/")
    click(page, "#result_list tbody a")
    drag(page, 0.6, 0.8)
    press(page, "d")
    page.select_option("[name=kind]", "reject")
    page.fill("[name=reason]", "The screen was open")
    press(page, "Enter")
    assert aforo.sql("SELECT decided FROM qc_periodreview")[0][0] == pytest.approx(20, abs=2)
    assert "wrong" in page.inner_text(".u-legend")


def file_an_inspection(page, aforo):
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto("/admin/metadata/inspection/due/")
    click(page, "text=Begin an inspection")
    page.select_option("[name=checklist]", label="Automatic station")
    click(page, "[name=_save]")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    for good in page.locator("input[value=passed]").all():
        good.dispatch_event("click")
    page.select_option("[name=new0-variable]", "air_temperature")
    page.fill("[name=new0-reading]", "14,6")
    page.fill("[name=new0-standard]", "14")
    page.set_input_files(
        "#photos", {"name": "plot.png", "mimeType": "image/png", "buffer": page.screenshot()}
    )
    page.once("dialog", lambda dialog: dialog.accept())
    click(page, "[name=sign]")
    assert "Signed by manager" in page.inner_text(".aforo")
    assert page.locator(".aforo-photos img").evaluate("photo => photo.naturalWidth") == 375
    assert len(aforo.sql("SELECT 1 FROM metadata_action")) == 1


def test_a_manager_uploads_reviews_by_keyboard_and_inspects(aforo):
    aforo.environment["DJANGO_SUPERUSER_PASSWORD"] = "only-for-tests"
    aforo.run("createsuperuser", "--noinput", "--username", "manager", "--email", "")
    _process, site = serve(aforo)
    places = (f"{code},,4.{n},-74,2500,America/Bogota\n" for n, code in enumerate("ABCDE"))
    table = weather("ABCDE", 25)
    table.loc[list(SPIKES), "value"] += 20
    files = {
        "places.csv": STATION_HEADER + "".join(places),
        "week.csv": table.round(1).to_csv(index=False),
    }
    with signed_in(site, "manager", "only-for-tests") as page:
        for name, text in files.items():
            upload(page, name, text)
            eventually(
                lambda: not aforo.sql("SELECT 1 FROM stations_delivery WHERE state <> 'stored'")
            )
        for work in (clear_five_cases, decide_a_stretch, file_an_inspection):
            work(page, aforo)
