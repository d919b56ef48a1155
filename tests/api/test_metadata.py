"""The stations' metadata, through the API."""

import csv
import io
import json
from urllib.parse import quote

import pytest
from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile

from metadata.models import Checklist, Deployment, Inspection
from stations.models import Network, Station
from tests.api.clients import API, MINE, THEIRS, all_pages, client_of, text_of
from tests.using import send, stamp

pytestmark = pytest.mark.usefixtures("record")
T, CODE = "air_temperature", quote(MINE)
PNG = b"\x89PNG\r\n\x1a\n and the rest"


@pytest.fixture
def ask(admin_client):
    def ask(method, route, body=None, status=200):
        data = json.dumps(body) if body is not None else ""
        response = admin_client.generic(method, API + route, data, "application/json")
        assert response.status_code == status, response.text
        return response.json() if response.content else None

    return ask


@pytest.fixture
def add(ask):
    return lambda route, **body: ask("POST", f"{route}/", body, 201)


@pytest.fixture
def refusal(ask):
    return lambda method, route, body=None, status=400: ask(method, route, body, status)["detail"]


@pytest.fixture
def deployment(add):
    probe = add("instruments", model="Probe", serial_number="1")
    return add("deployments", station=MINE, instrument=probe["id"], variable=T)


@pytest.fixture
def visit(add):
    checklist = add("checklists", name="Short")["id"]
    add("checklist-items", checklist=checklist, section="Site", question="It is fenced")
    return add("inspections", station=MINE, date="2024-03-02", inspector="I", checklist=checklist)


def test_each_record_is_added_listed_changed_and_deleted(admin_client, ask, add, deployment):
    Network.objects.create(code="N").stations.add(Station.objects.get(code=MINE))
    here, probe = {"station": MINE}, {"instrument": deployment["instrument"]}
    day, since = {"date": "2024-01-01"}, {"from": "2024-01-01T00:00:00Z"}
    bodies = {
        "calibrations": probe | day | {"readings": [[0.0, 0.1]], "standard": "Bath"},
        "maintenance": here | day | {"kind": "preventive", "description": "Painted"},
        "observers": here | since | {"name": "Observer"},
        "obstacles": here | {"distance": 9.0, "height": 3.0, "name": "Tree"},
        "station-descriptions": here | since | {"is_fenced": True, "climate": "Cold"},
        "network-descriptions": {"network": "N", "purpose": "Floods"},
        "parallel-runs": here | since | {"variable": T, "new_sensor": "new"},
        "actions": here | {"description": "Paint", "due": "2024-05-01", "owner": "Crew"},
    }
    for route, body in bodies.items():
        made, last = add(route, **body), list(body)[-1]
        assert body.items() <= made.items()
        assert all_pages(admin_client, f"{route}/?station={CODE}") == [made]
        assert all_pages(admin_client, f"{route}/?station={THEIRS}") == []
        (row,) = csv.DictReader(io.StringIO(text_of(admin_client.get(f"{API}{route}/?format=csv"))))
        assert (list(row), row[last]) == (list(made), body[last])
        own = f"{route}/{made['id']}/"
        assert ask("PATCH", own, {last: "Other"}) == ask("GET", own) == made | {last: "Other"}
        ask("DELETE", own, status=405 if route == "actions" else 204)
        ask("GET", own, status=200 if route == "actions" else 404)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"hieght": 2}, "hieght: This cannot be given"),
        ({"height": "nan"}, "height: A valid number"),
        ({"station": "NOWHERE"}, 'no station "NOWHERE"'),
        ({"variable": "a\0"}, "variable: Null characters"),
        ({"instrument": 1.5}, "instrument: A valid integer"),
        ({"from": "2024-01-01", "until": "2023-01-01"}, "must begin before it ends"),
        ({"from": "yesterday"}, "from: Datetime has wrong format"),
        ({"sensor": ""}, "Another instrument measures this in this period"),
        ({"station": THEIRS}, "End that deployment first"),
    ],
)
def test_a_bad_record_is_refused_with_its_cause(refusal, deployment, body, words):
    sound = {"station": MINE, "instrument": deployment["instrument"], "variable": T, "sensor": "2"}
    assert words in refusal("POST", "deployments/", sound | body)
    assert Deployment.objects.count() == 1


