"""Who reads which language, and what stays the same in both."""

from datetime import date

import pytest
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.test import Client
from django.utils import translation

from metadata import inspecting
from metadata.models import Action, AuditFinding, Checklist, Comparison, Inspection
from qc.checks.rules import RULES
from qc.models import Finding, Message, Recipient
from qc.monitoring.flood_alerts import write_alert
from qc.monitoring.mailing import send_due_mail
from qc.monitoring.watching import update_summaries
from qc.wording import describe
from stations.admin_tools import moment_field
from stations.models import Station
from tests.floods.records import put
from tests.using import add_stations, at, command, hourly, send

pytestmark = pytest.mark.django_db
SWITCH = "/admin/language/"


@pytest.fixture
def spanish(admin_client):
    admin_client.post(SWITCH, {"language": "es"})
    return admin_client


@pytest.fixture
def station():
    add_stations("A")
    send(hourly([50.5, 120.5], variable="relative_humidity"))
    return Station.objects.get()


@pytest.mark.parametrize(
    ("asked", "given"),
    [("es", "es"), ("es-CO,en;q=0.8", "es"), ("es-419", "es"), ("pt-BR,es-MX;q=0.5", "es"),
     ("en-US,es;q=0.9", "en"), ("fr", "en"), ("", "en")],
)  # fmt: skip
def test_the_browser_decides_before_sign_in(client, asked, given):
    page = client.get("/admin/login/", headers={"Accept-Language": asked})
    assert page["Content-Language"] == given
    assert ("Contraseña" in page.text) == (given == "es")


def test_a_choice_beats_the_browser_and_follows_its_user_alone(admin_client, admin_user):
    def home(user):
        browser = Client(headers={"Accept-Language": "es-CO"})
        browser.force_login(user)
        return browser.get("/admin/").text

    assert "Cola de revisión" in home(admin_user)
    chosen = admin_client.post(SWITCH, {"language": "en", "next": "/admin/qc/finding/?q=A"})
    assert chosen.url == "/admin/qc/finding/?q=A"
    assert "Review queue" in home(admin_user)
    assert 'name="language" value="es"' in home(admin_user)
    assert "Cola de revisión" in home(User.objects.create_superuser("other"))
    assert translation.get_language() == "en"


def test_the_switch_takes_only_known_languages_and_pages_of_its_own(admin_client):
    assert admin_client.post(SWITCH, {"language": "fr"}).status_code == 400
    for back in ("//example.org/", "https://example.org/", "/admin/\n", ""):
        assert admin_client.post(SWITCH, {"language": "es", "next": back}).url == "/admin/"


def test_a_refusal_and_a_missing_page_are_translated(client):
    client.force_login(User.objects.create_user("new", is_staff=True))
    client.post(SWITCH, {"language": "es"})
    assert "Sus roles no permiten" in client.get("/admin/auth/user/").text
    assert "Esta página no existe" in client.get("/admin/nothing/").text


def test_the_api_and_csv_files_do_not_change(admin_client, station):
    def read(**headers):
        report = {"first": "2024-02-28", "last": "2024-03-31", "action": "csv"}
        page = f"/admin/qc/monitoredstation/{station.pk}/change/"
        answers = (
            admin_client.get("/api/v1/findings/", headers=headers, follow=True),
            admin_client.post(page, report, headers=headers),
        )
        return [b"".join(answer).decode() for answer in answers]

    update_summaries()
    in_english = read()
    admin_client.post(SWITCH, {"language": "es"})
    assert read(**{"Accept-Language": "es"}) == in_english
    assert all("120.5% is " in text for text in in_english)


def test_a_finding_is_worded_in_spanish_with_a_decimal_point(spanish, station):
    page = spanish.get(f"/admin/qc/finding/{Finding.objects.first().pk}/change/", follow=True)
    assert "120.5% es imposible: el máximo posible es " in page.text


