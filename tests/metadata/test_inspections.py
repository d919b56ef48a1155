"""Inspections, attachments, decisions on periods and the records' pages, through the admin."""

from datetime import date

import pytest
from django.contrib.auth.models import Permission, User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import IntegrityError, transaction

from metadata import attachments, inspecting
from metadata.audits import audit, open_findings
from metadata.models import (
    Action,
    Attachment,
    Calibration,
    Checklist,
    Comparison,
    Deployment,
    Inspection,
    Instrument,
    ParallelRun,
)
from metadata.parallel import difference
from metadata.timeline import timeline
from qc.models import PeriodReview
from stations.models import Review, Station
from tests.using import add_stations, at, export, hourly, observation, review, send, stamp

pytestmark = pytest.mark.django_db
ADMIN, T = "/admin/metadata/", "air_temperature"
PNG = b"\x89PNG\r\n\x1a\n<script>alert(1)</script>"


@pytest.fixture
def station():
    add_stations("A")
    send(hourly([12.0, 12.2, 12.4, 95, 12.8]))
    return Station.objects.get()


@pytest.fixture
def draft(station, admin_client):
    checklist = Checklist.objects.get(name="Automatic station")
    form = {
        "station": station.pk,
        "date": "2024-03-01",
        "inspector": "I",
        "checklist": checklist.pk,
    }
    begun = admin_client.post(ADMIN + "inspection/add/", form)
    assert begun.url == page(Inspection.objects.get())
    return Inspection.objects.get()


def page(record, name="change"):
    return f"{ADMIN}{record._meta.model_name}/{record.pk}/{name}/"


def fill(client, draft, **fields):
    seen = {"date": "2024-03-01", "inspector": "I"}
    seen |= {f"initial-{name}": value for name, value in seen.items()}
    return client.post(page(draft), seen | fields, follow=True)


def answers(draft):
    return {f"item{answer.pk}-result": "passed" for answer in draft.answers.all()}


def compared(reading, standard):
    return {"new0-variable": T, "new0-reading": reading, "new0-standard": standard}


@pytest.fixture
def signed(draft, admin_client):
    first = draft.answers.first().pk
    faults = {f"item{first}-result": "failed", f"item{first}-note": "No standard at hand"}
    seen = {"changes_seen": "A new shed", "changed_on": "2024-02-01"}
    fill(admin_client, draft, **answers(draft) | faults | seen | compared("12,9", "12.4"), sign="")
    return Inspection.objects.get(signed_by="admin")


def test_signing_opens_actions_and_puts_changes_in_the_history(signed, station, admin_client):
    assert [(a.due, bool(a.comparison)) for a in Action.objects.order_by("pk")] == [
        (date(2024, 3, 31), False),
        (date(2024, 3, 31), True),
    ]
    told = [(event.time.date(), event.text) for event in timeline(station)]
    assert (date(2024, 2, 1), "a change seen on a visit: A new shed") in told
    assert "No standard at hand" in admin_client.get(page(signed)).text
    assert "2026-03-01" in admin_client.get(ADMIN + "inspection/due/").text


def test_an_unfinished_inspection_is_saved_and_not_signed(draft, admin_client):
    one = f"item{draft.answers.first().pk}-result"
    assert "have no answer" in fill(admin_client, draft, **{one: "passed"}, sign="").text
    assert (Inspection.objects.get().signed_at, draft.answers.first().result) == (None, "passed")


def test_two_inspectors_fill_in_one_draft_without_undoing_each_other(draft, admin_client):
    first, second = list(answers(draft))[:2]
    fill(admin_client, draft, **{first: "failed"}, notes="Wet")
    fill(admin_client, draft, **{second: "passed"})
    assert [each.result for each in draft.answers.all()[:2]] == ["failed", "passed"]
    assert Inspection.objects.get().notes == "Wet"


