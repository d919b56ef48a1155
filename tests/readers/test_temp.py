import random
import textwrap
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from ingest.readers.base import Options, RefusedError, Source
from ingest.readers.decoding import decode
from ingest.readers.formats import reader_for
from stations.flags import LevelRole
from tests.readers.ascents import PARTS, A, B, C, D, under
from tests.realdata import DATA, needs_real_data

T, TD, Z = "air_temperature", "dew_point", "geopotential_height"
DD, FF = "wind_direction", "wind_speed"
SYNOP = "AAXX 01121 80001 11460 30905 10260 20230="


def read(text, month="2024-03", name="reports.txt"):
    source = Source(name, decode(text.encode()), datetime.now(UTC), Options(month=month))
    return reader_for(source).read(source)


def values(text):
    rows = read(text).soundings.dropna()
    return set(zip(rows["pressure"], rows["variable"], rows["value"], strict=True))


def at(text, pressure):
    return {variable: value for p, variable, value in values(text) if p == pressure}


def times(table):
    return sorted({f"{datetime.fromtimestamp(time, UTC):%Y-%m-%d %H}" for time in table["time"]})


@pytest.mark.parametrize(
    ("part", "pressure", "expected"),
    [
        (A, 995, {T: 26.0, TD: 23.0, DD: 90, FF: 2.57}),
        (A, 1000, {Z: 68}),
        (A, 925, {Z: 752, T: 21.2, TD: 20.0, DD: 105, FF: 5.14}),  # 21212, yet no marker
        (A, 300, {Z: 9640, T: -31.3, TD: -32.6, DD: 260, FF: 10.29}),  # 31313 likewise
        (A, 100, {Z: 16550, T: -78.3, TD: -85.3, DD: 260, FF: 7.72}),
        (A, 105, {T: -78.5, TD: -85.5, DD: 260, FF: 8.75}),
        (A, 190, {DD: 250, FF: 25.72}),
        (B, 555, {T: -2.1, TD: -13.1}),  # 55555 likewise
        (B, 700, {DD: 120, FF: 10.29}),
        (C, 50, {Z: 20600, T: -65.9, TD: -80.9, DD: 90, FF: 12.86}),
        (C, 30, {Z: 23780, T: -57.9, TD: -77.9}),  # above the last wind
        (D, 90.5, {T: -77.1, TD: -85.1}),
        (D, 80, {DD: 0, FF: 0}),
    ],
)
def test_levels(part, pressure, expected):
    assert at(part, pressure) == expected
    assert not read(part).problems


def test_roles_belong_to_each_variable():
    rows = read(A + B).soundings
    roles = rows.groupby(["pressure", "variable"])["roles"].agg(np.bitwise_or.reduce)
    assert roles[995, T] == roles[995, FF] == LevelRole.SURFACE | LevelRole.SIGNIFICANT
    assert roles[850, T] == roles[700, FF] == LevelRole.STANDARD | LevelRole.SIGNIFICANT
    assert roles[850, FF] == roles[700, T] == roles[850, Z] == LevelRole.STANDARD
    assert roles[105, FF] == LevelRole.TROPOPAUSE
    assert roles[190, FF] == LevelRole.MAXIMUM_WIND | LevelRole.SIGNIFICANT


def test_speeds_are_in_metres_a_second_unless_fifty_is_added_to_the_day():
    metric = A.replace("51121", "01121").replace("25050", "25625")
    assert at(metric, 190) == {DD: 255, FF: 125}
    assert times(read(metric).soundings) == times(read(A).soundings) == ["2024-03-01 12"]


@pytest.mark.parametrize(
    ("part", "groups", "heights"),
    [
        ("AA", "00540 92560 85190 70420 50470", [-40, 560, 1190, 2420, 4700]),
        ("AA", "00420 92010 85650 70310 50598", [420, 1010, 1650, 3310, 5980]),
        ("AA", "85950 70290 50458 30800 25920 20060", [950, 2290, 4580, 8000, 9200, 10600]),
        ("AA", "40770 30005 25120 20260 15440 10700", [7700, 10050, 11200, 12600, 14400, 17000]),
        ("CC", "70620 50800 30090 20320 10720", [16200, 18000, 20900, 23200, 27200]),
        ("CC", "50110 10210 07450 05700 03090", [21100, 32100, 34500, 37000, 40900]),
    ],
)
def test_heights_get_their_thousands_from_pole_to_tropics(part, groups, heights):
    rows = read(f"TT{part} 0112/ 80001 {groups.replace(' ', ' ///// ')} /////=").soundings
    assert rows["value"][rows["variable"] == Z].tolist() == heights


def test_slashes_are_missing_values_only_above_the_ground():
    rows = read(A.replace("17456 11015", "174// /////")).soundings
    missing = rows[rows["value"].isna()]
    assert sorted(zip(missing["pressure"], missing["variable"], strict=True)) == [
        (850, TD),
        (850, DD),
        (850, FF),
    ]


