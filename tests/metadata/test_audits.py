"""Each check of the audit, with a record that raises it and a near one that does not."""

import csv
import re
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError
from django.utils import timezone

from metadata import inspecting, moving
from metadata.audits import CHECKS, Survey, audit, open_findings, title_of, waive
from metadata.completeness import by_network, completeness
from metadata.models import AuditFinding, Comparison, Instrument
from metadata.science.elevations import at_odds_with_neighbours
from metadata.science.wmo_blocks import against_block
from metadata.tasks import audit_metadata
from metadata.visits import visits_due
from qc.models import SeriesEvent, Watch
from stations.languages import translations_of
from stations.models import Network, Series, Site, Station
from tests.monitoring.records import network_with_jump
from tests.using import STATION_HEADER, add_stations, at, command, hourly, send, stamp

pytestmark = pytest.mark.django_db
T = "air_temperature"
CASES = {}


def case(arrange):
    """It is named after a check, and makes station A wrong, or nearly so."""
    CASES[arrange.__name__] = arrange
    return arrange


def placed(code="A", latitude=4.5, longitude=-74, elevation=2500, **facts):
    facts = {"name": f"Alto {code}", "timezone": "America/Bogota"} | facts
    station = Station.objects.create(code=code, **facts)
    station.sites.create(latitude=latitude, longitude=longitude, elevation=elevation)
    return station


def deployed(station, **facts):
    probe = Instrument.objects.create(model="Probe")
    station.deployments.create(instrument=probe, variable_id=T, **facts)
    return probe


def ago(days):
    return timezone.now().date() - timedelta(days)


def year(number):
    return datetime(number, 1, 1, tzinfo=UTC)


def inspected(station, days_ago, reading=20.0):
    visit = station.inspections.create(date=ago(days_ago), inspector="Inspector")
    inspecting.judge(Comparison(inspection=visit, variable_id=T, reading=reading, standard=20))
    inspecting.sign(visit, "manager")


def faults(check):
    return list(CHECKS[check](Survey(timezone.now())))


@case
def nothing_recorded(wrong):
    station, _other = placed(), placed("B", 5)
    station.states.create()
    station.identifiers.create(scheme="wigos", value="0-170-0-1")
    inspected(station, 1)
    if not wrong:
        deployed(station)
    return None, "No instrument is recorded at the 2 stations"


@case
def history_gap(wrong):
    station = placed()
    deployed(station, period=(None, year(2020)))
    deployed(station, period=(year(2021 if wrong else 2020), None))
    return "A", "from 2020-01-01 to 2021-01-01"


@case
def data_while_closed(wrong):
    placed(closed=date(2024, 2, 20 if wrong else 29))
    send(hourly([12]))
    return "A", "has data from 2024-03-01"


@case
def data_without_instrument(wrong):
    deployed(placed(), period=(at(1 if wrong else 0), None))
    send(hourly([12, 13]))
    return "A", "air temperature"


@case
def no_parallel_run(wrong):
    station = placed()
    moving.replace_instrument(station, deployed(station), Instrument(model="New"), year(2020))
    period = (year(2010), year(2011)) if wrong else (year(2019), year(2020))
    station.parallel_runs.create(variable_id=T, period=period, new_sensor="new")
    return "A", "changed on 2020-01-01"


@case
def missing_name(wrong):
    placed(name="" if wrong else "Alto")
    return "A", "no name"


@case
def malformed_wigos(wrong):
    placed().identifiers.create(scheme="wigos", value=f"0-{65534 + wrong}-0-{'x' * 16}")
    return "A", "0-65535-0"


@case
def duplicate_station(wrong):
    placed("B", details={"category": "rain"})
    placed(latitude=4.5004, details={"category": "rain" if wrong else "river"})
    return "B", "44 m from A"


@case
def implausible_dates(wrong):
    placed(opened=date(1979, 8, 15), closed=date(2903 if wrong else 2003, 9, 20))
    return "A", "2903-09-20"


@case
def missing_closing_date(wrong):
    placed(details={"status": "SUSPENDIDA"}, closed=None if wrong else date(2003, 9, 20))
    return None, "1, such as A"


@case
def missing_position(wrong):
    placed(longitude=None if wrong else 0)
    return "A", "no position"


@case
def missing_elevation(wrong):
    placed(elevation=None if wrong else 0)
    return "A", "no elevation"


@case
def longitude_against_zone(wrong):
    placed(latitude=12.6, longitude=81.7 if wrong else -81.7)
    return "A", "sign of its longitude"


