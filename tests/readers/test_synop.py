"""Framing, dating, decoding and repair, on invented reports."""

import random
from datetime import UTC, datetime

import pandas as pd
import pytest

from ingest.readers import coded_reports
from ingest.readers.base import Clock, Options, RefusedError, Source
from stations.catalogue import VARIABLES
from stations.codes import meaning
from stations.flags import Qualifier

OPEN = "80555 11458 62705"
ONE = "10234 20187 39876 40123 57014 60121 76162 84571"
THREE = "10301 20165 31/// 50420 55074 21800 59012 70158 83620 85358 91115"
FULL = f"{OPEN} {ONE} 333 {THREE}"
SHORT = "32970 20903 10211 20150"
NOT_OBSERVABLE = (None, Qualifier.NOT_OBSERVABLE)


def source(text, month="2024-03", name="reports.txt"):
    return Source(name, text, datetime(2025, 6, 1, tzinfo=UTC), Options(month=month))


def read(text, **how):
    return coded_reports.read(source(text, **how))


def report(groups, opening="15001"):
    return read(f"AAXX {opening} {groups}=")


def values(reading):
    """Keyed "variable period sensor". NaN is None; a qualified value is a pair."""
    found = {}
    for row in reading.observations.itertuples():
        key = " ".join(filter(None, (row.variable, row.period, row.sensor)))
        assert key not in found
        value = None if pd.isna(row.value) else row.value
        found[key] = (value, row.qualifiers) if row.qualifiers else value
    return found


def temperatures(reading, *columns):
    table = reading.observations.query("variable == 'air_temperature'")
    table = table.assign(time=pd.to_datetime(table.time, unit="s").dt.strftime("%Y-%m-%d %H"))
    return table[list(columns)].squeeze(axis=1).to_numpy().tolist()


def test_a_full_report():
    reading = report(FULL)
    assert (reading.scheme, reading.problems, reading.notices) == ("wmo", [], [])
    assert set(reading.observations.variable) <= set(VARIABLES)
    assert values(reading) == {
        "cloud_base_code": 4,
        "visibility": 8000,
        "cloud_amount": 6,
        "wind_direction": 270,
        "wind_speed": 5,
        "air_temperature": 23.4,
        "dew_point": 18.7,
        "station_pressure": 987.6,
        "sea_level_pressure": 1012.3,
        "pressure_tendency": 7,
        "pressure_change 3h": -1.4,
        "precipitation 6h": 12,
        "present_weather": 61,
        "past_weather": 6,
        "past_weather_2": 2,
        "low_cloud_amount": 4,
        "low_cloud_type": 5,
        "middle_cloud_type": 7,
        "high_cloud_type": 1,
        "air_temperature_max 12h": 30.1,
        "air_temperature_min": 16.5,
        "ground_state": 1,
        "evaporation 24h": 4.2,
        "sunshine_duration 24h": 7.4,
        "global_radiation 24h": 5000,
        "pressure_change 24h": -1.2,
        "precipitation 24h": 15.8,
        "cloud_layer_amount 1": 3,
        "cloud_layer_type 1": 6,
        "cloud_layer_base 1": 600,
        "cloud_layer_amount 2": 5,
        "cloud_layer_type 2": 3,
        "cloud_layer_base 2": 2400,
        "wind_gust 6h": 15,
    }


ABSENT = "absent"