def test_pressures_above_a_thousand():
    assert at(A.replace("99995", "99012"), 1012)[T] == 26.0
    assert at(B.replace("00995", "00012"), 1012) == at(B, 995)


def wrapped(report):
    return "\r\r\n".join(textwrap.wrap(report, 65))


LAYOUTS = {
    "bulletins": "".join(under("USCO01 SKBO 011200 RRA", wrapped(part)) for part in PARTS),
    "one line": " ".join(PARTS),
    "no closing signs": "\n".join(PARTS).replace("=", ""),
    "lower case and tabs": "\n".join(PARTS).lower().replace(" ", "\t"),
    "station first": "\n".join(f"80001 {part}" for part in PARTS),
    "run together": "\n".join(PARTS).replace("00068 ", "00068").replace("TTCC ", "TTCC"),
}


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(text):
    assert values(text) == values("\n".join(PARTS))
    assert not read(text).problems


def test_a_bulletin_may_name_its_part_once():
    rows = read(f"{C}\n{C[5:].replace('80001', '80002')}").soundings
    assert rows["station"].value_counts().to_dict() == {"80001": 13, "80002": 13}


@pytest.mark.parametrize(
    ("part", "sound", "damaged", "lost"),
    [
        (A, "17456", "17X56", {(850, T), (850, TD)}),
        (A, "17456", "17453", {(850, TD)}),
        (A, "11015", "1101", {(850, DD), (850, FF)}),
        (A, "85484", "854/4", {(850, Z)}),
        (A, "85484", "8548", {(850, name) for name in (Z, T, TD, DD, FF)}),
        (A, "17456 ", "", {(850, name) for name in (T, TD, DD, FF)}),
        (A, "70121 ", "", {(p, name) for p in (850, 700) for name in (T, TD, DD, FF)} | {(700, Z)}),
        (A, "26017 ", "", {(105, name) for name in (T, TD, DD, FF)}),
        (A, "17456", "17456 17456", set()),
        (A, "85484 17456 11015 70121", "85484 17456 11015 70121 " * 2, set()),
        (B, "22666", "23666", {(666, T), (666, TD)}),
        (B, "22666", "22966", {(666, T), (666, TD)}),
        (B, "05858 ", "", {(666, T), (666, TD)}),
        (B, "21212", "2121", set()),
        (B, "21212 ", "", {(p, name) for p in (995, 700, 500, 190, 100) for name in (DD, FF)}),
        (B, "44580 00161 ", "", {(580, T), (580, TD)}),  # 55555 is out of its turn
        (B, "22500 27006 ", "", {(500, DD), (500, FF)}),
        (A, "88105 78557 26017 ", "", {(105, name) for name in (T, TD, DD, FF)}),
        (A, "25050 ", "", {(190, DD), (190, FF)}),
        (D, "09025", "82302", {(50, DD), (50, FF)}),  # All is lost up to the launch time.
        (B, "66400", "57575 66400", {(555, T), (555, TD)}),
        (C, "57970 88999 77999", "579", {(30, T), (30, TD)}),
    ],
)
def test_a_damaged_group_costs_only_itself_and_is_listed(part, sound, damaged, lost):
    text = part.replace(sound, damaged)
    assert values(text) == {value for value in values(part) if value[:2] not in lost}
    assert [problem.rejected for problem in read(text).problems] == [False]


LOW = "TTBB 51128 80001 00995 26030 11850 17456 22800 14456 33750 11056 44712 08616"


@pytest.mark.parametrize("rest", ["77400 18364", "21212 00995 09005", "31313 58708 81130"])
def test_66666_out_of_its_turn_is_a_level_if_the_report_goes_on(rest):
    text = f"{LOW} 66666 06563 {rest}="
    assert values(text) == values(f"{LOW} 55/// ///// 66666 06563 {rest}=")
    assert at(text, 666) == {T: -6.5, TD: -19.5}
    assert ["skips a level" in problem.reason for problem in read(text).problems] == [True]


def test_what_may_be_a_level_or_a_regional_section_is_listed():
    text = f"{LOW} 66666 06563="
    assert values(text) == values(f"{LOW}=")
    assert ["may be levels" in problem.reason for problem in read(text).problems] == [True]


@pytest.mark.parametrize("report", [LOW, B[:-1], B.split(" 31313")[0]])
def test_a_region_s_own_levels_are_neither_read_nor_a_problem(report):
    text = f"{report} 51515 11900 09010 22800 10012 33600 12015="
    assert (values(text), read(text).problems) == (values(f"{report}="), [])


def test_values_and_problems_name_their_own_line():
    reading = read(wrapped(A.replace("41557", "4155X")))
    assert [problem.line for problem in reading.problems] == [3]
    assert reading.soundings.groupby("pressure")["line"].min()[[995, 500, 190]].tolist() == [
        1,
        2,
        4,
    ]