@case
def position_against_zone(wrong):
    placed("A", *((-74, 4.5) if wrong else (4.5, -74)))
    return "A", "swapped"


@case
def position_against_wmo_block(wrong):
    station = placed("A", *((-78, -1) if wrong else (-1, -78)), timezone="UTC")
    station.identifiers.create(scheme="wmo", value="84999")
    return "A", "block 84. Its two coordinates seem to be swapped"


@case
def far_from_network(wrong):
    """The last of a long chain is far from its middle, and is no fault."""
    for n, latitude in enumerate((-33, -33.2, -33.4, -33.6, -33.8, -43)):
        placed(f"N{n}", latitude, -71, timezone="UTC")
    placed("A", 35 if wrong else -50, -71, timezone="UTC")
    return "A", "sign of its latitude"


@case
def elevation_against_neighbours(wrong):
    add_stations(*"BCDE")
    placed("A", 4.52, -74.02, 250 if wrong else 3200)
    return "A", "at 250 m, but its neighbours at 2500"


@case
def overdue_inspection(wrong):
    station = placed()
    station.states.create(operation="automatic" if wrong else "manned")
    inspected(station, 200)
    return "A", f"The last was on {ago(200)}"


@case
def overdue_calibration(wrong):
    probe = deployed(placed())
    probe.calibrations.create(date=ago(800), standard="Bath", next_due=ago(400))
    probe.calibrations.create(date=ago(400), standard="Bath", next_due=ago(int(wrong)))
    return "A", f"Probe was due on {ago(1)}"


@case
def overdue_action(wrong):
    closing = {} if wrong else {"closed_on": ago(0), "closing_note": "Done"}
    placed().actions.create(description="Paint the screen", owner="Crew", due=ago(1), **closing)
    return "A", "Paint the screen"


@case
def failed_comparison(wrong):
    station = placed()
    inspected(station, 10, reading=20.5)
    inspected(station, 20 if wrong else 5)
    return "A", "+0.5"


@case
def siting_fault(wrong):
    station = placed()
    station.states.create(is_fenced=True, plot_length=7, plot_width=10)
    station.obstacles.create(name="A tree", height=6, distance=9 if wrong else 10)
    return "A", "10 m away at least"


@case
def pressure_offset(wrong):
    placed()
    rows = (f"A,{stamp(6 * n)},14,{790 if wrong else 758},1013\n" for n in range(8))
    send("station,time,air_temperature,station_pressure,sea_level_pressure\n" + "".join(rows))
    return "A", "recorded at 2500 m"


@case
def elevation_against_pressure(wrong):
    placed(elevation=1700 if wrong else 2500)
    send(hourly([755 + n % 5 / 5 for n in range(24)], variable="station_pressure"))
    return "A", "recorded at 1700 m"


@case
def elevation_against_ascents(wrong):
    placed("80001", elevation=700 if wrong else 5)
    send("TTAA 01121 80001 99012 27020 36003 00110 26161 09010=", month="2024-03")
    return "80001", "begin at about 10 m"


@case
def unexplained_jump(wrong):
    station = placed()
    send(hourly([12]))
    when = {"date": date(2024, 3, 1), "until": date(2024, 3, 1)}
    found = {"kind": "jump", "size": 1, "significance": 9, "neighbours": []}
    SeriesEvent.objects.create(series=Series.objects.get(), **found, **when)
    deployed(station, period=(year(2020) if wrong else at(48), None))
    return "A", "no recorded change"


def test_every_check_has_a_case_and_a_title():
    assert CASES.keys() == CHECKS.keys()
    assert [name for name in CHECKS if title_of(name) == name] == []


@pytest.mark.parametrize("check", CASES)
def test_a_check_finds_its_fault(check):
    code, words = CASES[check](wrong=True)
    (fault,) = faults(check)
    assert (fault.station and fault.station.code) == code
    assert words in str(fault.message)
    spanish = translations_of(fault.message)["es"]
    assert not re.search(r"\b(is|its?|of|on|was|temperature|short)\b", spanish.lower())


@pytest.mark.parametrize("check", CASES)
def test_a_check_passes_what_is_sound(check):
    CASES[check](wrong=False)
    assert faults(check) == []


