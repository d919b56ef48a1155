"""Profiles in the database: editing them, their history, and trying a change first."""

import io

import pandas as pd
import pytest
from django.contrib.auth.models import Permission, User
from django.core.management import CommandError
from django.db import DatabaseError, connection

from qc import tasks
from qc.models import Finding, Profile, RuleChange
from qc.profile_history import history
from stations.models import Network, Observation, Station
from tests.using import add_stations, command, export, hourly, observation, review, send, stamp

pytestmark = pytest.mark.django_db
RH = "relative_humidity"


@pytest.fixture(autouse=True)
def dry_air(db):
    add_stations("A", "B", "C")
    andes = Network.objects.create(code="ANDES")
    Station.objects.filter(code__in="AB").update(network=andes)
    send(hourly([12, 3], "A", RH) + "".join(f"{code},{stamp(0)},{RH},12\n" for code in "BC"))


def default():
    return Profile.objects.get(name="default")


def page(profile=None):
    return f"/admin/qc/profile/{(profile or default()).pk}/"


def change(limit, **scope):
    thresholds = {"limit": limit}
    return default().changes.create(rule="I3", thresholds=thresholds, reason="Dry season", **scope)


def submit(client, rule="I3", **fields):
    form = f"/admin/qc/rulechange/add/?profile_name=default&rule_code={rule}"
    return client.post(form, {"reason": "Dry season", **fields})


def flagged():
    rows = export("observations").query("flag >= 3")
    return list(zip(rows["station"], rows["value"], strict=True))


def test_a_stations_change_beats_its_networks_which_beats_a_months():
    change(10, station=Station.objects.get(code="A"))
    change(15, network=Network.objects.get())
    change(1, month=2)
    change(50)
    command("qc")
    assert flagged() == [("A", 3), ("B", 12)]


def test_a_change_made_in_the_admin_applies_to_new_values_and_on_request_to_old(admin_client):
    assert submit(admin_client, threshold_limit="12,5").url == page() + "change/"
    assert flagged() == [("A", 3)]
    send(hourly([11], "C", RH, first=100))
    assert flagged() == [("A", 3), ("C", 11)]
    admin_client.post(page() + "recheck/")
    tasks.recheck_nearby()
    assert len(flagged()) == 5


def test_the_history_says_who_changed_what_even_outside_the_admin(admin_client):
    station = Station.objects.get(code="B")
    form = f"/admin/qc/rulechange/{change(14, station=station).pk}/"
    RuleChange.objects.update(thresholds={"limit": 15})
    admin_client.post(form + "change/", {"severity": 2, "station": station.pk, "reason": "Noisy"})
    admin_client.post(form + "delete/", {"post": "yes"})
    assert [(e.who, e.before, e.after) for e in history(default()) if e.what == "I3"] == [
        ("admin", "note (station B)", "removed"),
        ("admin", "limit = 15 (station B)", "note (station B)"),
        ("", "limit = 14 (station B)", "limit = 15 (station B)"),
        ("", "", "limit = 14 (station B)"),
    ]
    assert "Dry season" in admin_client.get(page() + "change/").text
    with pytest.raises(DatabaseError), connection.cursor() as cursor:
        cursor.execute("DELETE FROM qc_rulechangeevent")


def test_a_form_that_makes_no_sense_is_refused_with_its_cause(admin_client):
    change(15)
    network, station = Network.objects.get().pk, Station.objects.first().pk
    for rule, fields, cause in [
        ("I3", {}, "Choose a severity or give a threshold"),
        ("I3", {"severity": 0}, "already has a change"),
        ("I3", {"severity": 0, "network": network, "station": station}, "not both"),
        ("I3", {"severity": 0, "period": "daily"}, "such as 10min"),
        ("L1", {"threshold_most": 40}, "name one variable"),
        ("L1", {"threshold_most": 4, "threshold_least": 9, "variable": RH}, "is above the upper"),
    ]:
        assert cause in submit(admin_client, rule, **fields).text
    assert RuleChange.objects.count() == 1


def test_a_copy_is_put_in_use_and_the_built_in_ones_cannot_be_deleted(admin_client):
    change(15)
    admin_client.post("/admin/qc/profile/add/", {"name": "trial", "original": default().pk})
    trial = Profile.objects.get(name="trial")
    RuleChange.objects.filter(profile=default()).delete()
    admin_client.post(page(trial) + "use/")
    assert "profile trial" in command("qc")[1]
    assert set(Finding.objects.values_list("profile", flat=True)) == {"trial"}
    assert len(flagged()) == 4
    for profile in (trial, default()):
        assert admin_client.post(page(profile) + "delete/", {"post": "y"}).status_code == 403


def test_looking_at_a_profile_gives_no_right_to_change_it(client):
    viewer = User.objects.create_user("viewer", is_staff=True)
    may_view = ["view_profile", "view_rulechange"]
    viewer.user_permissions.set(Permission.objects.filter(codename__in=may_view))
    client.force_login(viewer)
    assert "limit = 15" in client.get(page(change(15).profile) + "change/").text
    assert (
        client.get(f"/admin/qc/rulechange/{RuleChange.objects.get().pk}/change/").status_code == 200
    )
    refused = client.post(page() + "use/"), client.post(page() + "recheck/"), submit(client)
    assert [response.status_code for response in refused] == [403] * 3


def test_a_dry_run_lists_what_a_threshold_would_change_and_stores_nothing(admin_user):
    review(admin_user, "accept", station="B", variable=RH)
    before = export("observations"), export("findings")
    listed, said = command("qc", "--dry-run", "--set", "I3.limit=15", "--network", "andes")
    (row,) = pd.read_csv(io.StringIO(listed)).itertuples()
    assert (row.station, row.time, row.flag, row.new_flag, row.rules) == ("A", stamp(0), 1, 3, "I3")
    assert "1 from good to suspect" in said
    assert before[0].equals(export("observations"))
    assert before[1].equals(export("findings"))


def test_a_stale_flag_is_not_put_down_to_the_change_that_is_tried():
    Observation.objects.update(flag=0)
    assert "would change: 4." in command("qc", "--dry-run")[1]
    said = command("qc", "--dry-run", "--set", "I3=off")[1]
    assert "would change: 1.\n  1 from suspect to good" in said
    assert observation(variable=RH).flag == 0


def test_each_rule_reports_what_it_checked_could_not_check_and_flagged():
    send(hourly([10, 11, None], "A").replace("None", "") + f"B,{stamp(0)},air_temperature,10\n")
    table = {line.split()[0]: line.split()[1:] for line in command("qc")[1].splitlines()}
    assert table["I3"] == ["4", "0", "0", "1", "0"]
    assert table["T1"] == ["2", "1", "0", "0", "0"]
    assert "T4" not in table


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--profile", "strict"], 'no profile "strict". Use one of default, ideam'),
        (["--network", "coast"], "no network coast: use one of ANDES"),
        (["--set", "I3=off"], "add --dry-run"),
        (["--dry-run", "--set", "I3.most=1"], "--set I3.most=1: I3 has no threshold"),
    ],
)
def test_a_bad_option_names_its_cause(arguments, cause):
    with pytest.raises(CommandError, match=cause):
        command("qc", *arguments)