def test_repeats_and_what_is_no_record_are_refused(refusal, deployment):
    twin = {"model": "Probe", "serial_number": "1"}
    assert "already recorded" in refusal("POST", "instruments/", twin)
    assert "already exists" in refusal("POST", "accuracies/", {"variable": T, "amount": 1})
    assert "Expected a dictionary" in refusal("POST", "instruments/", [twin])


def test_what_data_depends_on_is_kept(ask, refusal, deployment):
    (site,) = ask("GET", f"sites/?station={CODE}")["results"]
    for route in (f"deployments/{deployment['id']}/", f"sites/{site['id']}/"):
        assert "values were measured" in refusal("DELETE", route, status=409)
    probe = f"instruments/{deployment['instrument']}/"
    assert "refer to it: deployment Probe 1" in refusal("DELETE", probe, status=409)
    assert "cannot be changed" in refusal("PATCH", f"sites/{site['id']}/", {"station": THEIRS})


def test_each_verb_needs_its_permission_and_the_log_names_the_user(admin_client):
    reader, writer = (
        client_of("r", "view_observer"),
        client_of("w", "view_observer", "add_observer"),
    )
    body = {"station": MINE, "name": "Observer"}
    answers = [who.post(f"{API}observers/", body, "application/json") for who in (reader, writer)]
    assert [each.status_code for each in answers] == [403, 201]
    own = f"{API}observers/{answers[1].json()['id']}/"
    assert [each(own).status_code for each in (reader.get, writer.patch, writer.delete)] == [
        *(200, 403, 403)
    ]
    last = all_pages(admin_client, f"changes/{CODE}/?limit=2")[-1]
    assert (last["who"], last["action"]) == ("w", "added")
    assert ["name", "", "Observer"] in last["facts"]
    assert '""Observer""' in text_of(admin_client.get(f"{API}changes/{CODE}/?format=csv"))


def test_a_station_is_moved_mended_and_given_a_new_instrument(ask, add, refusal, deployment):
    when, new = {"station": MINE, "time": "2024-06-01"}, add("instruments", model="New")["id"]
    assert "90" in refusal("POST", "moves/", when | {"latitude": 95, "longitude": -74})
    site = add("moves", **when, latitude=5.9, longitude=-74)["site"]
    assert ask("POST", f"sites/{site['id']}/mend/", {"latitude": 4.9})["site"]["longitude"] == -74
    (begun,) = add("replacements", **when, old=deployment["instrument"], new=new)
    assert (begun["from"], begun["until"]) == ("2024-06-01T00:00:00Z", None)
    states = [ask("GET", f"as-of/{CODE}/{query}") for query in ("?at=2024-05-31", "")]
    assert [each["site"]["latitude"] for each in states] == [4.5, 4.9]
    assert [each["deployments"][0]["instrument"]["model"] for each in states] == ["Probe", "New"]
    assert any("New" in event["text"] for event in ask("GET", f"timeline/{CODE}/")["results"])
    assert "another site" in refusal("PATCH", f"sites/{site['id']}/", {"from": "2024-01-01"})
    assert "not a time" in refusal("GET", f"as-of/{CODE}/?at=May")
    assert "no such station" in refusal("GET", "timeline/NOWHERE/", status=404)


def test_a_parallel_run_gives_its_difference(ask, add):
    rows = (f"{MINE},{stamp(hour)},{T},new,{12 + hour}\n" for hour in (0, 1))
    send("station,time,variable,sensor,value\n" + "".join(rows))
    run = add("parallel-runs", station=MINE, variable=T, new_sensor="new", until="2025-01-01")
    (found,) = ask("GET", f"parallel-runs/{run['id']}/difference/")["results"]
    assert (found["pairs"], found["mean"]) == (2, -0.5)