@pytest.mark.parametrize(
    ("groups", "key", "expected"),
    [
        ("42400 00000 10100", "visibility", (100, Qualifier.LESS_THAN)),
        ("42489 00000 10100", "visibility", (70_000, Qualifier.MORE_THAN)),
        ("42494 00000 10100", "visibility", 1000),
        ("42453 00000 10100", "visibility_code", 53),
        ("424// 00000 10100", "visibility", NOT_OBSERVABLE),
        ("42/60 00000 10100", "cloud_base_code", NOT_OBSERVABLE),
        ("42460 00000 10100", "wind_direction", 0),
        ("42460 03604 10100", "wind_direction", 360),
        ("42460 09902 10100", "wind_direction", (None, Qualifier.VARIABLE_WIND)),
        ("42460 04702 10100", "wind_direction_code", 47),
        ("42460 ///// 10100", "wind_speed", NOT_OBSERVABLE),
        ("42460 82799 00104 10100", "wind_speed", 104),
        ("42460 00000 11052", "air_temperature", -5.2),
        ("42460 00000 1////", "air_temperature", None),
        ("42460 00000 10100 29085", "relative_humidity", 85),
        ("42460 00000 10100 48520", "geopotential_height 850hPa", 1520),
        ("42460 00000 10100 47950", "geopotential_height 700hPa", 2950),
        ("42460 00000 10100 47110", "geopotential_height 700hPa", 3110),
        ("42460 00000 10100 49985", "sea_level_pressure", 998.5),
        ("42460 80000 10100 886//", "middle_cloud_type", NOT_OBSERVABLE),
        ("42460 80000 10100", "middle_cloud_type", ABSENT),
        ("47460 00000 10100 76162", "present_weather_auto", 61),
        ("47460 00000 10100 76162", "present_weather", ABSENT),
        ("12460 00000 10100 69901", "precipitation 6h", (0, Qualifier.TRACE)),
        ("12460 00000 10100 69942", "precipitation 12h", 0.4),
        ("32460 00000 10100", "precipitation 6h", 0),
        ("42460 00000 10100", "precipitation 6h", ABSENT),
        ("12460 00000 10100 60124 333 70118", "precipitation 24h", 11.8),
        ("42460 00000 10100 333 79999", "precipitation 24h", (0, Qualifier.TRACE)),
        ("42460 00000 10100 20050 222// 01012 20301", "sea_surface_temperature", -1.2),
        ("42460 00000 10100 333 1//// 56/// 8////", "air_temperature_max 12h", ABSENT),
        ("42460 00000 10100 444 10234 555 10250", "air_temperature", 10),
        ("42460 00000 10100 333 58003 555 20250", "air_temperature_min", ABSENT),
        ("22460 00000 10100 333 55305 20720 60035", "precipitation 1h", 3),
        ("22460 00000 10100 333 55305 20720 60035", "global_radiation 1h", 200),
        ("22460 00000 10100 333 55305 60125 60037", "precipitation 1h", ABSENT),
        ("42460 00000 10100 333 55305 20720 60035", "precipitation 1h", ABSENT),
        ("42460 00000 10100 333 55080 40123 50456", "evaporation 24h", ABSENT),
        ("42460 00000 10100 333 55407 40123", "snow_depth", ABSENT),
        ("42460 00000 10100 333 43997", "snow_depth", (0.5, Qualifier.LESS_THAN)),
        ("42460 00000 10100 333 90710 91112", "wind_gust 1h", 12),
        ("42460 00000 10100 333 91099 00101", "wind_gust 10min", 101),
    ],
)
def test_what_groups_mean(groups, key, expected):
    reading = report(f"80555 {groups}")
    assert values(reading).get(key, ABSENT) == expected
    assert reading.problems == []


def test_the_wind_indicator_gives_the_unit():
    assert values(report(FULL, "15004"))["wind_speed"] == 2.57
    assert values(report(FULL, "15000"))["wind_speed"] == (5, Qualifier.ESTIMATED)
    unknown = report(FULL, "1500/")
    assert "wind_speed" not in values(unknown)
    assert "no known unit" in unknown.problems[0].reason


def test_omitted_rain_is_zero_only_at_the_main_hours():
    assert "precipitation" not in set(report(f"80555 {SHORT}", "15031").observations.variable)


@pytest.mark.parametrize(
    ("station", "hour", "periods"),
    [
        ("76999", "00", ["12h", "18h"]),
        ("76999", "06", ["24h", "24h"]),
        ("76999", "18", ["12h", "24h"]),
        ("80555", "12", ["", "12h"]),
        ("15999", "18", ["12h", "12h"]),
        ("15999", "09", ["", ""]),
    ],
)
def test_periods_of_the_extremes(station, hour, periods):
    table = report(f"{station} {SHORT} 333 10300 20100", f"15{hour}1").observations
    assert list(table[table.variable.str.startswith("air_temperature_")].period) == periods


