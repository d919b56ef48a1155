import io
import zipfile
from datetime import UTC, datetime

import pytest

from ingest.readers.base import RefusedError, StationRow
from stations.flags import LevelRole, Qualifier
from tests.readers.ascents import LEVELS, igra, igra_level
from tests.readers.reading import read
from tests.realdata import DATA, needs_real_data

NOON = datetime(2024, 3, 1, 12, tzinfo=UTC).timestamp()
NEXT = igra(when="2024 03 02 00 2330")


def test_values_are_in_the_catalogues_units():
    rows = read(igra()).soundings.set_index(["pressure", "variable"])
    assert rows["value"][995.2].to_dict() == {
        **{"geopotential_height": 110, "air_temperature": 26.0, "dew_point": 23.0},
        **{"relative_humidity": 83.5, "wind_direction": 90, "wind_speed": 2.6},
    }
    assert rows["value"][701.5].to_dict() == {"wind_direction": 120, "wind_speed": 10.3}
    assert rows["value"][100, "dew_point"] == -85.3
    assert set(rows["time"]) == {NOON}
    assert rows["roles"].groupby("pressure").max().to_dict() == {
        995.2: LevelRole.SURFACE,
        701.5: LevelRole.SIGNIFICANT,
        100: LevelRole.STANDARD | LevelRole.TROPOPAUSE,
    }


def test_what_noaa_removed_is_missing_and_takes_the_dew_point_with_it():
    rows = read(igra([igra_level(10, 50000, 5830, -8888, -9999, 110, -9999, -9999)])).soundings
    missing = rows[rows["value"].isna()]
    assert missing["variable"].tolist() == ["air_temperature", "dew_point"]
    assert set(missing["qualifiers"]) == {Qualifier.FLAGGED_AT_SOURCE}


def test_headers_describe_their_stations():
    ship = igra(station="ZZV0000ABCD") + igra(station="ZZV0000ABCD", latitude=50000)
    assert read(igra() + ship).described == [
        StationRow(1, "COM00080001", latitude=4.5, longitude=-74, wmo="80001"),
        StationRow(5, "ZZV0000ABCD"),
    ]


def test_levels_with_no_pressure_are_noticed():
    by_height = igra_level(30, -9999, 3000, -9999, -9999, -9999, 90, 50)
    assert "no pressure" in read(igra([*LEVELS, by_height])).notices[0]
    with pytest.raises(RefusedError, match="has a pressure"):
        read(igra([by_height]))


def test_an_ascent_with_no_nominal_hour_is_timed_by_its_release():
    assert set(read(igra(when="2024 03 01 99 1130")).soundings["time"]) == {NOON - 1800}
    assert set(read(igra(when="2024 03 01 99 1199")).soundings["time"]) == {NOON - 3600}
    assert "neither" in read(igra(when="2024 03 01 99 9999")).problems[0].reason


@pytest.mark.parametrize(
    "damaged",
    [
        NEXT.partition("\n")[2],
        NEXT.replace("03 02", "02 30"),
        NEXT.replace("#COM", "#C?"),
        NEXT[1:],
    ],
)
def test_levels_whose_header_is_damaged_join_no_other_ascent(damaged):
    reading = read(igra() + damaged)
    assert reading.soundings.equals(read(igra()).soundings)
    assert sum("no sound header" in problem.reason for problem in reading.problems) == 3


@pytest.mark.parametrize(
    "line", [LEVELS[1][:-2], LEVELS[1].replace("120", "1 0"), "4" + LEVELS[1][1:]]
)
def test_a_damaged_level_costs_only_itself(line):
    reading = read(igra([LEVELS[0], line, LEVELS[2]]))
    assert set(reading.soundings["pressure"]) == {995.2, 100}
    assert [(problem.line, problem.rejected) for problem in reading.problems] == [(3, True)]


def test_an_ascent_that_is_cut_short_is_taken_and_listed():
    reading = read(igra().rsplit("\n", 2)[0])
    assert set(reading.soundings["pressure"]) == {995.2, 701.5}
    assert "counts 3 levels, and 2 follow" in reading.problems[0].reason


def test_a_zip_of_one_file_is_unpacked():
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("COM00080001-data.txt", igra())
    assert read(content.getvalue()).soundings.equals(read(igra()).soundings)


def test_derived_parameters_are_refused():
    with pytest.raises(RefusedError, match="derived"):
        read("#COM00080001 2024 03 01 12 1130   11 " + "-99999" * 20)


@needs_real_data
def test_the_vienna_file():
    reading = read((DATA / "upper-air" / "AUM00011035-data.txt.gz").read_bytes())
    assert (reading.soundings["time"].nunique(), reading.problems) == (321, [])
