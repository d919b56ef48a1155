"""The checks on stored data: across files, in any order, and when run again."""

from dataclasses import replace

import numpy as np
import pytest
from django.db.backends.postgresql.psycopg_any import DateTimeTZRange

from qc import checking, tasks
from qc.checks.fields import FIELDS, Field
from qc.checks.rules import ByProfile
from qc.checks.spatial import DEFAULT_TEMPERATURE
from qc.models import Finding, Profile, Recheck
from qc.profiles import profile_in_use
from stations import signals
from stations.models import Observation, Site, Station
from stations.values import EARLIEST, LATEST
from tests.using import (
    HEADER,
    add_stations,
    at,
    command,
    export,
    hourly,
    observation,
    send,
    stamp,
    weather,
)

pytestmark = pytest.mark.django_db
CODES = "ABCDEF"


@pytest.fixture(autouse=True)
def stations(db):
    add_stations(*CODES)


def with_errors(days=20):
    table = weather(CODES, days)
    table.loc[[30, 130, 290], "value"] += [6, -7, 25]
    return table


def test_a_step_is_seen_across_two_files():
    send(hourly([12.0, 12.2]))
    send(hourly([22.0], first=2))
    (finding,) = export("findings").query("rule == 'T1'").itertuples()
    assert (finding.time, finding.flag) == (stamp(2), 3)
    assert "from 12.2 °C at 2024-03-01 01:00 UTC to 22 °C" in finding.message


def test_a_report_is_checked_whole_when_its_parts_come_apart():
    send(hourly([12.0]))
    send(hourly([15.0], variable="dew_point"))
    assert (observation().flag, observation(variable="dew_point").flag) == (3, 3)
    send(hourly([9.0], variable="dew_point"))
    assert (observation().flag, Finding.objects.count()) == (1, 0)


def test_a_value_that_no_rule_could_judge_is_not_called_good():
    send(hourly([12.0]))
    assert [getattr(observation(), level) for level in ("qc1", "qc2", "qc3")] == [1, 0, 0]


def test_neighbours_catch_what_limits_and_steps_let_pass():
    table = with_errors()
    send(table.to_csv(index=False))
    flagged = export("observations").query("flag >= 3")
    assert flagged.index.tolist() == [30, 130, 290]
    assert flagged.loc[30, ["qc1", "qc2"]].tolist() == [1, 1]
    finding = Finding.objects.get(series__station__code="A", rule="S3")
    assert finding.estimate == pytest.approx(table.value[30] - 6, abs=1)
    assert "Neighbours: " in finding.message


def test_every_failed_level_has_a_finding_of_that_flag():
    send(with_errors().to_csv(index=False))
    send(hourly([30, 99], variable="dew_point"))
    levels = Observation.objects.values_list("series", "time", "qc1", "qc2", "qc3")
    failed = {(s, t, n, flag) for s, t, *qc in levels for n, flag in enumerate(qc, 1) if flag > 1}
    assert {level for _, _, level, _ in failed} == {1, 2, 3}
    assert failed <= set(Finding.objects.values_list("series", "time", "level", "flag"))


def test_a_neighbour_that_reports_late_is_heard_at_the_recheck():
    table = with_errors()
    for _, rows in table.groupby("station"):
        send(rows.to_csv(index=False))
    assert observation(180).isolated
    tasks.recheck_nearby()
    assert (observation(180).isolated, observation(180).flag >= 3) == (False, True)


def test_after_the_full_recheck_flags_do_not_depend_on_how_the_data_came():
    table = with_errors().sample(frac=1, random_state=1)
    for part in np.array_split(np.arange(len(table)), 4):
        send(table.iloc[part].sort_values("time").to_csv(index=False))
    tasks.recheck_fully()
    rechecked = export("observations"), export("findings")
    assert not Recheck.objects.exists()
    Finding.objects.all().delete()
    Observation.objects.update(qc1=0, qc2=0, qc3=0, flag=0)
    command("qc")
    assert rechecked[0].equals(export("observations"))
    assert rechecked[1].equals(export("findings"))


def test_checking_in_batches_gives_the_same_flags(monkeypatch):
    send(with_errors().to_csv(index=False))
    monkeypatch.setattr("qc.batches.ROWS_AT_ONCE", 100)
    assert "Flags changed: 0." in command("qc")[1]


def test_checking_again_keeps_the_ids_of_findings():
    send(hourly([12, 99]))
    before = list(Finding.objects.values())
    command("qc")
    assert before
    assert list(Finding.objects.values()) == before


def test_the_other_profile_applies_to_the_selection_alone():
    send(hourly([52.0]) + f"B,{stamp(0)},air_temperature,52\n")
    said = command("qc", "--profile", "ideam", "--station", "A")[1]
    assert (observation().qc1, observation(station="B").qc1) == (4, 3)
    assert ["L1", "1", "0", "0", "0", "1"] in [line.split() for line in said.splitlines()]
    assert Finding.objects.get(series__station__code="A").flag == 4


