"""Which station a file's own description is of."""

import pytest

from ingest.describing import describe_stations
from ingest.outcome import Outcome
from ingest.readers.base import Options, StationRow
from stations.identity import find_stations
from stations.models import Delivery, Identifier, Station
from tests.using import STATION_HEADER, send

pytestmark = pytest.mark.django_db
IN_GUANAJUATO = StationRow(1, "11035", "La Presa", 20.9, -101.2, 1900, "America/Mexico_City")


def describe(scheme, *rows, is_list=True, **options):
    outcome, delivery = Outcome(), Delivery.objects.create(content=b"", size=0)
    describe_stations(rows, scheme, delivery, Options(**options), outcome, is_list=is_list)
    return outcome


def code_of(scheme, identifier):
    return find_stations(scheme, [identifier])[identifier].code


@pytest.mark.parametrize(
    ("position", "code"),
    [
        ("48.2,16.4", "conagua-11035"),
        ("21.5,-101.2", "11035"),
        ("20.9,101.2", "11035"),
        (",", "11035"),
    ],
    ids=["another place", "misplaced", "sign lost", "no position"],
)
def test_a_code_of_ones_own_matches_unless_it_is_plainly_another_place(position, code):
    send(f"{STATION_HEADER}11035,,{position},,UTC\n")
    before = Station.objects.get().latest_site
    outcome = describe("conagua", IN_GUANAJUATO)
    assert code_of("conagua", "11035") == code
    assert outcome.problems
    after = Station.objects.get(code="11035").latest_site
    assert before is None or str(after) == str(before)


def test_a_number_of_another_scheme_is_another_station():
    describe("wmo", StationRow(1, "11035"))
    describe("conagua", IN_GUANAJUATO)
    assert (code_of("wmo", "11035"), code_of("conagua", "11035")) == ("11035", "conagua-11035")
    assert describe("conagua", IN_GUANAJUATO).fates == {"repeated": 1}


def test_a_national_list_does_not_take_a_wmo_number_from_a_station_that_answers_to_it():
    send(f"{STATION_HEADER}76001,,20.9,-101.2,1900,UTC\n")
    other = IN_GUANAJUATO._replace(code="11036", wmo="76002")
    describe("conagua", IN_GUANAJUATO._replace(wmo="76001"), other)
    assert (code_of("wmo", "76001"), code_of("wmo", "76002")) == ("76001", "11036")


def test_a_wigos_identifier_and_its_wmo_number_are_one_station():
    row = StationRow(1, "0-20000-0-80001", wmo="80001")
    describe("wigos", row, row._replace(code="0-20001-0-80001"), is_list=False)
    describe("wigos", row._replace(code="0-170-0-17"))
    names = ("0-20000-0-80001", "0-20001-0-80001", "0-170-0-17")
    assert {code_of("wigos", name) for name in names} == {"80001"}
    assert Identifier.objects.count() == 2


def test_a_catalogue_completes_a_station_and_rounding_is_no_dispute():
    describe("ideam", StationRow(1, "2120", "EL ALTO"), is_list=False, timezone="America/Bogota")
    listed = StationRow(1, "2120", "El  Alto", 4.51234, -74.1, details={"river": "Frío"})
    assert describe("ideam", listed).fates == {"changed": 1}
    assert not describe("ideam", listed._replace(latitude=4.512), is_list=False).problems
    station = Station.objects.get()
    assert (station.latest_site.latitude, station.details) == (4.51234, {"river": "Frío"})