def test_a_signed_inspection_is_only_amended(signed, admin_client):
    refused = fill(admin_client, signed, notes="Typed too late").text
    assert "Add an amendment" in refused
    assert "Typed too late" in refused
    for change in (signed.answers.all().delete, lambda: Inspection.objects.update(notes="x")):
        with pytest.raises(IntegrityError, match="signed"), transaction.atomic():
            change()
    assert admin_client.post(page(signed, "delete"), {"post": "yes"}).status_code == 403
    admin_client.post(page(signed, "amend"), {"text": "Read 12.5", "reason": "A slip"})
    assert "Read 12.5" in admin_client.get(page(signed)).text


def test_an_edited_checklist_leaves_inspections_as_they_were_asked(draft, admin_client):
    checklist = Checklist.objects.get(name="Automatic station")
    checklist.items.update(question="Something else")
    assert "Something else" in admin_client.get(page(checklist, "blank")).text
    assert "Something else" not in admin_client.get(page(draft, "blank")).text


@pytest.mark.parametrize(
    ("variable", "reading", "standard", "passed"),
    [
        (T, 20.1, 20.0, True),
        (T, 20.2, 20.0, False),
        ("wind_speed", 4.5, 4, True),
        ("wind_speed", 22, 20, True),
        ("wind_speed", 22.1, 20, False),
        ("wind_direction", 358, 2, True),
        ("precipitation", 10.3, 10, False),
        ("stage", 1, 2, None),
    ],
)
def test_a_comparison_is_judged_by_the_required_accuracy(
    draft, variable, reading, standard, passed
):
    made = Comparison(inspection=draft, variable_id=variable, reading=reading, standard=standard)
    assert inspecting.judge(made).passed is passed


def test_a_refused_photo_costs_nothing_else(draft, admin_client, monkeypatch):
    monkeypatch.setattr(attachments, "LARGEST", 100)
    contents = {"a.html": PNG, "b.png": b"<svg onload=alert(1)>", "c.png": PNG * 9}
    photos = [SimpleUploadedFile(*each) for each in contents.items()]
    said = fill(admin_client, draft, **answers(draft), photos=photos, sign="").text
    assert "b is not a JPEG" in said
    assert "c is over" in said
    assert [each.name for each in Attachment.objects.all()] == ["a.png"]
    assert (draft.answers.filter(result="").count(), Inspection.objects.get().signed_at) == (
        0,
        None,
    )


def test_an_attachment_is_served_only_to_staff_and_never_as_a_page(station, admin_client, client):
    upload = SimpleUploadedFile("plan.pdf", b"%PDF-1.7 plan")
    admin_client.post(ADMIN + "attachment/add/", {"station": station.pk, "upload": upload})
    address = page(Attachment.objects.get(added_by="admin"), "file")
    served = admin_client.get(address)
    assert served.content == b"%PDF-1.7 plan"
    assert served["Content-Disposition"].startswith("attachment")
    assert "sandbox" in served["Content-Security-Policy"]
    assert served["X-Content-Type-Options"] == "nosniff"
    assert client.get(address).status_code == 302
    user = User.objects.create_user("outsider")
    user.user_permissions.add(Permission.objects.get(codename="view_attachment"))
    client.force_login(user)
    assert client.get(address).status_code == 302
    client.force_login(User.objects.create_user("staff", is_staff=True))
    assert client.get(address).status_code == 403


def decide_period(client, kind, **more):
    address = f"/admin/qc/periodreview/add/?comparison={Comparison.objects.get().pk}"
    form = client.get(address).context["form"].initial | {"first": "2024-03-01", "kind": kind}
    return client.post(address, form | {"reason": "Failed comparison"} | more)


def undo_period(client):
    client.post(f"/admin/qc/periodreview/{PeriodReview.objects.get().pk}/undo/", {"reason": "No"})


def test_an_offset_corrects_a_period_and_leaves_a_wrong_value_wrong(signed, admin_client):
    before = export("observations")
    decide_period(admin_client, "offset")
    assert export("observations")["value"].tolist() == [11.5, 11.7, 11.9, 94.5, 12.3]
    assert [observation(hour).flag for hour in (0, 3)] == [1, 4]
    undo_period(admin_client)
    assert export("observations").equals(before)
    assert Review.objects.count() == 10


