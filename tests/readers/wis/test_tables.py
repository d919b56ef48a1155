"""wis2box's tables and Ogimet's listings."""

import random
from contextlib import suppress

import pandas as pd
import pytest

from ingest.readers.base import RefusedError
from stations.flags import Qualifier
from tests.readers.reading import read
from tests.readers.wis.samples import AWS, GETSYNOP, OGIMET, STATION_LIST

ENGLISH = OGIMET.replace("SYNOPS de", "SYNOPS from").replace(
    "# Latitud 04-30N. Longitud 074-15W. Altitud",
    "# WIGOS Id: 0-20000-0-80001\n# Latitude 04-30-00N. Longitude 074-15-00W. Altitude",
)
COUNTRY = (
    "#  SYNOPS from 80001, Alto Peñón (Colombia) | 04-30N | 074-15W | 2500 m\n"
    + OGIMET[OGIMET.index("2024") :]
)
PAGE = (
    "<html><head><title>Ogimet 2024</title></head>\n<body><pre>"
    + OGIMET.replace("ñ", "&ntilde;")
    + "</pre><p>Copyright 2005</p></body></html>"
)


def values(content):
    return read(content).observations.drop(columns="line")


def test_a_station_list():
    reading = read(STATION_LIST)
    assert (reading.scheme, reading.problems) == ("wigos", [])
    assert [(*row[1:6], row.barometer_height, row.wmo) for row in reading.stations] == [
        ("0-20000-0-80001", "ALTO UNO", 4.5, -74.25, 2500, 2501.5, "80001"),
        ("0-170-0-ALTO7", "PEÑÓN", 4.61, -74.1, 2610.5, None, "80007"),
        ("0-170-0-11035", "LA VEGA", 5.02, -74.34, 1230, None, ""),  # not Vienna
    ]


def test_faults_of_a_station_list():
    reading = read(STATION_LIST.replace("0-170-0-ALTO7", "ALTO7").replace("5.02", "95.02"))
    assert [(p.line, p.rejected) for p in reading.problems] == [(3, True), (4, False)]
    assert reading.stations[-1][3:6] == (None, None, 1230)


def test_half_a_position_is_reported():
    reading = read(STATION_LIST.replace("4.61", "").replace("80007", "80007.0"))
    assert [problem.line for problem in reading.problems] == [3]
    assert (reading.stations[1].longitude, reading.stations[1].wmo) == (None, "80007")


def test_the_aws_template():
    reading = read(AWS, timezone="America/Bogota")
    first, second, third = (
        {(row.variable, row.period): row.value for row in rows.itertuples()}
        for _, rows in reading.observations.groupby("line")
    )
    assert first == {
        ("station_pressure", ""): 751.2,
        ("air_temperature", ""): 10.3,
        ("snow_depth", ""): 12,
        ("wind_direction", ""): 90,
        ("wind_speed", ""): 2.5,
        ("wind_gust", "1h"): 6.1,
        ("precipitation", "1h"): 0,
        ("precipitation", "24h"): 12.3,
    }
    assert pd.isna(second["air_temperature", ""])
    assert third["wind_speed", "1h"] == 1.5
    assert ("snow_depth", "") not in third
    (trace,) = reading.observations.query("qualifiers > 0").itertuples()
    assert (trace.qualifiers, trace.clock) == (Qualifier.TRACE, 0)
    assert trace.time == pd.Timestamp("2024-03-01T12:00Z").timestamp()
    assert [(row.code, row.wmo, row.barometer_height) for row in reading.described] == [
        ("0-20000-0-80001", "80001", 2501.5),
        ("0-170-0-ALTO7", "", None),
    ]


@pytest.mark.parametrize(
    ("old", "new", "reason", "lost"),
    [
        ("283.45", "10.3", 'name it "air_temperature (°C)"', 2),
        ("75120", "751.2", 'name it "station_pressure (hPa)"', 1),
        ("2024,3,1,13", "2024,2,30,13", "does not exist", 8),
        (",0.4,12.7", ",0.", "cut short", 2),
    ],
)
def test_faults_of_the_aws_template(old, new, reason, lost):
    reading = read(AWS.replace(old, new))
    assert [reason in problem.reason for problem in reading.problems] == [True]
    assert len(reading.observations) == len(values(AWS)) - lost


def test_a_unit_in_the_header_overrides_the_templates():
    changed = AWS.replace("air_temperature", "air_temperature (°C)")
    assert values(changed.replace("283.45", "10.3").replace("282.15", "9")).equals(values(AWS))


def test_tables_as_a_spreadsheet_saves_them():
    def saved(text):
        text = "Informe\n\n" + text.upper().replace(",", ";").replace(".", ",")
        return text.replace("\n", "\r\n").encode("utf-16")

    assert values(saved(AWS)).equals(values(AWS))
    assert [r[1:6] for r in read(saved(STATION_LIST)).stations] == [
        r[1:6] for r in read(STATION_LIST).stations
    ]


@pytest.mark.parametrize(
    "listing",
    [OGIMET, ENGLISH, COUNTRY, PAGE, ENGLISH.replace("00 AAXX", "00 0-20000-0-80001 80001 AAXX")],
    ids=["Spanish", "English", "country", "HTML", "identifiers"],
)
def test_an_ogimet_header_describes_its_station(listing):
    reading = read(listing)
    assert [(*row[1:6], row.wmo) for row in reading.described] == [
        ("80001", "Alto Peñón", 4.5, -74.25, 2500, "80001")
    ]
    assert reading.problems == []
    assert values(listing).equals(values(GETSYNOP))
    assert reading.observations.query("variable == 'air_temperature'").value.tolist() == [10.3, 7.1]


def test_each_of_several_stations_has_its_own_position():
    other = OGIMET.replace("80001", "80002").replace("04-30N", "01-00-36S")
    unplaced = "# 80003, Sin Sitio (Colombia)\n"
    rows = read(OGIMET + unplaced + other).described
    assert {row.code: row.latitude for row in rows} == {"80001": 4.5, "80002": -1.01, "80003": None}


@pytest.mark.parametrize("text", [GETSYNOP, GETSYNOP.replace(",0", ",").replace(",", ";")])
def test_getsynop_names_the_stations_that_report(text):
    reading = read(text + ",,,\n80002,2024,03,01,06,00,AAXX 01061 80002 NIL=\n")
    assert [(row.code, row.latitude) for row in reading.described] == [("80001", None)]
    assert (reading.problems, reading.nil_reports) == ([], 1)


@pytest.mark.parametrize("text", [STATION_LIST, AWS, OGIMET, GETSYNOP, PAGE], ids=range(5))
def test_a_mutation_is_read_or_refused(text):
    chance, taken = random.Random(4), 0
    pieces = [b"", b",", b";", b'"', b"\n", b"-", b"9" * 30, b"\xff", b"\0", b"1e400", b"(", b"<"]
    for _ in range(25):
        content = bytearray(text.encode())
        for _ in range(chance.choice((1, 2, 8))):
            at = chance.randrange(len(content) + 1)
            content[at : at + chance.choice((0, 1, 5, 60))] = chance.choice(pieces)
        with suppress(RefusedError):
            taken += bool(read(bytes(content)))
    assert taken