def test_an_inspection_is_filled_in_signed_and_then_only_amended(ask, add, refusal, visit):
    own, (item,) = f"inspections/{visit['id']}", visit["answers"]
    assert "no answer yet" in refusal("POST", f"{own}/sign/")
    answers = [{"id": item["id"], "result": "failed", "note": "It fell"}]
    assert "no item 0" in refusal("POST", f"{own}/answers/", [*answers, {"id": 0}])
    assert ask("GET", f"{own}/")["answers"] == [item]
    ask("POST", f"{own}/answers/", answers)
    mistyped, kept = (
        add(f"{own}/comparisons", variable=T, reading=reading, standard=20) for reading in (2, 20.5)
    )
    assert (kept["error"], kept["passed"]) == (0.5, False)
    verdict = {"variable": T, "reading": 25, "standard": 20, "passed": True}
    assert "passed: This cannot be given" in refusal("POST", f"{own}/comparisons/", verdict)
    ask("DELETE", f"comparisons/{mistyped['id']}/", status=204)
    editor = client_of("editor", "change_inspection")
    assert editor.post(f"{API}{own}/sign/").status_code == 403
    assert ask("POST", f"{own}/sign/")["signed_by"] == "admin"
    assert len(ask("GET", f"actions/?inspection={visit['id']}")["results"]) == 2
    for asked in (
        ("PATCH", f"{own}/", {"notes": "Later"}),
        ("DELETE", f"{own}/"),
        ("POST", f"{own}/answers/", answers),
        ("POST", f"{own}/sign/"),
        ("DELETE", f"comparisons/{kept['id']}/"),
    ):
        assert "Add an amendment" in refusal(*asked)
    amendment = add(f"{own}/amendments", text="It stands", reason="Another station's")
    assert ask("GET", f"{own}/")["amendments"] == [amendment]
    assert ask("GET", f"visits-due/?station={CODE}")["results"] == [
        {"station": MINE, "months": 24, "last": "2024-03-02", "due": "2026-03-02"}
    ]


def test_a_draft_and_its_checklist_can_be_deleted(ask, visit):
    checklist = Checklist.objects.get(name="Short").pk
    (item,) = ask("GET", f"checklist-items/?checklist={checklist}")["results"]
    assert (item["position"], item["question"]) == (0, "It is fenced")
    assert len(ask("GET", ask("GET", "accuracies/?limit=2")["next"].split(API)[1])["results"]) == 2
    ask("DELETE", f"checklists/{checklist}/", status=204)
    assert ask("PATCH", f"inspections/{visit['id']}/", {"notes": "Wet"}) == visit | {"notes": "Wet"}
    ask("DELETE", f"inspections/{visit['id']}/", status=204)
    assert not Inspection.objects.exists()


def test_attachments_are_checked_and_are_only_for_staff(admin_client, ask, visit):
    def upload(content, **fields):
        form = {"file": SimpleUploadedFile("plot.html", content), "station": MINE} | fields
        return admin_client.post(f"{API}attachments/", form).json()

    assert "not a JPEG" in upload(b"<html>")["detail"]
    assert "inspection is of" in upload(PNG, station=THEIRS, inspection=visit["id"])["detail"]
    made = upload(PNG, inspection=visit["id"], caption="The plot")
    assert (made["name"], made["added_by"], "content" in made) == ("plot.png", "admin", False)
    assert all_pages(admin_client, f"attachments/?inspection={visit['id']}") == [made]
    own, reader = f"attachments/{made['id']}/", client_of("reader", "view_attachment")
    for route in ("attachments/", own, f"{own}file/"):
        assert "only for staff" in reader.get(API + route).json()["detail"]
    User.objects.filter(username="reader").update(is_staff=True)
    response = reader.get(f"{API}{own}file/")
    assert (response.content, response["X-Content-Type-Options"]) == (PNG, "nosniff")
    ask("PATCH", own, status=405)
    ask("DELETE", own, status=204)


def test_an_audit_is_run_read_and_waived(admin_client, ask, add, refusal):
    Station.objects.filter(code=MINE).update(name="")
    assert client_of("reader", "view_audit").post(f"{API}audits/").status_code == 403
    made = add("audits")
    assert all_pages(admin_client, "audits/") == [made]
    assert len(all_pages(admin_client, "audit-findings/?state=open")) == made["new"]
    (finding,) = all_pages(admin_client, "audit-findings/?check=missing_name")
    assert (finding["station"], finding["title"]) == (MINE, "No name")
    own = f"audit-findings/{finding['id']}/"
    assert "reason" in refusal("POST", f"{own}waive/", {"reason": " "})
    waived = ask("POST", f"{own}waive/", {"reason": "It has none"})
    assert (waived["state"], waived["waived_by"]) == ("waived", "admin")
    assert all_pages(admin_client, "audit-findings/?state=waived") == [ask("GET", own)] == [waived]
    assert "already waived" in refusal("POST", f"{own}waive/", {"reason": "Again"})
    assert "must be a check" in refusal("GET", "audit-findings/?check=nothing")
    (scored,) = all_pages(admin_client, f"completeness/?station={CODE}")
    assert (scored["score"], scored["lacking"][:4]) == (20, "name")
    table = text_of(admin_client.get(f"{API}network-completeness/?format=csv"))
    assert table == "network,stations,score\n,2,25\n"