def test_region_iv_gives_yesterdays_maximum_at_noon():
    table = report(f"76999 {SHORT} 333 10300", "01121").observations.set_index("variable")
    row = table.loc["air_temperature_max"]
    assert (row.clock, row.period) == (Clock.DATE, "24h")
    assert row.time == datetime(2024, 2, 29, tzinfo=UTC).timestamp()


def test_a_ground_temperature_is_not_taken_for_the_state_of_the_ground():
    assert "ground_state" not in values(report(f"76999 {SHORT} 333 31025"))
    assert values(report(f"76999 {SHORT} 333 31///"))["ground_state"] == 1


@pytest.mark.parametrize(
    ("sound", "damaged", "lost"),
    [
        ("80555", "80555 80555", []),
        ("62705", "62705 62705", []),
        (" 333 ", " ", []),
        (" 333 ", " 3333 ", []),
        (" 333 ", "= 333 ", []),
        ("20187", "2018", ["dew_point"]),
        ("39876", "398766", ["station_pressure"]),
        ("39876", "39X76", ["station_pressure"]),
        ("39876", "89876", ["station_pressure"]),
        ("20187", "10187", ["air_temperature", "dew_point"]),
        ("62705", "6270", ["cloud_amount", "wind_direction", "wind_speed"]),
        ("62705", "62799", ["wind_speed"]),
        (" 62705", "", ["air_temperature", "cloud_amount", "wind_direction", "wind_speed"]),
        ("57014", "54014", ["pressure_change 3h", "pressure_tendency"]),
        ("59012", "59012 58030", ["pressure_change 24h"]),
        ("83620", "8362", [f"cloud_layer_{part} 1" for part in ("amount", "base", "type")]),
        ("91115", "911", ["wind_gust 6h"]),
        ("91115", "91115 10120", []),
    ],
)
def test_damage_costs_only_what_is_uncertain(sound, damaged, lost):
    reading = report(FULL.replace(sound, damaged))
    expected = {key: value for key, value in values(report(FULL)).items() if key not in lost}
    assert values(reading) == expected
    assert [problem.rejected for problem in reading.problems] == ([] if "=" in damaged else [False])


@pytest.mark.parametrize(
    "garbled",
    [f"8055 {SHORT}", f"80555 80556 {SHORT}", "80555 80556 32970 10903 10211", SHORT, "80555"],
)
def test_a_garbled_report_costs_only_itself(garbled):
    reading = read(f"AAXX 15001\n80001 {SHORT}=\n{garbled}=\n80003 {SHORT}=")
    assert set(reading.observations.station) == {"80001", "80003"}
    [problem] = reading.problems
    assert (problem.line, problem.rejected) == (3, True)
    assert garbled in problem.text


def test_a_first_group_may_equal_the_station_number():
    reading = report("11460 11460 52003 10100 20050")
    assert (values(reading)["visibility"], reading.problems) == (10_000, [])
    assert values(report("11460 11460 32970 10903 10100"))["air_temperature"] == 10


def test_routine_mends_are_counted_and_not_listed():
    joined = [FULL.replace(" 333", "333"), FULL.replace("333 ", "333"), FULL.replace("4 2", "42")]
    for text in [*joined, f"{FULL} 9/"]:
        assert values(report(text)) == values(report(FULL))
    reading = read("\n".join(f"AAXX 15001 {text}" for text in joined))
    assert reading.problems == []
    assert reading.notices == ["Reports with run-together groups, which were separated: 3."]


BULLETINS = f"""\x01
123
SMCO01 SKBO 150000
AAXX 15001

80001 32970 20903

10211 20150 333
10300=
80002 NIL=
80003 {SHORT}=
\x03ZCZC 124
smco01 skbo 150000 ccb
aaxx\t15001
  80001 32970 20903 10222 20150=
NNNN
ZCZC 125
SMCO01 SKBO 150600 RRA
AAXX 15061 80001 {SHORT}=
NNNN
"""


