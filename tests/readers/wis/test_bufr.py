"""BUFR, against what the SYNOP and TEMP readers give for the same reports."""

import os
import random

import pandas as pd
import pytest

from ingest.readers import descriptors
from ingest.readers.base import RefusedError
from ingest.readers.wis import bufr
from stations.flags import LevelRole, Qualifier
from tests.readers.reading import read
from tests.readers.wis import samples
from tests.readers.wis.samples import (
    HEIGHT,
    MAXIMUM,
    MINIMUM,
    NOON,
    PLACE,
    RAIN,
    WIGOS,
    brief,
    encode,
    in_bulletin,
    sounding,
    surface,
)
from tests.realdata import DATA, needs_real_data

AT_NOON = int(pd.Timestamp("2024-03-01T12:00Z").timestamp())
OPENING = [301001, 301011, 301012]
IDENTITY = {"blockNumber": 80, "stationNumber": 1} | NOON


@pytest.fixture
def _no_interpreter(monkeypatch):
    """Decoding still forks, but spares starting Python."""
    monkeypatch.setattr(bufr, "apart", lambda function, *arguments: function(*arguments))


pytestmark = [
    pytest.mark.usefixtures("_no_interpreter"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]


def values(reading):
    rows = reading.observations
    return {(r.variable, r.period, r.sensor): r.value for r in rows.itertuples()}


def comparable(table, key):
    return table.drop(columns=["line", "station"]).sort_values(key, ignore_index=True)


@pytest.mark.parametrize("template", [307080, 307086])
def test_a_surface_report_gives_what_its_synop_gives(template):
    reading, key = read(surface(template)), ["variable", "period", "sensor"]
    expected = comparable(read(samples.SYNOP).observations, key)
    pd.testing.assert_frame_equal(comparable(reading.observations, key), expected, check_exact=True)
    assert (reading.scheme, reading.problems) == ("wigos", [])
    (station,) = reading.described
    assert station[1:6] == ("0-20000-0-80001", "ALTO UNO", 4.5, -74.25, 2500)
    assert (station.wmo, station.barometer_height) == ("80001", 2501.5)


def test_an_ascent_gives_what_its_temp_gives():
    reading, key = read(sounding()), ["pressure", "variable"]
    chosen = reading.soundings.query("roles > 0")
    expected = comparable(read(samples.TEMP).soundings, key)
    pd.testing.assert_frame_equal(comparable(chosen, key), expected, check_exact=True)
    assert reading.soundings.query("roles == 0")[["pressure", "value"]].values.tolist() == [
        [1009.9, 11.87]
    ]
    assert "Levels with no pressure, which Aforo does not store: 1." in reading.notices


@pytest.mark.parametrize(
    ("hour", "minute", "heading", "nominal"),
    [(10, 45, "", 12), (12, 40, "", 12), (23, 5, "", 24), (8, 15, "", 8), (8, 15, "010900", 9)],
)
def test_an_ascent_is_stored_at_its_nominal_hour(hour, minute, heading, nominal):
    content = sounding(hour=hour, minute=minute)
    reading = read(in_bulletin(content, time=heading) if heading else content)
    assert set(reading.soundings["time"]) == {AT_NOON + (nominal - 12) * 3600}


def test_of_levels_that_share_a_pressure_the_one_with_a_role_is_kept():
    reading = read(sounding(pressure=[101200, 101200, 100000, 20000, 10000, 9000]))
    at_ground = reading.soundings.query("pressure == 1012 and variable == 'air_temperature'")
    assert at_ground["value"].tolist() == [12]
    assert any("same pressure" in notice and notice.endswith(" 1.") for notice in reading.notices)


def test_an_older_ascent_has_geopotential_and_roles_by_variable():
    levels = {
        "pressure": [50000, 43000],
        "verticalSoundingSignificance": [32, 2],
        "nonCoordinateGeopotential": [57660, None],
        "airTemperature": [267.1, 260.1],
        "windSpeed": [10, 12],
    }
    content = encode([309007], PLACE | NOON | levels, {"dataCategory": 2}, edition=3, delayed=[2])
    rows = read(content).soundings.set_index(["pressure", "variable"])
    assert rows.loc[(500, "geopotential_height"), "value"] == 5880
    assert rows.loc[(430, "wind_speed"), "roles"] == LevelRole.SIGNIFICANT
    assert rows.loc[(430, "air_temperature"), ["value", "roles"]].tolist() == [-13.05, 0]


def test_an_older_surface_report():
    given = {
        "airTemperatureAt2M": 283.4,
        "windSpeedAt10M": 0,
        "windDirectionAt10M": 0,
        "cloudCoverTotal": 40,
        "totalPrecipitationPast6Hours": 2,
        "presentWeather": 161,
    }
    assert values(read(encode([307005, 13021], PLACE | NOON | given, edition=3))) == {
        ("air_temperature", "", ""): 10.25,
        ("wind_speed", "", ""): 0,
        ("wind_direction", "", ""): 0,
        ("cloud_amount", "", ""): 3,
        ("precipitation", "6h", ""): 2,
        ("present_weather_auto", "", ""): 61,
    }


def test_the_template_of_wis2box():
    given = {
        "airTemperature": 283.45,
        "#2#airTemperature": 0.3,
        "firstOrderStatistics": 9,  # a standard deviation
        "depthBelowLandSurface": 0.1,
        "soilTemperature": 285.15,
        "#8#timePeriod": -60,
        "#2#maximumWindGustSpeed": 9.5,
        "#18#timePeriod": -3,
        f"#2#{RAIN}": 1.2,
    }
    content = encode([301150, 307096], WIGOS | NOON | given, short=[1] * 30, delayed=[1, 1])
    reading = read(content)
    assert values(reading) == {
        ("air_temperature", "", ""): 10.3,
        ("soil_temperature", "", "10cm"): 12,
        ("wind_gust", "1h", ""): 9.5,
        ("precipitation", "3h", ""): 1.2,
    }
    assert [(row.code, row.wmo) for row in reading.described] == [("0-170-0-ALTO7", "")]


def test_the_minimum_on_the_grass_is_not_the_screens():
    given = {HEIGHT: 0.05, "timePeriod": -60, MINIMUM: 270.15}
    reading = read(encode([*OPENING, 7032, 4025, 12112], IDENTITY | given))
    assert values(reading) == {("air_temperature_min", "1h", "0.05m"): -3}


def test_the_template_of_automatic_stations():
    given = {"airTemperature": 283.45, "attributeOfFollowingValue": 2, "horizontalVisibility": 2e4}
    rows = read(encode([307091], IDENTITY | given, short=[1] * 30)).observations
    assert rows[["variable", "value", "qualifiers"]].values.tolist() == [
        ["air_temperature", 10.3, 0],
        ["visibility", 20000, Qualifier.MORE_THAN],
    ]


def test_a_second_thermometer_goes_by_its_height():
    given = {HEIGHT: [10, 2], "airTemperature": [282.15, 283.15]}
    assert values(read(encode([*OPENING, 7032, 12101, 7032, 12101], IDENTITY | given))) == {
        ("air_temperature", "", "10m"): 9,
        ("air_temperature", "", ""): 10,
    }


def test_a_period_can_end_before_the_report_or_be_the_regions():
    given = {"timePeriod": [-30, -6, None, None], MAXIMUM: 293.15, MINIMUM: 278.15}
    content = encode([*OPENING, 4024, 4024, 12111, 4024, 4024, 12112], IDENTITY | given)
    assert read(content).observations[["time", "period", "value"]].values.tolist() == [
        [AT_NOON - 6 * 3600, "24h", 20],
        [AT_NOON, "12h", 5],
    ]


@pytest.mark.parametrize(("typical", "early"), [((12, 0), 0), ((11, 50), 600), ((11, 0), 600)])
def test_a_report_made_early_has_the_hour_that_its_header_names(typical, early):
    header = dict(zip(("typicalDay", "typicalHour", "typicalMinute"), (1, *typical), strict=True))
    rows = read(surface(header=header, hour=11, minute=50)).observations
    assert set(rows["time"]) == {AT_NOON - early}


@pytest.mark.parametrize("compressed", [0, 1])
def test_several_subsets(compressed):
    given = {name: [value] * 3 for name, value in IDENTITY.items()} | {
        "stationNumber": [1, 2, None],
        "stationOrSiteName": ["UNO", "DOS", "TRES"],
        "airTemperature": [283.15, None, 285.15],
        "timePeriod": [-6, -12, -6],
        RAIN: [1, 2, 3],
    }
    header = {"numberOfSubsets": 3, "compressedData": compressed}
    reading = read(encode([*OPENING, 1015, 12101, 4024, 13011], given, header))
    assert reading.observations[["station", "period", "value"]].values.tolist() == [
        ["0-20000-0-80001", "", 10],
        ["0-20000-0-80001", "6h", 1],
        ["0-20000-0-80002", "12h", 2],
    ]
    assert [row.name for row in reading.described] == ["UNO", "DOS"]
    assert [(p.line, p.text, p.rejected) for p in reading.problems] == [(1, "subset 3", True)]


def test_corrections_by_heading_update_number_and_name():
    updated = brief(header={"updateSequenceNumber": 3})
    content = in_bulletin(brief() + brief(), "CCB") + brief() + in_bulletin(updated)
    rows = read(content).observations
    assert rows[["line", "revision"]].values.tolist() == [[1, 2], [2, 2], [3, 0], [4, 3]]
    named = read(brief(), "A_ISMD01SKBO011200CCA_C_KWBC_20240301130000.bin")
    assert named.observations["revision"].tolist() == [1]


@pytest.mark.parametrize(
    ("header", "kind"),
    [
        ({"dataCategory": 1}, "ships"),
        ({"dataCategory": 4}, "aircraft"),
        ({"dataCategory": 21}, "satellite"),
        ({"internationalDataSubCategory": 20}, "climate summaries"),
        ({"dataCategory": 2, "internationalDataSubCategory": 14}, "descent"),
    ],
)
def test_other_kinds_are_reported(header, kind):
    reading = read(brief(header=header) + brief())
    assert reading.observations["line"].tolist() == [2]
    assert [kind in problem.reason for problem in reading.problems] == [True]


def test_a_damaged_message_costs_only_itself():
    good = brief()
    unknown_descriptor = good.replace(bytes([12, 101]), bytes([63, 254]))
    content = good + good[:-9] + good + unknown_descriptor + good + b"X" + good[1:] + good
    reading = read(content)
    assert reading.observations["line"].tolist() == [1, 3, 5, 6]
    assert [problem.line for problem in reading.problems] == [2, 4, 5]


def test_a_crash_of_the_decoder_costs_only_its_message(monkeypatch):
    decode = descriptors._message

    def crashing(eccodes, handle):
        return os._exit(1) if (message := decode(eccodes, handle)).update else message

    monkeypatch.setattr(descriptors, "_message", crashing)
    reading = read(brief() + brief(header={"updateSequenceNumber": 1}) + brief())
    assert reading.observations["line"].tolist() == [1, 3]
    assert [problem[:2] for problem in reading.problems] == [(2, descriptors.DAMAGED)]


def test_without_eccodes_the_refusal_says_what_to_install(monkeypatch):
    monkeypatch.setattr(bufr, "find_spec", lambda _: None)
    with pytest.raises(RefusedError, match="pip install eccodes eccodeslib"):
        read(brief())


def test_no_mutation_raises_or_costs_a_sound_message():
    chance, originals, sound = random.Random(4), (surface(), sounding()), brief(250.15)
    content = b""
    for _ in range(int(os.environ.get("MUTATIONS", 60))):
        damaged = bytearray(chance.choice(originals))
        for _ in range(chance.choice((1, 1, 3, 20))):
            damaged[chance.randrange(len(damaged))] = chance.randrange(256)
        content += sound + damaged[: chance.choice((None, None, None, -30))]
    reading = read(content)
    assert (reading.observations["value"] == -23).sum() == content.count(sound)
    assert reading.problems


@needs_real_data
def test_real_reports_with_wigos_identifiers_and_associated_fields():
    reading = read((DATA / "files" / "bufr" / "synop_wigos.bufr").read_bytes())
    assert [row.code for row in reading.described] == [f"0-705-0-193{n}" for n in (1, 2, 3)]
    first = reading.observations.query("line == 1").set_index(["variable", "period"])["value"]
    assert (first["air_temperature", ""], first["wind_gust", "10min"]) == (7, 11.9)