def test_a_jump_of_one_kelvin_is_found_and_then_explained_by_a_new_instrument():
    add_stations(*"ABCDE")
    station = Station.objects.get(code="C")
    old = deployed(station)
    send(network_with_jump().to_csv(index=False))
    assert audit().failures == {}
    jump = open_findings().get(kind="unexplained_jump")
    assert jump.station == station
    assert "K on 2024-03-26" in jump.message
    assert SeriesEvent.objects.get().size == pytest.approx(1, abs=0.15)
    moving.replace_instrument(station, old, Instrument(model="New"), date(2024, 3, 26))
    again = audit()
    jump.refresh_from_db()
    assert jump.resolved_in == again
    assert not open_findings().filter(kind="unexplained_jump")


def test_longitude_is_said_only_of_the_flipped_stations_though_they_are_most():
    flipped = {f"{80001 + n}" for n in range(20) if n % 4}
    rows = (
        f"{code},Alto {n},{12 - n * 0.8:.1f},{(81 - n * 0.7) * (1 if code in flipped else -1):.1f}"
        ",100,America/Bogota\n"
        for n, code in enumerate(map(str, range(80001, 80021)))
    )
    send(STATION_HEADER + "".join(rows))
    _header, *found = csv.reader(command("audit")[0].splitlines())
    told = [row for row in found if row[0] or "longitude" in str(row)]
    assert sorted(code for code, _check, _message in told) == sorted(flipped)
    assert all("longitude" in check and "longitude" in message for _code, check, message in told)
    assert not Watch.objects.exists()  # With no data, nothing was counted.


def test_findings_are_new_then_still_open_then_resolved_or_waived():
    def counts():
        made = audit()
        return made.new, made.still_open, made.resolved, made.waived

    a, _b = placed(elevation=None), placed("B", 5, elevation=None)
    assert (counts(), counts()) == ((6, 0, 0, 0), (0, 6, 0, 0))
    assert open_findings().get(station=a).url == f"/admin/stations/station/{a.pk}/change/"
    with pytest.raises(ValidationError, match="reason"):
        waive(open_findings(), " ", "manager")
    assert waive(open_findings().filter(station=a), "It floats", "manager") == 1
    Site.objects.exclude(station=a).update(elevation=10)
    assert counts() == (0, 4, 1, 1)
    Site.objects.update(elevation=10)
    assert counts() == (0, 4, 1, 0)
    Site.objects.update(elevation=None)
    assert counts() == (2, 4, 0, 0)
    assert AuditFinding.objects.exclude(resolved_in=None).get(station=a).waiver == "It floats"


def test_a_check_that_fails_stops_no_other_and_resolves_nothing(monkeypatch):
    placed(name="", elevation=None)
    audit_metadata()
    Station.objects.update(name="Alto")
    monkeypatch.setitem(CHECKS, "missing_elevation", lambda survey: 1 / 0)
    with pytest.raises(CommandError, match=r"missing_elevation \(ZeroDivisionError"):
        command("audit")
    assert [each.kind for each in open_findings().exclude(station=None)] == ["missing_elevation"]


def test_codes_that_only_look_like_wmo_numbers_are_not_held_to_a_block():
    for n in range(6):
        placed(f"{20001 + n}", 17 + n / 10, -96, timezone="UTC")
    assert faults("position_against_wmo_block") == []
    for station in Station.objects.exclude(code="20001"):
        Station.objects.filter(pk=station.pk).update(code=f"76{station.code[2:]}")
    assert [fault.station.code for fault in faults("position_against_wmo_block")] == ["20001"]


def test_a_worldwide_network_has_no_far_stations():
    for n, longitude in enumerate((-120, -100, -90, -80, -60, 130)):
        placed(f"N{n}", 30, longitude, timezone="UTC")
    assert faults("far_from_network") == []


def test_a_block_reaches_across_the_date_line_and_names_no_slip_when_two_would_do():
    assert [against_block((52, east), 70999) for east in (175, -175)] == ["", ""]
    assert against_block((-16, 14), 61699) == "elsewhere"


def test_of_two_elevations_at_one_spot_the_unusual_one_is_named():
    latitude, elevation = np.array([0, 0, 0.05, 0.06, 0.07]), np.array([100, 1000, 990, 1100, 120])
    assert at_odds_with_neighbours(latitude, np.zeros(5), elevation) == {0: [1]}


def test_suspended_stations_have_no_visit_due_and_no_score():
    station = placed(opened=date(2000, 1, 1), network=Network.objects.create(code="N"))
    deployed(station)
    placed("B", details={"status": "Suspendida"})
    placed("C", details={"status": "Suspendida"}).states.create(status="operating")
    placed("D").states.create(status="suspended")
    assert [visit.station.code for visit in visits_due(ago(0))] == ["A", "C"]
    assert by_network(completeness()).to_numpy().tolist() == [["", 1, 30], ["N", 1, 50]]