def test_bulletins():
    reading = read(BULLETINS)
    assert (reading.problems, reading.notices, reading.nil_reports) == ([], [], 1)
    assert temperatures(reading, "line", "station", "time", "value", "revision") == [
        [6, "80001", "2024-03-15 00", 21.1, 0],
        [11, "80003", "2024-03-15 00", 21.1, 0],
        [15, "80001", "2024-03-15 00", 22.2, 2],
        [19, "80001", "2024-03-15 06", 21.1, 0],
    ]


def test_lines_without_closing_signs_and_with_repeats():
    reading = read(f"AAXX 15001\n80001 {SHORT}\n333 10300\n76002 {SHORT}\n80001 {SHORT}\n")
    assert temperatures(reading, "line", "station") == [[2, "80001"], [4, "76002"], [5, "80001"]]
    assert "air_temperature_max" in set(reading.observations.variable)
    assert reading.problems == []


def test_several_reports_on_one_line():
    reading = read(f"AAXX 15001 80001 NIL 80002 {SHORT} 333 58001 80003 {SHORT} 80004 NIL")
    assert (temperatures(reading, "station"), reading.nil_reports) == (["80002", "80003"], 2)


@pytest.mark.parametrize("opening", ["AAX 16001", "AAXX 1600", "AAXX 16251", "BBXX", "NNNN"])
def test_reports_do_not_inherit_a_date_past_a_damaged_opening(opening):
    reading = read(f"AAXX 15001\n80001 {SHORT}=\n{opening}\n80002 {SHORT}=")
    assert set(reading.observations.station) == {"80001"}
    assert any(problem.rejected for problem in reading.problems)


def test_an_endless_report_is_rejected():
    reading = report(f"80555 {SHORT} 333 {'55 ' * 5000} {'3' * 50_001}")
    assert reading.observations.empty
    assert "too many" in reading.problems[0].reason


def test_recognition():
    assert coded_reports.recognises(source(BULLETINS))
    assert coded_reports.recognises(source(f"aaxx 15001 {FULL}"))
    assert not coded_reports.recognises(
        source("station,time,variable,value\nAAXX,2024-03-01,stage,1")
    )


def on_days(days, station="80001"):
    return "".join(
        f"AAXX {day:02}001 {station} 32970 20903 10{200 + index}\n"
        for index, day in enumerate(days)
    )


@pytest.mark.parametrize("month", ["", "March", "2024-13"])
def test_a_month_that_cannot_be_told_is_refused(month):
    with pytest.raises(RefusedError, match=r"--month YYYY-MM.*month="):
        read(on_days([15]), month=month, name="2024-03.txt")


def test_a_day_that_the_month_lacks():
    reading = read(on_days([29, 30]), month="2024-02")
    assert temperatures(reading, "time") == ["2024-02-29 00"]
    assert [(p.line, p.reason) for p in reading.problems] == [(2, "2024-02 has no day 30")]


@pytest.mark.parametrize(
    ("stamp", "day", "time"),
    [
        ("20240101000500", 1, "2024-01-01 00"),
        ("20240101000500", 31, "2023-12-31 00"),
        ("20240131235500", 1, "2024-02-01 00"),
        ("20240114235500", 15, "2024-01-15 00"),
    ],
)
def test_the_month_from_a_wmo_file_name(stamp, day, time):
    name = f"A_SMCO01SKBO{day:02}0000_C_KWBC_{stamp}_1.txt"
    assert temperatures(read(on_days([day]), month="", name=name), "time") == [time]


LISTING = f"""# SYNOPS from 80001
202404010000 AAXX 01001 80001 {SHORT}
                   333 10300==
202403311800 AAXX 31181 80001 {SHORT}==
202403311200 AAXX 30121 80001 {SHORT}==
"""