def test_a_period_spares_other_decisions_and_so_does_its_undoing(signed, admin_client, admin_user):
    review(admin_user, "accept", 0)
    decide_period(admin_client, "suspect")
    assert export("observations")["flag"].tolist() == [1, 3, 3, 4, 3]
    review(admin_user, "reject", 1)
    undo_period(admin_client)
    assert export("observations")["flag"].tolist() == [1, 4, 1, 4, 1]


def test_a_period_with_no_values_is_refused(signed, admin_client):
    refused = decide_period(admin_client, "suspect", first="2020-01-01", last="2020-02-01")
    assert "no undecided value" in refused.text
    assert not PeriodReview.objects.exists()


def test_a_parallel_run_measures_the_difference_of_usable_pairs(station, admin_client):
    readings = (12.5, 12.9, "NA", 13.1, 13.4)
    rows = (f"A,{stamp(hour)},{T},new,{value}\n" for hour, value in enumerate(readings))
    send("station,time,variable,sensor,value\n" + "".join(rows))
    form = {"station": station.pk, "variable": T, "start": "2024-03-01", "end": "2024-03-01 04:00"}
    assert "Both sides" in admin_client.post(ADMIN + "parallelrun/add/", form).text
    admin_client.post(ADMIN + "parallelrun/add/", form | {"new_sensor": "new"})
    (found,) = difference(ParallelRun.objects.get())
    assert (found.summary()["pairs"], found.summary()["mean"]) == (2, 0.6)
    assert "+0.60 K" in admin_client.get(page(ParallelRun.objects.get())).text


def test_a_deployment_cannot_overlap_nor_be_deleted_from_under_its_data(station, admin_client):
    one, other = (Instrument.objects.create(model=name) for name in ("One", "Other"))
    form = {"station": station.pk, "variable": T, "instrument": one.pk, "height": "1,5"}
    admin_client.post(ADMIN + "deployment/add/", form | {"start": "2024-03-01"})
    deployment = Deployment.objects.get(height=1.5, period__startswith=at(0))
    overlapping = admin_client.post(ADMIN + "deployment/add/", form | {"instrument": other.pk})
    assert "Another instrument" in overlapping.text
    assert "were measured" in admin_client.post(page(deployment, "delete"), {"post": "yes"}).text
    assert Deployment.objects.count() == 1


def test_a_calibrations_readings_are_typed_as_pairs(admin_client):
    instrument = Instrument.objects.create(model="Barometer")
    form = {"instrument": instrument.pk, "date": "2024-01-05", "standard": "PTB"}
    assert (
        "two numbers"
        in admin_client.post(ADMIN + "calibration/add/", form | {"readings": "1"}).text
    )
    admin_client.post(ADMIN + "calibration/add/", form | {"readings": "750,1; 750,3\n\n900 900.2"})
    assert Calibration.objects.get().readings == [[750.1, 750.3], [900, 900.2]]


def test_audit_findings_link_to_records_and_are_waived_with_a_reason(signed, admin_client):
    listing = ADMIN + "auditfinding/"
    admin_client.post(listing + "run/")
    assert page(signed) in admin_client.get(listing + "?state=new").text
    assert {admin_client.get(each.url).status_code for each in open_findings()} == {200}
    finding = open_findings().get(kind="failed_comparison")
    chosen = {"action": "waive", "_selected_action": finding.pk}
    assert "Give a reason" in admin_client.post(listing, chosen | {"reason": ""}).text
    admin_client.post(listing, chosen | {"reason": "The standard was at fault"})
    assert audit().waived == 1
    assert "The standard was at fault" in admin_client.get(listing + "?state=waived").text
    assert "opening date" in admin_client.get(listing + "completeness/").text


def test_what_a_catalogue_said_is_labelled_in_spanish(station, admin_client):
    Station.objects.update(details={"river": "Bogotá", "own_code": "7"})
    address = f"/admin/stations/station/{station.pk}/change/"
    text = admin_client.get(address, headers={"accept-language": "es"}).text
    assert "río: Bogotá" in text
    assert "own code: 7" in text
