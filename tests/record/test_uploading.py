"""The upload page and saved mappings, used as a person would."""

from datetime import timedelta

import pytest
from django.contrib.auth.models import Permission, User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management.base import CommandError
from django.urls import reverse
from django.utils import timezone

from ingest import preview
from ingest.deliveries import process
from ingest.models import Draft, Mapping
from stations.models import Delivery, Observation, Station
from tests.readers.table_samples import CODED, CODED_MAPPING, TOA5, USUAL
from tests.using import add_stations, command, hourly

pytestmark = pytest.mark.django_db


def upload(client, text, name="file.csv", **options):
    file = SimpleUploadedFile(name, text.encode())
    return client.post(
        reverse("admin:ingest_draft_changelist"), {"file": file, **options}, follow=True
    )


def submit(client, page, **changes):
    """Send the page's fields back as a browser would, with some changed."""
    forms, fields = [page.context["form"]], {}
    if builder := page.context["builder"]:
        forms.append(builder.table)
        for formset in builder.sections.values():
            forms += [formset.management_form, *formset]
    for field in (field for form in forms for field in form):
        value = "" if field.value() is None else field.value()
        fields |= {field.html_name: value, field.html_initial_name: value}
    changes = {name.replace("__", "-"): value for name, value in changes.items()}
    return client.post(page.request["PATH_INFO"], fields | changes, follow=True)


def test_nothing_is_stored_until_the_preview_is_accepted(admin_client):
    page = upload(admin_client, TOA5, timezone="America/Bogota")
    found = page.context["found"]
    assert (found.created, found.outcome.fates["new"]) == (["A"], 15)
    assert found.series[0]["written"] == ["2024-03-21 23:40", "2024-03-22 00:00"]
    assert found.series[0]["utc"] == ["2024-03-22 04:40", "2024-03-22 05:00"]
    assert (Delivery.objects.count(), Station.objects.count()) == (0, 0)

    submit(admin_client, page, store="", timezone="UTC")
    assert not Delivery.objects.exists()
    page = submit(admin_client, admin_client.get(page.request["PATH_INFO"]), store="")
    delivery = Delivery.objects.get()
    assert page.request["PATH_INFO"] == f"/admin/stations/delivery/{delivery.pk}/change/"
    assert (delivery.read_content(), delivery.options) == (TOA5.encode(), {"timezone": "UTC"})
    assert not Draft.objects.exists()


def test_a_mapping_is_built_column_by_column_and_saved(admin_client):
    add_stations("A")
    page = upload(admin_client, CODED)
    roles = enumerate(("station", "date", "time", "value", "variable"))
    page = submit(admin_client, page, **{f"columns__{n}__meaning": role for n, role in roles})
    assert [entry.key for entry, _ in page.context["codes"]] == ["0310", "0068"]
    rain = {"codes__0__meaning": "precipitation", "codes__1__meaning": "ignore"}
    refused = submit(admin_client, page, **rain, codes__0__unit="K")
    assert 'codes."0310".unit' in refused.context["form"].errors["mapping"][0]
    page = submit(admin_client, refused, codes__0__unit="cm", table__stamp="date", save_as="Coded")
    submit(admin_client, page, store="")
    process(Delivery.objects.latest("pk"))
    assert Observation.objects.earliest("time").value == 21

    page = upload(admin_client, CODED + "\n", saved_mapping=Mapping.objects.get(name="Coded").pk)
    assert +page.context["found"].outcome.fates == {"repeated": 2}


def test_an_ambiguity_is_shown_beside_its_option_and_text_stays_text(admin_client):
    text = USUAL.replace("21/03", "02/03").replace("HR", "<b>HR</b>")
    page = upload(admin_client, text, name="<i>.csv")
    assert [field.name for field, advice in page.context["fields"] if advice] == ["date_order"]
    page = submit(admin_client, page, date_order="dmy")
    assert page.context["found"].unknown == ["A"]
    assert "&lt;b&gt;HR" in page.text
    assert "<b>HR" not in page.text
    assert "<i>.csv" not in page.text


def test_a_large_file_is_tried_in_part(admin_client, monkeypatch):
    add_stations("A")
    monkeypatch.setattr(preview, "MOST_TRIED", 3)
    found = upload(admin_client, hourly([12] * 10)).context["found"]
    assert (found.size, found.outcome.fates["new"]) == (10, 4)
    assert found.series[0]["utc"] == ["2024-03-01 00:00", "2024-03-01 09:00"]
    monkeypatch.setattr(preview, "MOST_BYTES", 130)
    found = upload(admin_client, hourly([12] * 10)).context["found"]
    assert (found.is_cut, found.size, found.outcome.problems) == (True, 2, [])


def test_a_draft_is_limited_private_and_short_lived(admin_client, client, settings):
    page = upload(admin_client, "nothing of use").request["PATH_INFO"]
    other = User.objects.create_user("other", is_staff=True)
    client.force_login(other)
    assert client.get(reverse("admin:ingest_draft_changelist")).status_code == 403
    other.user_permissions.add(Permission.objects.get(codename="add_delivery"))
    assert client.post(page, {"discard": ""}).url == reverse("admin:ingest_draft_changelist")
    assert Draft.objects.update(uploaded_at=timezone.now() - timedelta(hours=25)) == 1
    settings.AFORO_LARGEST_DELIVERY = 10
    assert "over the limit" in upload(client, USUAL).text
    assert not Draft.objects.exists()


def test_editing_a_saved_mapping_changes_no_delivery(admin_client, tmp_path):
    add_stations("A")
    (tmp_path / "coded.toml").write_text(CODED_MAPPING)
    (tmp_path / "coded.csv").write_text(CODED)
    command("mapping", "save", "Coded", tmp_path / "coded.toml")
    assert command("mapping", "list")[0] == "Coded\n"
    assert command("mapping", "show", "coded")[0] == CODED_MAPPING
    command("ingest", tmp_path / "coded.csv", "--mapping", "coded")
    with pytest.raises(CommandError, match="neither a saved mapping"):
        command("ingest", tmp_path / "coded.csv", "--mapping", "other")

    page = reverse("admin:ingest_mapping_change", args=[Mapping.objects.get().pk])
    assert "not a known key" in admin_client.post(page, {"name": "Coded", "text": "a = 1"}).text
    admin_client.post(page, {"name": "Coded", "text": "skip = 1"})
    assert Mapping.objects.get().text == "skip = 1"
    assert Delivery.objects.latest("pk").options == {"mapping": CODED_MAPPING.strip()}
