"""Storing, reviewing and exporting ascents."""

import pytest

from ingest.deliveries import process, releasable
from qc.models import Finding, Recheck
from qc.reviewing import DecisionError
from stations.models import Coverage, Identifier, SetAsideValue, Sounding, SoundingLevel, Station
from tests.readers.ascents import PARTS, A, B, C, igra, under
from tests.realdata import DATA, needs_real_data
from tests.record.test_admin import QUEUE, press
from tests.using import (
    STATION_HEADER,
    add_stations,
    command,
    export,
    hourly,
    level,
    observation,
    review_value,
    send,
    undone,
)

pytestmark = pytest.mark.django_db
HOT = A.replace("06161", "76061").replace("16563", "76463")  # 76 °C at 500 and 400 hPa


def temp(*reports, mark=""):
    return send(under(f"USCO01 SKBO 011200 {mark}", *reports), month="2024-03")


@pytest.fixture
def station():
    add_stations("80001")
    return Station.objects.get()


def page_at(pressure):
    found = Finding.objects.filter(pressure=pressure, series__variable="air_temperature")
    return f"{QUEUE}{found.order_by('level').first().pk}/change/"


def test_every_order_of_the_parts_gives_the_same_export(station):
    """Each set of parts is reached from each of its subsets, which covers all 24 orders."""
    records = {}

    def add_each_part(stored):
        for part in set(PARTS) - stored:
            with undone():
                temp(part)
                ranks = set(SoundingLevel.objects.values_list("pressure", "value", "precedence"))
                now, record = stored | {part}, (command("export", "soundings")[0], ranks)
                if now in records:
                    assert record == records[now]
                else:
                    records[now] = record
                    add_each_part(now)

    add_each_part(frozenset())
    temp(*reversed(PARTS))
    assert command("export", "soundings")[0] == records[frozenset(PARTS)][0]
    assert (len(records), Sounding.objects.count()) == (15, 1)


@pytest.mark.parametrize("order", [(A, B), (B, A)])
def test_the_standard_part_wins_even_over_a_corrected_significant_one(station, order):
    for part in order:
        temp(part, mark="CCA" if part == B else "")
    assert level(500, "wind_speed").value == 2.57
    assert list(SetAsideValue.objects.values_list("pressure", "value")) == [(500, 3.09)]
    table = export("soundings", "--variable", "wind_speed").set_index("pressure")
    assert table["roles"][500] == "standard significant"


def test_a_value_fills_a_gap_whichever_part_has_it(station):
    temp(B)
    temp(A.replace("17456", "/////"))
    assert level(850).value == 17.4


@pytest.mark.parametrize("correction_first", [True, False])
def test_a_correction_wins_and_what_it_lacks_stays_with_a_notice(station, correction_first):
    sendings = [(B, ""), (B.replace("33620 02860", "33630 03460").replace("05858", "06058"), "CCA")]
    for text, mark in sendings[:: -1 if correction_first else 1]:
        outcome = temp(text, mark=mark)
    assert [level(pressure).value for pressure in (666, 630, 620)] == [6.0, 3.4, 2.8]
    assert "the earlier report has at 620 hPa" in outcome.notices[-1]


def test_the_summary_counts_each_value_once_and_a_repeat_changes_nothing(station):
    Recheck.objects.all().delete()
    first = temp(*PARTS)
    assert first.fates["new"] == first.flags.total() == SoundingLevel.objects.count()
    assert Recheck.objects.filter(station=station).exists()
    before = command("export", "soundings")[0]
    assert +temp(*PARTS, mark="RRA").fates == {"repeated": first.fates.total()}
    assert command("export", "soundings")[0] == before


def test_a_mixed_file_is_held_whole_then_stored_in_series_apart():
    outcome = temp("AAXX 01121 80001 11460 30905 10255 20230=", A)
    assert outcome.held == {("wmo", "80001"): outcome.fates.total()}
    add_stations("80001")
    assert process(*releasable()).fates["new"] == outcome.fates["held"]
    assert (observation(12, "80001").value, level(995).value) == (25.5, 26.0)
    assert export("observations", "--variable", "air_temperature")["value"].tolist() == [25.5]


def test_igra_creates_its_station_and_temp_then_finds_it():
    assert "created from the file" in send(igra()).notices[1]
    temp(C)
    (row,) = export("stations").itertuples()
    assert (row.station, row.latitude, row.longitude, row.wmo) == ("COM00080001", 4.5, -74, 80001)
    assert Sounding.objects.count() == 1


def test_igra_finds_the_station_of_its_wmo_number_and_does_not_move_it(station):
    assert "keeps its latitude 4.5, not 4.53" in send(igra(latitude=45300)).problems[0].reason
    temp(C)
    assert (Station.objects.get().latest_site.latitude, level(995.2).value) == (4.5, 26.0)
    assert level(70).value == -73.1


@pytest.mark.parametrize("told_by", ["distance", "scheme"])
def test_igra_is_not_merged_with_a_like_number_of_another_scheme(told_by):
    send(f"{STATION_HEADER}80001,Other,{21 if told_by == 'distance' else 4.5},-74,0,UTC\n")
    if told_by == "scheme":
        Identifier.objects.create(station=Station.objects.get(), scheme="national", value="80001")
    send(igra())
    assert Sounding.objects.get().station.code == "COM00080001"