def test_the_words_among_a_findings_numbers_are_translated_too():
    rule = next(code for code, each in RULES.items() if "habit" in each.wordings)
    numbers = {"value": 9.5, "side": "before", "expected": 0, "neighbours": "B", "cloud_amount": 8}
    with translation.override("es"):
        said = describe(rule, "habit", numbers | {"slip": "point", "meant": 0.95}, "mm")
    assert said.startswith("9.5 mm puede ser del día anterior: ")
    assert said.endswith("decimal mal puesto. Reportado: nubosidad total (N) 8 (cubierto).")


def test_a_date_is_not_guessed_in_spanish():
    with translation.override("es"):
        field = moment_field("When")
        assert field.clean("2024-03-01 05:00") == at(5)
        with pytest.raises(ValidationError, match="fecha"):
            field.clean("03/04/2024")


def test_an_audit_run_in_spanish_keeps_both_languages(spanish, station):
    spanish.post("/admin/metadata/auditfinding/run/")
    stored = set(AuditFinding.objects.values_list("message", flat=True))
    assert "No inspection is recorded at the 1 stations that are in no network." in stored
    page = spanish.get("/admin/metadata/auditfinding/", {"q": "inspección"}).text
    assert "inspección registrada en las 1 estaciones que no están en ninguna red." in page


def test_follow_up_actions_are_stored_in_english_and_read_in_spanish(spanish, station):
    visit = Inspection(station=station, date=date(2024, 3, 1), inspector="I")
    with translation.override("es"):
        inspecting.start(visit, Checklist.objects.get(name="Manned station"))
        visit.answers.update(result="passed")
        visit.answers.filter(question="It is fenced").update(result="failed", note="Caída")
        readings = {"variable_id": "air_temperature", "reading": 15.5, "standard": 12}
        inspecting.judge(Comparison(inspection=visit, **readings))
        inspecting.sign(visit, "I")
    fence, probe = Action.objects.order_by("pk")
    assert probe.description.startswith("Calibrate or replace the instrument. air temperature: ")
    page = spanish.get("/admin/metadata/action/").text
    assert "Calibrar o reemplazar el instrumento. temperatura del aire: 15.5 − 12" in page

    address = f"/admin/metadata/action/{fence.pk}/change/"
    form = spanish.get(address).context["adminform"].form
    shown = {field.name: field.value() or "" for field in form}
    assert shown["description"] == "Tiene cerca: Caída"
    for typed, stored in (("Tiene cerca: Caída", "It is fenced: Caída"), ("Cercar", "Cercar")):
        assert spanish.post(address, shown | {"description": typed}).status_code == 302
        assert Action.objects.get(pk=fence.pk).description == stored


def test_each_recipient_is_written_to_in_their_own_language(station, settings, mailoutbox):
    settings.AFORO_EMAIL_PROBLEM = ""
    for language in ("en", "es"):
        Recipient.objects.create(address=f"{language}@example.org", language=language)
    assert send_due_mail() == 2
    english, spanish = mailoutbox
    assert english.subject.startswith("Aforo report: all stations")
    assert spanish.subject.startswith("Informe de Aforo: todas las estaciones")
    assert "Generado por Aforo" in spanish.attachments[0].content
    assert english.attachments[1].content == spanish.attachments[1].content


def test_a_flood_alert_goes_to_each_contact_in_their_own_language():
    put("OUT", "discharge", range(3), [1, 2, 3])
    put("RAIN", "precipitation", range(3), [0, 1, 0], "1h")
    places = ("--outlet", "OUT", "--gauge", "RAIN", "--email", "en@example.org")
    command("basin", "add", "RIO", *places, "--area", 50, "--step", "1h", "--leads", "1")
    command("flood")
    basin = Station.objects.get(code="OUT").basins.get()
    basin.contacts.create(address="es@example.org", language="es")
    facts = {"name": "Roja", "threshold": 2.5, "chance": 1, "passed_at": at(2)}
    write_alert(basin.alerts.create(issued=basin.last_step, **facts))
    subjects = dict(Message.objects.values_list("address", "subject"))
    assert "passed Roja (2.5 m³/s)" in subjects["en@example.org"]
    assert "superó el nivel Roja (2.5 m³/s)" in subjects["es@example.org"]