def test_ingest_uses_the_installations_profile(settings):
    settings.AFORO_QC_PROFILE = "ideam"
    send(hourly([25.0]) + f"A,{stamp(0)},dew_point,10\n")
    assert set(export("findings")["rule"]) == {"I2"}


def test_an_empty_selection_says_that_nothing_was_checked():
    assert "Nothing was checked" in command("qc")[1]


def test_a_value_is_checked_where_the_station_stood_then():
    send(HEADER + "".join(f"A,{stamp(hour)},air_temperature,-20\n" for hour in (0, 48)))
    station = Station.objects.get(code="A")
    station.sites.update(period=DateTimeTZRange(None, at(24)))
    Site.objects.create(
        station=station, period=DateTimeTZRange(at(24), None), latitude=60, longitude=0
    )
    Recheck.objects.all().delete()
    signals.site_changed.send(Site, station=station)
    tasks.recheck_nearby()
    assert (observation(0).qc1, observation(48).qc1) == (3, 1)


def test_the_audit_reports_a_standing_pressure_offset_once():
    rows = (
        f"{code},{stamp(6 * n)},14,{pressure},1013\n"
        for code, pressure in (("A", 790), ("B", 758))
        for n in range(8)
    )
    send("station,time,air_temperature,station_pressure,sea_level_pressure\n" + "".join(rows))
    Station.objects.create(code="NOWHERE", timezone="UTC")
    lines = [line for line in command("audit")[0].splitlines() if "nothing_recorded" not in line]
    assert [line.split(",")[:2] for line in lines] == [
        ["station", "check"],
        ["A", "pressure_offset"],
        ["NOWHERE", "missing_elevation"],
        ["NOWHERE", "missing_name"],
        ["NOWHERE", "missing_position"],
    ]
    assert not Finding.objects.filter(rule="I38").exists()


@pytest.mark.parametrize(
    ("error", "rain", "flag"), [(-4.5, 3, 2), (-4.5, 0, 3), (4.5, 3, 3), (-7, 3, 3)]
)
def test_the_stations_own_rain_excuses_a_modest_cooling(error, rain, flag):
    table = weather(CODES, 20)
    table.loc[30, "value"] += error
    send(f"station,time,variable,period,value\nA,{stamp(180)},precipitation,1h,{rain}\n")
    send(table.to_csv(index=False))
    assert min(observation(180).qc3, 3) == flag


def test_mending_a_position_checks_its_former_neighbours_again():
    send(with_errors().to_csv(index=False))
    Recheck.objects.all().delete()
    station = Station.objects.get(code="C")
    signals.site_changing.send(Site, station=station)
    station.sites.update(latitude=-40)
    signals.site_changed.send(Site, station=station)
    tasks.recheck_nearby()
    assert (
        "C" not in Finding.objects.get(series__station__code="A", rule="S3").numbers["neighbours"]
    )


def test_an_impossible_value_gets_one_estimate_and_its_slip():
    table = weather(CODES, 20)
    right = table.value[30]
    table.loc[30, "value"] += 273.15
    send(table.to_csv(index=False))
    findings = export("findings").set_index("rule")
    assert findings.index.tolist() == ["L2", "S3"]
    assert findings.message["S3"].endswith(f"slip for {right:g} °C: a reading in kelvin.")


def test_a_batch_is_checked_again_when_a_later_one_changes_its_neighbours(monkeypatch):
    send(with_errors().to_csv(index=False))
    Profile.objects.get(name="default").changes.create(
        rule="L1",
        thresholds={"most": 0},
        variable_id="air_temperature",
        station=Station.objects.get(code="F"),
    )
    monkeypatch.setattr("qc.batches.ROWS_AT_ONCE", 100)
    command("qc")
    used = Finding.objects.get(series__station__code="A", rule="S3").numbers["neighbours"]
    assert sorted(used.split(", ")) == list("BCDE")


def test_a_new_neighbour_changes_the_candidates_for_its_whole_year(monkeypatch):
    fewer = replace(DEFAULT_TEMPERATURE, candidates=3)
    monkeypatch.setitem(FIELDS, "air_temperature", Field(ByProfile(fewer, fewer)))
    table = with_errors()
    send(table[table.station != "B"].to_csv(index=False))
    tasks.recheck_fully()
    send(hourly([12], "B", first=24 * 280))
    tasks.recheck_fully()
    used = Finding.objects.get(series__station__code="A", rule="S3").numbers["neighbours"]
    assert len(used.split(", ")) == 2


def test_progress_rises_within_a_batch():
    send(with_errors().to_csv(index=False) + f"A,{stamp(0)},dew_point,5\n")
    shares, always = [], {Station.objects.get(code="A").pk: (EARLIEST, LATEST)}
    checking.check_stored(always, profile_in_use(), progress=lambda n, of: shares.append(n / of))
    assert shares == sorted(shares)
    assert 0 < shares[-1] < 1