def test_a_decision_is_of_one_level_and_outlasts_a_correction(station, admin_user):
    temp(HOT)
    review_value(admin_user, "correct", level(500), -6.1)
    assert (level(500).current, level(500).flag, level(400).flag) == (-6.1, 1, 4)
    assert not Finding.objects.filter(pressure=400, review__isnull=False).exists()
    outcome = temp(A.replace("06161", "06361"), mark="CCA")
    assert (outcome.fates["pending"], level(500).current, level(400).value) == (1, -6.1, -16.5)
    found = export("findings").query("rule == 'R1'")
    assert found[["pressure", "estimate"]].to_numpy().tolist() == [[500, -6.3]]
    assert export("reviews")["pressure"].tolist() == [500]
    row = export("soundings", "--variable", "air_temperature").set_index("pressure").loc[500]
    assert (row["value"], row["reported"]) == (-6.1, 76.0)


def test_a_correction_must_be_possible_aloft_and_need_not_be_at_the_surface(station, admin_user):
    temp(HOT)
    with pytest.raises(DecisionError, match="500 hPa"):
        review_value(admin_user, "correct", level(500, "geopotential_height"), 58300)
    review_value(admin_user, "correct", level(100, "dew_point"), -105)
    assert level(100, "dew_point").current == -105


def test_a_level_is_decided_on_a_page_that_shows_its_ascent(station, admin_client):
    temp(HOT)
    queue = admin_client.get(QUEUE).text
    assert ("air temperature (400\N{NBSP}hPa)" in queue, "76.4 °C" in queue) == (True, True)
    page = admin_client.get(page_at(500))
    assert [pressure for pressure, *_ in page.context["levels"]][7:10] == ["400", "500", "700"]
    assert "5830 m" in page.text
    assert {finding.pressure for finding in page.context["findings"]} == {500}
    assert press(admin_client, page_at(500), "reject").status_code == 302
    assert (level(500).reviewed, level(400).reviewed) == (True, False)
    assert "air temperature (500 hPa)" in admin_client.get("/admin/stations/review/").text


def test_levels_of_one_ascent_are_decided_together(station, admin_client):
    temp(HOT)
    found = Finding.objects.filter(series__variable="air_temperature", pressure__in=(500, 400))
    chosen = {"action": "reject_selected", "_selected_action": [each.pk for each in found]}
    asked = admin_client.post(QUEUE, chosen | {"index": 0})
    admin_client.post(QUEUE, dict(asked.context["hidden"]) | chosen | {"reason": "Garbled"})
    assert export("reviews")["pressure"].tolist() == [500, 400]


def test_the_queue_is_filtered_by_its_address(station, admin_client):
    add_stations("A")
    send(hourly([120], variable="relative_humidity", first=30))
    temp(HOT)

    def stations(query):
        listing = admin_client.get(f"{QUEUE}?{query}").context["cl"]
        return {finding.series.station.code for finding in listing.result_list}

    assert stations("") == {"A", "80001"}
    for query in (
        f"series__station={station.pk}",
        f"series__station__id__exact={station.pk}&variable=air_temperature",
        "where=aloft",
        "time_from=2024-03-01&time_to=2024-03-01",
        "time__gte=2024-03-01T12:00Z&time__lt=2024-03-02T00:00Z",
    ):
        assert stations(query) == {"80001"}
    assert stations("where=surface") == stations("time_from=2024-03-02") == {"A"}
    for query in ("series__station=x", "series__station=99999999999999999999", "time_to=x"):
        assert admin_client.get(f"{QUEUE}?{query}").url.endswith("?e=1")


def test_a_long_record_is_stored_in_pieces_to_the_same_effect(station, monkeypatch):
    record = igra(when="2024 03 02 00 2330") + igra() + igra(when="2023 03 02 00 2330")
    with undone():
        at_once = send(record), command("export", "soundings")[0]
    monkeypatch.setattr("ingest.storing._LEVELS_AT_ONCE", 5)
    assert (send(record), command("export", "soundings")[0]) == at_once
    assert {(c.first.year, c.last.year) for c in Coverage.objects.all()} == {(2023, 2024)}


def test_the_export_takes_a_selection(station):
    send(igra() + igra(when="2024 03 02 00 2330"))
    table = export("soundings", "--from", "2024-03-02", "--variable", "wind_direction")
    assert set(table["time"]) == {"2024-03-02T00:00:00Z"}
    assert table["pressure"].tolist() == [995.2, 701.5, 100]
    assert (table["flag"].iloc[-1], table["qualifiers"].iloc[-1]) == (9, "flagged_at_source")


@needs_real_data
def test_real_bulletins_give_a_hundred_stations_an_ascent():
    send((DATA / "upper-air" / "stations.csv").read_bytes())
    outcome = send((DATA / "upper-air" / "bulletins-2022-07.txt").read_bytes(), month="2022-07")
    assert outcome.counts()["rejected_lines"] == 0
    assert export("soundings")["station"].nunique() >= 100
