"""The CSV of stations and of soundings, and text that looks like a formula."""

from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ingest.readers.base import Precedence, RefusedError
from stations.spreadsheets import as_text, from_text
from tests.readers.reading import read

LEVELS = "station,time,pressure,variable,value,roles\n"


@pytest.mark.parametrize("text", ["=1+1", "+57 1", "-2+3", "@SUM(A1)", " =1", "'=1"])
def test_a_formula_is_marked_as_text(text):
    assert as_text(text) == f"'{text}"


def test_so_is_one_that_a_semicolon_would_put_in_a_cell_of_its_own():
    assert as_text("Alto;=1+1") == "Alto;'=1+1"


@pytest.mark.parametrize("text", ["", "-5", "-0.25", "'s-Hertogenbosch", "a=b", "low; -3 before"])
def test_other_text_is_left_alone(text):
    assert as_text(text) == text == from_text(text)


@settings(max_examples=300, derandomize=True, database=None, deadline=None)
@given(st.text("'\"=-+@;\t\n a1.", max_size=6))
def test_marking_has_an_exact_inverse(text):
    assert from_text(as_text(text)) == text


@pytest.mark.parametrize(
    ("latitude", "longitude", "position"),
    [
        ("4°30'36\"N", "74°15'W", (4.51, -74.25)),
        ("4º 30´ 36´´ S", "74º 15´ O", (-4.51, -74.25)),
        ("-0 30 00", "74:15:00", (-0.5, 74.25)),
        ("S 4,5", "74.25°E", (-4.5, 74.25)),
        ("04-30N", "-74.25 W", (4.5, -74.25)),
        ("4°30.6'", "74 Oeste", (4.51, -74)),
        ("19.5", "-99.9", (19.5, -99.9)),
        ("-99.9", "-99.9", (None, None)),
        ("4°61'N", "74", None),
        ("74 W", "4 N", None),
        ("-4.5 N", "74", None),
        ("4.5°30'", "74", None),
        ("91°N", "74", None),
    ],
)
def test_positions_as_people_write_them(latitude, longitude, position):
    reading = read(f"station;latitude;longitude\nA;{latitude};{longitude}\n")
    assert [(s.latitude, s.longitude) for s in reading.stations] == ([position] if position else [])
    assert len(reading.problems) == (position is None)


@pytest.mark.parametrize("title", ["Longitud (W)", "Longitud oeste", "Long. (°O)"])
def test_usual_titles_and_a_side_in_the_header(title):
    header = f"Clave,Nombre,Latitud,{title},Altura,Fecha de instalación,Cierre\n"
    reading = read(header + "A,Alto,4.5,74.25,2500,15/04/1971,1999\n")
    (station,) = reading.stations
    assert station[1:6] == ("A", "Alto", 4.5, -74.25, 2500)
    assert (station.opened, station.closed) == (date(1971, 4, 15), None)
    assert [(p.rejected, "closed" in p.reason) for p in reading.problems] == [(False, True)]


def test_identifiers_need_their_scheme():
    reading = read("station,lat,lon,identifiers\nA,4,-74,WMO:80222 own:a%20b\nB,4,-74,80222\n")
    assert [s.aliases for s in reading.stations] == [(("wmo", "80222"), ("own", "a b"))]
    assert [problem.line for problem in reading.problems] == [3]


def test_levels_are_read_and_bad_ones_cost_only_themselves():
    rows = [
        "500,air_temperature,-6.5,standard significant",
        "925.5,wind_direction,VRB,surface",
        "50000,air_temperature,-6.5,",
        ",air_temperature,-6.5,",
        "400,air_temperature,-16.5,top",
    ]
    reading = read(LEVELS + "".join(f"A,2024-03-01T12:00Z,{row}\n" for row in rows))
    assert reading.soundings[["pressure", "roles", "precedence", "qualifiers"]].values.tolist() == [
        [500, 6, Precedence.STANDARD_LEVEL, 0],
        [925.5, 1, Precedence.MARKED_LEVEL, 32],
    ]
    assert sorted(problem.line for problem in reading.problems) == [4, 5, 6]
    assert reading.observations.empty


def test_the_time_of_an_ascent_is_not_guessed_to_be_utc():
    text = LEVELS + "A,2024-03-01 12:00,500,air_temperature,-6.5,\n"
    with pytest.raises(RefusedError, match="--timezone UTC"):
        read(text)
    assert len(read(text, timezone="UTC").soundings) == 1


def test_levels_with_no_pressure_are_not_taken_for_the_surface():
    with pytest.raises(RefusedError, match='"pressure"'):
        read("station,time,variable,value,roles\nA,2024-03-01T12:00Z,air_temperature,-6.5,standard")
