"""A table as people save it reads as the clean one does, or says what is wrong."""

import gzip
import random

import pandas as pd
import pytest

from ingest.readers.base import Clock, RefusedError
from stations.flags import Qualifier
from tests.readers.reading import read

HEADER = "station,time,variable,value\n"
CLEAN = (
    HEADER + "Ñ1,2024-03-21T06:00:00Z,air_temperature,-1.5\nÑ1,2024-03-22T00:00:00Z,dew_point,\n"
)


def one(value="1", time="2024-03-21T06:00Z", variable="stage", **options):
    return read(f'{HEADER}A,"{time}",{variable},"{value}"\n', **options)


SAVED = {
    "gzip": gzip.compress(CLEAN.encode()),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "mixed encodings": CLEAN[:70].encode() + CLEAN[70:].encode("cp1252"),
    "row of units": CLEAN.replace(HEADER, HEADER + ",,,K\n").replace("-1.5", "271.65"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "titles": "Time series, by station\nExported 2024\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "padded": CLEAN.replace(",", " , "),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "spanish": CLEAN.replace(HEADER, "Estación,FECHA,Variable,Valor\n"),
    "joined files": CLEAN.replace("-1.5\n", "-1.5\n" + HEADER),
    "24:00": CLEAN.replace("22T00", "21T24"),
    "offset": CLEAN.replace("21T06:00:00Z", "21 01:00-05:00"),
    "missing marker": CLEAN.replace("dew_point,", "dew_point,-99.9"),
    "minus sign": CLEAN.replace("-1.5", "−1.5"),
    "two columns": "station,date,time (UTC),variable,value\n"
    "Ñ1,21/03/2024,6:00,air_temperature,-1.5\nÑ1,22/03/2024,0:00,dew_point,NA\n",
    "dropped midnight": CLEAN.replace("T00:00:00Z", "").replace("dew_point", "air_temperature"),
}


@pytest.mark.parametrize("saved", SAVED)
def test_a_file_as_people_save_it_reads_as_the_clean_one(saved):
    reading, columns = read(SAVED[saved]), ["station", "time", "clock", "value"]
    assert reading.problems == []
    pd.testing.assert_frame_equal(
        reading.observations[columns], read(CLEAN).observations[columns], check_categorical=False
    )


def test_the_clean_file_is_read_rightly():
    first = read(CLEAN).observations.iloc[0]
    assert first[["line", "station", "time", "value"]].tolist() == [2, "Ñ1", 1711000800, -1.5]


@pytest.mark.parametrize(
    ("text", "moment", "clock"),
    [
        ("2024-03-21 6:30", "2024-03-21 06:30", Clock.LOCAL),
        ("202403210630", "2024-03-21 06:30", Clock.LOCAL),
        ("3/21/2024 12:30 AM", "2024-03-21 00:30", Clock.LOCAL),
        ("21/03/2024 6:30:00 p. m.", "2024-03-21 18:30", Clock.LOCAL),
        ("2024-03-21T06:30:00.000+0530", "2024-03-21 01:00", Clock.UTC),
        ("2024/03/21 06:30 UTC", "2024-03-21 06:30", Clock.UTC),
        ("21-abr-2024", "2024-04-21", Clock.DATE),
    ],
)
def test_times(text, moment, clock):
    row = one(time=text).observations.iloc[0]
    assert (pd.Timestamp(row["time"], unit="s"), row["clock"]) == (pd.Timestamp(moment), clock)


@pytest.mark.parametrize("text", ["2023-02-29", "2024-03-21 24:30", "99999.25", "2024-13", ""])
def test_what_is_not_a_time_is_rejected(text):
    assert [problem.line for problem in one(time=text).problems] == [2]


def test_the_sender_settles_whether_the_day_comes_first():
    times = (one(time="03/04/2024", date_order=o).observations["time"][0] for o in ("dmy", "mdy"))
    assert [pd.Timestamp(time, unit="s").month for time in times] == [4, 3]


@pytest.mark.parametrize(
    ("text", "value"),
    [("1,5", 1.5), ("1.234", 1.234), ("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1e2", 100)],
)
def test_numbers(text, value):
    assert one(text).observations["value"][0] == value


@pytest.mark.parametrize("text", ["1,234", "inf", "1.2.3", "12 m", "T", "1_0"])
def test_what_is_not_surely_a_number_is_rejected(text):
    reading = one(text)
    assert (len(reading.observations), len(reading.problems)) == (0, 1)


def test_a_point_among_decimal_commas_is_not_guessed():
    reading = read("station;time;discharge\nA;2024-03-01;998,5\nA;2024-03-02;1.020\n")
    assert reading.observations["value"].tolist() == [998.5]
    assert "thousands or decimals" in reading.problems[0].reason


def test_a_trace_is_zero_with_a_qualifier():
    row = one("Tr", variable="precipitation").observations.iloc[0]
    assert (row["value"], row["qualifiers"]) == (0, Qualifier.TRACE)


@pytest.mark.parametrize("quote", ["", '"'])
def test_a_bad_line_costs_only_itself(quote):
    lines = [
        "A,2024-03-01,stage,1,5",
        "A,2024-03-02,stage",
        "",
        "A,2024-03-03,stag,1",
        ",2024-03-04,stage,1",
        f"A,2024-03-05,stage,{quote}x",
        "A,2024-03-06,stage,2",
    ]
    reading = read(HEADER + "\n".join(lines))
    assert reading.observations["line"].tolist() == [8]
    reasons = {problem.line: problem.reason for problem in reading.problems}
    assert sorted(reasons) == [2, 3, 5, 6, 7]
    assert "Did you mean stage?" in reasons[5]


WIDE = {
    "brackets": "station,time,period,air_temperature (K),precipitation [in]\n",
    "row of units": "station,time,period,air_temperature,precipitation\n,,,K,in\n",
}


@pytest.mark.parametrize("header", WIDE.values(), ids=WIDE)
def test_a_wide_table_has_its_units_in_the_header_and_its_period_is_for_totals(header):
    rows = read(header + "A,2024-03-21T06:00Z,60min,293.25,0.5\n").observations
    assert rows[["variable", "period", "value"]].to_numpy().tolist() == [
        ["air_temperature", "", 20.1],
        ["precipitation", "1h", 12.7],
    ]


def test_in_a_wide_table_a_bad_cell_or_column_costs_only_itself():
    reading = read("time,stage,discharge,dew_pont\n2024-03-21T06:00Z,1.5,err,7\n", station="A")
    assert reading.observations[["station", "value"]].to_numpy().tolist() == [["A", 1.5]]
    assert [problem.line for problem in reading.problems] == [1, 2]
    assert "Did you mean dew_point?" in reading.problems[0].reason


def test_a_second_header_with_other_columns_is_refused():
    with pytest.raises(RefusedError, match="Line 3 is a second header"):
        read("station,time,stage,discharge\nA,2024-03-01,1,2\nstation,time,discharge,stage\n")


def test_stations():
    reading = read(
        "station,name,latitude,longitude,elevation,timezone\n"
        '007,"Alto,\nEl",4.5,-74.125,,america/bogota\nB,,95,0,0,UTC\nC,,4,,0,UTC\nD,,4,-74,0,COT\n'
    )
    assert [row[1:7] for row in reading.stations] == [
        ("007", "Alto, El", 4.5, -74.125, None, "America/Bogota")
    ]
    assert sorted(problem.line for problem in reading.problems) == [4, 5, 6]


MUTATED = [
    CLEAN,
    WIDE["row of units"] + "A,2024-03-21 06:00,1h,293.25,0.5\nA,2024-03-22,,290,T\n",
    "station,name,latitude,longitude,elevation,timezone\nA,Alto,4.5,-74.1,2500,UTC\n",
    "station,model,issued,valid,variable,value\nA,gfs,2024-03-21T00:00Z,2024-03-22,stage,1\n",
]


@pytest.mark.parametrize("valid", MUTATED)
def test_no_damage_makes_a_reader_fail(valid):
    chance, outcomes = random.Random(1), set()
    for _ in range(150):
        data = bytearray(valid.encode())
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(data))
            data[at : at + chance.choice([0, 1, 1, 9])] = bytes(
                [chance.choice(b',;"\n\r\0\xff -.09#(')]
            )
        try:
            outcomes.add(bool(read(bytes(data)).problems))
        except RefusedError:
            outcomes.add("refused")
    assert outcomes >= {True, "refused"}


