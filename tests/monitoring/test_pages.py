import csv
import html
import io
import re

import pytest
from django.contrib.auth.models import Permission, User
from django.core.management import CommandError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from qc.models import Expectation, Message, SeriesEvent
from stations.models import Network, Series, Station
from tests.monitoring.records import monitor, network_with_jump, station
from tests.using import add_stations, command, review, stamp

TABLE = "/admin/qc/monitoredstation/"
PERIOD = {"first": "2024-03-01", "last": "2024-03-31"}


@pytest.fixture
def network(clock):
    """C jumps and has two impossible values, E falls silent, and F was never heard."""
    add_stations(*"ABCDEF")
    table = network_with_jump()
    table.loc[(table["station"] == "C") & table["time"].isin([stamp(48), stamp(96)]), "value"] = 99
    kept = (table["station"] != "E") | (table["time"] < stamp(24 * 45))
    clock.send(24 * 50 - 5, table[kept].to_csv(index=False))
    monitor()


def page_of(code):
    return f"{TABLE}{station(code).pk}/change/"


def listed(client, query=""):
    return {each.code: each for each in client.get(TABLE + query).context["cl"].result_list}


def test_the_table_and_the_home_page_put_trouble_first(network, admin_client):
    rows = listed(admin_client)
    assert list(rows) == list("EABCDF")
    assert (rows["E"].received, rows["E"].expected, rows["C"].open_events) == (55, 74, 1)
    assert listed(admin_client, "?month=2024-03")["C"].flagged == 2
    assert list(listed(admin_client, "?state=never")) == ["F"]
    andes = Network.objects.create(code="ANDES")
    Station.objects.filter(code="B").update(network=andes)
    assert list(listed(admin_client, f"?network__id__exact={andes.pk}")) == ["B"]
    assert admin_client.get(TABLE + "?month=soon").status_code == 302
    assert all(listed(admin_client, f"?o=-{column}") for column in range(1, 9))
    home = admin_client.get("/admin/").text
    assert "E Alto E</a>, since 2024-04-14 18:00" in home
    assert re.search(r"C air temperature</a>: jump of \+\d\.\d K on 2024-03-26", home)

    def queries():
        with CaptureQueriesContext(connection) as captured:
            admin_client.get(TABLE)
        return len(captured)

    few = queries()
    add_stations(*(f"N{n}" for n in range(20)))
    assert queries() == few


def test_a_station_s_page_leads_to_its_findings_and_its_jump_is_decided(network, admin_client):
    page = admin_client.get(page_of("C") + "?month=2024-03")
    assert [row.counts.flagged for row in page.context["day_rows"][:4]] == [0, 1, 0, 1]
    assert [round(row.mean) for row in page.context["month_rows"][:2]] == [1, 0]
    assert page.text.count('class="aforo-chart-jump') == 1
    rule = page.context["rules"][0]
    link = re.search(rf'href="([^"]+)">{rule.rule}</a>', page.text)[1]
    assert len(admin_client.get(html.unescape(link)).context["cl"].result_list) == rule.errors == 2
    for other in (page_of("F"), page_of("C") + "?month=1999-13&feed=x"):
        assert admin_client.get(other).status_code == 200

    event = f"/admin/qc/seriesevent/{SeriesEvent.objects.get().pk}/change/"
    assert "Give a reason" in admin_client.post(event, {"action": "confirmed"}).text
    decided = admin_client.post(event, {"action": "confirmed", "reason": "New probe"}, follow=True)
    assert "New probe" in decided.text
    assert "confirmed" in admin_client.get("/admin/qc/seriesevent/").text
    assert "jump of" not in admin_client.get("/admin/").text


def test_a_report_has_the_station_s_own_errors_decisions_and_events(
    network, admin_client, admin_user
):
    review(admin_user, "correct", 48, corrected=13.5, station="C")
    page = admin_client.post(page_of("C"), PERIOD | {"action": "html"})
    assert "aforo-c-2024-03-01-to-2024-03-31.html" in page["Content-Disposition"]
    for words in ("2024-03-02 19:00", "99 °C", "corrected: 13.5", "Checked the log", "jump of"):
        assert words in page.text
    assert not re.search("src=|href=|http", page.text)

    text = command("monitor", "--report", "c", "--month", "2024-03", "--csv")[0]
    assert text == admin_client.post(page_of("C"), PERIOD | {"action": "csv"}).text
    rows = [
        (r["section"], r["time"], r["value"], r["state"]) for r in csv.DictReader(io.StringIO(text))
    ]
    assert rows[:4] == [
        ("completeness", "", "", "reporting"),
        ("error", stamp(48), "99.0", "corrected"),
        ("error", stamp(96), "99.0", "wrong"),
        ("decision", stamp(48), "13.5", "corrected"),
    ]
    assert rows[4][:2] == ("jump", "2024-03-26")
    assert "99 °C" not in command("monitor", "--report", "A", "--month", "2024-03")[0]
    backwards = {"first": "2024-04-01", "last": "2024-03-01", "action": "csv"}
    assert "runs forwards" in admin_client.post(page_of("C"), backwards).text


def test_each_page_and_button_needs_its_permission(network, client):
    user = User.objects.create_user("staff", is_staff=True)
    client.force_login(user)
    event = f"/admin/qc/seriesevent/{SeriesEvent.objects.get().pk}/change/"
    pages, download = (TABLE, page_of("C"), event), PERIOD | {"action": "csv"}
    assert [client.get(page).status_code for page in pages] == [403] * 3
    assert client.post(page_of("C"), download).status_code == 403
    assert not re.search("Alto E|jump of", client.get("/admin/").text)

    viewing = ("view_monitoredstation", "view_seriesevent")
    user.user_permissions.set(Permission.objects.filter(codename__in=viewing))
    assert [client.get(page).status_code for page in pages] == [200] * 3
    assert client.post(page_of("C"), download).status_code == 200
    assert (
        client.post(page_of("C"), PERIOD | {"action": "send", "to": "a@example.org"}).status_code
        == 403
    )
    assert client.post(event, {"action": "dismissed", "reason": "No"}).status_code == 403
    assert (SeriesEvent.objects.get().state, Message.objects.count()) == ("open", 0)


def test_the_command_sums_up_and_a_closing_ends_the_alarm(network, admin_client):
    said = command("monitor", "--month", "2024-03")[0]
    assert "Stations: 6 (silent 1, never heard 1, reporting 4)." in said
    assert "E Alto E: last heard 2024-04-14 18:00 UTC" in said
    assert "620 of 620 expected values came (100.0%). Late: 0. Flagged: 2." in said
    assert re.search(r"Most frequent rules:\n  L\d+ +2 ", said)

    adding = f"/admin/qc/expectation/add/?station={station('E').pk}"
    stated = {"station": station("E").pk, "closed_on": "2024-04-15"}
    admin_client.post(adding, stated | {"series": Series.objects.get(station__code="E").pk})
    assert "already" not in admin_client.post(adding, stated).text
    assert "already has an expectation" in admin_client.post(adding, stated).text
    assert Expectation.objects.count() == 2
    assert "Silent stations: none." in command("monitor")[0]


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--month", "March"], "like 2024-03"),
        (["--report", "Z"], "no station Z"),
        (["--csv"], "Add --report"),
        (["--send"], "AFORO_EMAIL_URL"),
    ],
)
def test_the_command_explains_what_it_cannot_do(arguments, complaint):
    with pytest.raises(CommandError, match=complaint):
        command("monitor", *arguments)