@pytest.mark.parametrize(
    ("sound", "damaged", "reason"),
    [
        ("80001 ", "", "station number is lost"),
        ("80001", "8OOO1", "not a station number"),
        ("51125", "91125", "not a day"),
        ("TTCC", "TTC", "no TTAA or the like"),
    ],
)
@pytest.mark.parametrize("ending", ["=", ""])
def test_a_report_with_a_damaged_opening_is_rejected_and_joins_no_other(
    sound, damaged, reason, ending
):
    text = f"{D[:-1]}{ending}\n{C.replace(sound, damaged)}"
    (problem,) = read(text).problems
    assert (problem.line, problem.rejected, reason in problem.reason) == (2, True, True)
    assert values(text) == values(D)


def test_no_damage_crashes_the_reader():
    chance = random.Random(1)
    for _ in range(60):
        text = list(chance.choice(PARTS))
        for _ in range(chance.randrange(1, 12)):
            text[chance.randrange(11, len(text))] = chance.choice([*"0123456789/ =X\n²", "", "  "])
        reading = read("".join(text))
        assert len(reading.soundings) or reading.problems
        assert (reading.soundings["pressure"] > 0).all()


def test_what_holds_no_levels_is_counted_or_noticed():
    nothing = "TTAA 80002 NIL=\nTTBB 5112/ 80003 NIL=\nTTAA 5112/ 80004 51515 10145=\n"
    reading = read(f"{nothing}PPBB 51128 80001 90012 09005 10010\n11015=\n{A}")
    assert (reading.nil_reports, reading.problems) == (3, [])
    assert set(reading.soundings["station"]) == {"80001"}
    pilots, sections = reading.notices
    assert ("PILOT" in pilots, "line 4" in pilots, "31313" in sections) == (True, True, True)
    with pytest.raises(RefusedError, match="only PILOT"):
        read("PPBB 51128 80001 90012 09005 10010 11015=")


@pytest.mark.parametrize("opening", ["UUCC", "TTC"])
def test_what_follows_a_pilot_report_is_not_taken_for_more_of_it(opening):
    reading = read(f"{A}\nPPBB 51128 80001 90012 09005=\n{C.replace('TTCC', opening)}")
    assert [(problem.line, problem.rejected) for problem in reading.problems] == [(3, True)]


def test_corrections_are_numbered():
    text = under("ULCO01 SKBO 011200 CCB", C) + under("UECO01 SKBO 011200 RRB", D)
    assert read(text).soundings["revision"].drop_duplicates().tolist() == [2, 0]


@pytest.mark.parametrize("order", [(SYNOP, A, SYNOP), (A, SYNOP, A)])
def test_a_file_of_synop_and_temp_loses_neither(order):
    reading = read("\n".join(order))
    assert (reading.format, reading.problems) == ("synop+temp", [])
    assert len(reading.observations) == order.count(SYNOP) * len(read(SYNOP).observations)
    assert len(reading.soundings) == order.count(A) * len(read(A).soundings)


def test_synop_and_temp_cross_a_months_end_together():
    reading = read("\n".join((SYNOP.replace("01121", "31121"), SYNOP, A)))
    assert times(reading.soundings) == ["2024-04-01 12"]


def test_the_month_comes_from_a_listing_or_a_file_name():
    name = "A_USCO01SKBO011200_C_KWBC_20230501130500_1.txt"
    assert times(read(A, "", name).soundings) == ["2023-05-01 12"]
    listing = read(f"202306011200 {A}\n{B}", "")
    assert (times(listing.soundings), listing.problems) == (["2023-06-01 12"], [])
    with pytest.raises(RefusedError, match="--month"):
        read(A, "")


@needs_real_data
def test_the_sao_paulo_ascent_matches_its_decoded_listing():
    """The listing has nothing below the ground, PILOT's winds instead of part B's, and part D's
    winds at rounded pressures, which puts the last beyond its top."""
    folder = DATA / "upper-air"
    reading = read((folder / "sao-paulo-2023-02.txt").read_text(), "2023-02")
    columns = ["pressure", Z, T, TD, "humidity", "mixing", DD, FF]
    listing = pd.read_csv(
        folder / "sao-paulo-decoded.txt", sep=r"\s+", skiprows=9, names=columns, usecols=range(8)
    )
    listing = listing.drop_duplicates("pressure").set_index("pressure")
    ours = reading.soundings.sort_values("precedence").groupby(["pressure", "variable"]).last()
    assert (times(reading.soundings), reading.problems) == (["2023-02-23 12"], [])
    compared = 0
    for (pressure, variable), value in ours["value"].items():
        listed = pressure if pressure in listing.index else np.floor(pressure + 0.5)
        is_wind_of_b_or_d = variable in (DD, FF) and not ours["precedence"][pressure, variable]
        if pressure == 1000 or (is_wind_of_b_or_d and not 28.3 < pressure < 100):
            continue
        expected = listing[variable][listed]
        if variable == FF:  # The listing has tenths, and a knot of its own: 10 kt is 5.2 m/s.
            assert value == pytest.approx(expected, abs=0.1), pressure
        else:
            assert (value % 360 if variable == DD else value) == expected, (pressure, variable)
        compared += 1
    assert compared == 189