def test_a_decimal_comma_is_noticed_even_when_it_pushes_out_only_an_empty_cell():
    rows = "A,2024-03-01,12.5,80\nA,2024-03-02,12,5,\nA,2024-03-03,12.5,\n"
    reading = read("station,time,air_temperature,relative_humidity\n" + rows)
    assert [problem.line for problem in reading.problems] == [3]


def test_hours_and_minutes_that_lost_their_zeros():
    rows = "".join(f"A,2024-03-01,{time},1\n" for time in (0, 10, 100, 2350))
    times = read("station,date,hour,stage\n" + rows).observations["time"]
    assert (times % 86400 // 60).tolist() == [0, 10, 60, 1430]


def test_a_blank_hour_among_hours_is_not_a_whole_day():
    reading = read("station,date,time,stage\nA,2024-03-01,00:00,1\nA,2024-03-01,,2\n")
    assert [problem.line for problem in reading.problems] == [3]


@pytest.mark.parametrize(
    ("titles", "hour"), [("date (UTC),time", 6), ("date,time (UTC-6)", 12), ("fecha,Hora UTC", 6)]
)
def test_a_zone_in_the_header(titles, hour):
    row = read(f"station,{titles},stage\nA,2024-03-01,06:00,1\n").observations.iloc[0]
    assert (row["time"] % 86400 // 3600, row["clock"]) == (hour, Clock.UTC)


def test_a_zone_in_the_header_that_is_not_understood_is_not_ignored():
    with pytest.raises(RefusedError, match="--timezone"):
        read("station,time (CST),stage\nA,2024-03-01 06:00,1\n")


def test_a_blank_unit_falls_back_on_the_header():
    reading = read("station,time,variable,value (in),unit\nA,2024-03-01,precipitation,2,\n")
    assert reading.observations["value"].tolist() == [50.8]


def test_the_sender_settles_whether_a_point_is_for_thousands():
    text = "station;time;discharge\nA;2024-03-01;980\nA;2024-03-02;1.250\n"
    assert "--decimal-mark" in read(text).problems[0].reason
    values = (read(text, decimal_mark=mark).observations["value"][1] for mark in ("comma", "point"))
    assert list(values) == [1250, 1.25]


def test_inch_marks_in_notes_do_not_join_lines():
    notes = ['8" gauge', "", '8" gauge', ""]
    rows = "".join(f"A,2024-03-0{day},stage,1,{note}\n" for day, note in enumerate(notes, 1))
    assert len(read("station,time,variable,value,note\n" + rows).observations) == 4


def test_an_absurd_period_costs_only_its_line():
    reading = read(
        "station,time,period,precipitation\nA,2024-03-01,99999mo,1\nA,2024-03-01,1mo,1\n"
    )
    assert [problem.line for problem in reading.problems] == [2]


def test_monthly_totals_are_not_taken_for_a_days():
    text = HEADER + "".join(f"A,2024-0{month}-01,precipitation,80\n" for month in (1, 2, 3))
    assert "--period 1mo" in read(text).problems[0].reason
    for reading in (read(text, period="1mo"), read(text.replace("-01,p", ",p"))):
        rows = reading.observations
        assert (set(rows["period"]), set(rows["clock"]), rows["time"][0]) == (
            {"1mo"},
            {Clock.DATE},
            1704067200,
        )


def test_a_date_cannot_place_an_hours_total():
    assert (
        "Add the time"
        in one(time="2024-03-21", variable="precipitation", period="1h").problems[0].reason
    )


def test_daily_values_at_midnight_are_pointed_out():
    reading = one(time="2024-03-21 00:00", variable="precipitation", period="24h")
    assert "day that ends then" in reading.notices[0]


def test_one_timed_row_does_not_change_what_the_dates_mean():
    rows = "A,2024-03-01,1\nA,2024-03-02,2\nA,2024-03-03 08:00,3\n"
    assert read("station,time,precipitation\n" + rows).observations["period"].tolist() == [
        "24h",
        "24h",
        "",
    ]


def test_an_elevation_that_could_be_thousands_is_questioned():
    text = "station,latitude,longitude,elevation\nA,4.7,-74.1,2.547\n"
    assert "could be thousands" in read(text).problems[0].reason
    assert read(text + "B,4.7,-74.1,212.335\n").stations[0].elevation == 2.547