@pytest.mark.parametrize("month", ["", "2024-03"])
def test_a_listing_carries_its_dates(month):
    reading = read(LISTING, month=month)
    assert temperatures(reading, "time") == ["2024-04-01 00", "2024-03-31 18"]
    assert [problem.line for problem in reading.problems] == [5]
    assert len(reading.notices) == bool(month)


def test_a_month_that_contradicts_the_file_is_used_and_said():
    reading = read(LISTING, month="2024-07")
    assert temperatures(reading, "time")[1] == "2024-07-31 18"
    assert "2024-03 and 2024-04" in reading.notices[0]


@pytest.mark.parametrize(
    ("days", "first", "last"),
    [
        ([30, 31, 1, 31, 1, 2], "2024-03-30", "2024-04-02"),
        ([29, *range(1, 20)], "2024-02-29", "2024-03-19"),
        ([2, 1, 31, 30], "2024-04-02", "2024-03-30"),
        ([1, 31], "2024-03-01", "2024-03-31"),
        ([20, 21, 3], "2024-03-20", "2024-03-03"),
    ],
)
def test_the_end_of_a_month_is_never_passed_in_silence(days, first, last):
    reading = read(on_days(days))
    times = temperatures(reading, "time")
    assert (times[0][:10], times[-1][:10]) == (first, last)
    assert len(reading.notices) == 1


@pytest.mark.parametrize("second", ["80001", "80002"])
def test_a_month_that_starts_again_stays_one_month(second):
    reading = read(on_days(range(1, 32)) + on_days(range(1, 32), second))
    assert {time[:7] for time in temperatures(reading, "time")} == {"2024-03"}


def test_no_lost_character_or_repeated_group_changes_a_value():
    sound, groups = values(report(FULL)), FULL.split()
    damaged = [FULL[:i] + FULL[i + 1 :] for i in range(len(FULL))]
    del damaged[FULL.index("83620")]  # with no indicator, nothing shows that it was a layer
    damaged += [" ".join(groups[: i + 1] + groups[i:]) for i in range(len(groups))]
    for text in damaged:
        reading = report(text)
        found = values(reading)
        assert found.items() <= sound.items(), text
        assert found == sound or reading.problems, text


def test_no_mutation_raises_anything_but_a_refusal():
    chance = random.Random(12)
    pieces = [
        *"0123456789/= \n\t\x01\x00X²٣ß#,",
        "",
        "333",
        " 555 ",
        "AAXX",
        " NIL ",
        "99",
        " 222// ",
    ]
    originals = [BULLETINS, LISTING, f"AAXX 15004 {FULL}", on_days([30, 31, 1, 2])]
    taken = 0
    for _ in range(500):
        text = chance.choice(originals)
        for _ in range(chance.randint(1, 8)):
            at = chance.randrange(len(text) + 1)
            text = text[:at] + chance.choice(pieces) + text[at + chance.choice((0, 1, 1, 6)) :]
        try:
            table = read(text, month=chance.choice(("2024-03", "2023-02", ""))).observations
        except RefusedError:
            continue
        assert set(table.variable) <= set(VARIABLES)
        taken += not table.empty
    assert taken > 200


def test_meanings_of_codes():
    assert len({meaning("present_weather", code) for code in range(100)} - {""}) == 100
    assert meaning("present_weather", 63) == "moderate rain, steady"
    assert meaning("present_weather", 45) == "fog unchanged, sky hidden"
    assert meaning("low_cloud_amount", 8) == "overcast"
    assert meaning("cloud_amount", -1) == meaning("air_temperature", 1) == ""


def test_live_reports_are_dated_by_their_arrival():
    text = "AAXX 31181 80901 32560 20503 10150=\nAAXX 01001 80901 32560 20503 10120=\n"
    arrived = datetime(2025, 5, 31, 23, 52, tzinfo=UTC)
    reading = coded_reports.read(Source("live", text, arrived, Options(month="received")))
    times = {datetime.fromtimestamp(time, UTC) for time in reading.observations["time"]}
    assert times == {datetime(2025, 5, 31, 18, tzinfo=UTC), datetime(2025, 6, 1, tzinfo=UTC)}
