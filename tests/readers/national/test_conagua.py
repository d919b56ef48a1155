import re

import pytest

from ingest.readers.base import Clock, RefusedError
from ingest.readers.national.conagua import zone_of
from stations.flags import Qualifier
from tests.readers.national.rows import reasons, rows
from tests.readers.national.samples import CONAGUA_CATALOGUE, CONAGUA_NEW, CONAGUA_OLD
from tests.readers.reading import read

IN_COLUMNS = re.sub(r"(?<=\d)\.(?=\d)", ",", CONAGUA_NEW.replace("\t", ";").replace("NULO", ""))
SPLIT_AT_BLANKS = re.sub(" +", ";", CONAGUA_OLD)
IN_ONE_COLUMN = CONAGUA_OLD.replace("\n", ";;\n")


@pytest.mark.parametrize(
    "text",
    [
        CONAGUA_OLD,
        CONAGUA_NEW,
        IN_COLUMNS,
        IN_ONE_COLUMN,
        CONAGUA_NEW.replace("\t", ","),
        SPLIT_AT_BLANKS,
    ],
    ids=["old", "new", "semicolons", "one column", "commas", "split"],
)
def test_every_layout_gives_the_same_record(text):
    reading = read(text)
    assert (len(reading.observations), reading.problems) == (12, [])
    assert rows(text, "variable", "time", "value", "qualifiers")[2:] == [
        ("air_temperature_min", "1990-02-01 00:00", 8, 0),
        ("air_temperature_min", "1990-02-02 00:00", -1.5, 0),
        ("air_temperature_min", "1990-02-03 00:00", 6.5, 0),
        ("evaporation", "1990-02-02 00:00", 4.2, 0),
        ("evaporation", "1990-02-03 00:00", 3, 0),
        ("precipitation", "1990-02-01 00:00", 0, 0),
        ("precipitation", "1990-02-02 00:00", 0.01, Qualifier.TRACE),
        ("precipitation", "1990-02-03 00:00", 13.5, 0),
    ]
    assert set(rows(text, "station", "period", "clock")) == {("3999", "24h", Clock.DATE)}
    assert reading.described[0][1:9] == (
        *("3999", "LA CAÑADA", 27.125, -113.25, 1240, "America/Mazatlan", "CONAGUA", ""),
    )


def test_a_lost_cell_does_not_shift_the_others():
    text = CONAGUA_OLD.replace("Nulo    23", "23")
    assert [line for line, _ in reasons(text)] == [16]
    assert len(read(text).observations) == 8


def test_two_stations_joined_end_to_end_are_refused():
    with pytest.raises(RefusedError, match="Line 23 begins another station, 3998"):
        read(CONAGUA_OLD + CONAGUA_OLD.replace("3999", "3998"))


def test_the_catalogue_falls_back_on_degrees_minutes_and_seconds():
    first, second = read(CONAGUA_CATALOGUE).stations
    assert first[1:6] == ("3999", "LA CAÑADA", 27.125, -113.25, 1240)
    assert second[3:9] == (29.325, -100.95, 280.5, "America/Matamoros", "CONAGUA", "76999")


@pytest.mark.parametrize(
    ("code", "state", "municipality", "city"),
    [
        ("2001", "BAJA CALIFORNIA", "ENSENADA", "Tijuana"),
        ("8001", "CHIHUAHUA", "JUÁREZ", "Ciudad_Juarez"),
        ("8001", "CHIHUAHUA", "GUADALUPE Y CALVO", "Chihuahua"),
        ("5001", "COAHUILA", "JUAREZ", "Monterrey"),
        ("18001", "NAYARIT", "BAHÍA DE BANDERAS", "Bahia_Banderas"),
        ("18001", "JALISCO", "TEQUILA", "Mexico_City"),
        ("23001", "", "", "Cancun"),
    ],
)
def test_zones(code, state, municipality, city):
    assert zone_of(code, state, municipality) == f"America/{city}"
