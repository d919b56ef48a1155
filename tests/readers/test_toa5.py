import pytest

from ingest.readers.base import Clock, RefusedError
from tests.readers.reading import read
from tests.readers.table_samples import TOA5, TOA5_HEADER, TOA5_ROWS
from tests.readers.test_tables import told
from tests.realdata import DATA, needs_real_data


def test_fields_are_read_by_name_unit_and_processing():
    reading = read(TOA5)
    assert [each[1:] for each in told(reading)[:7]] == [
        ("air_temperature", "10min", 12.5),
        ("air_temperature_max", "10min", 13),
        ("relative_humidity", "", 80),
        ("precipitation", "10min", 0.2),
        ("station_pressure", "", 751),
        ("air_temperature", "10min", None),
        ("air_temperature_max", "10min", None),
    ]
    assert set(reading.observations["clock"]) == {Clock.LOCAL}
    assert [row.code for row in reading.described] == ["A"]
    assert "not read: AirTC_TMx, PTemp_C." in reading.notices[-1]


SAVED = {
    "joined": TOA5_HEADER + TOA5_ROWS[0] + TOA5_HEADER + "".join(TOA5_ROWS[1:]),
    "spreadsheet": TOA5.replace('"', "")
    .replace(",", ";")
    .replace(".", ",")
    .replace(" 00:00:00", ""),
}


@pytest.mark.parametrize("saved", SAVED)
def test_a_table_as_people_save_it(saved):
    reading = read(SAVED[saved])
    assert (told(reading), reading.problems) == (told(read(TOA5)), [])


def test_another_table_in_the_same_file_is_refused():
    with pytest.raises(RefusedError, match="Line 8 begins another table"):
        read(TOA5 + TOA5.replace('"kPa"', '"hPa"'))


def test_a_short_file_lands_in_the_same_series_or_is_refused():
    one = TOA5_HEADER + TOA5_ROWS[0]
    for unclear in (one, one + TOA5_ROWS[2]):
        with pytest.raises(RefusedError, match="--period"):
            read(unclear)
    named = [read(one.replace("Table1", name)) for name in ("Min10", "TenMin", "Tabla_10min")]
    for reading in (*named, read(one, period="10min"), read(one + TOA5_ROWS[1])):
        assert told(reading)[:5] == told(read(TOA5))[:5]


def test_the_senders_station_comes_before_the_loggers_name():
    reading = read(TOA5, station="B")
    assert (set(reading.observations["station"]), reading.described) == ({"B"}, [])


def test_sampled_rain_waits_for_a_mapping_to_say_what_it_is():
    text = TOA5.replace("Rain_mm_Tot", "Rain_mm").replace('"Tot"', '"Smp"')
    assert "precipitation_counter" in read(text).problems[0].reason
    reading = read(text, mapping='columns.Rain_mm = "precipitation_counter"')
    assert told(reading)[3][1:] == ("precipitation_counter", "", 0.2)


@needs_real_data
def test_namitambo_whole_or_a_row_at_a_time():
    lines = (DATA / "files/toa5/namitambo.csv").read_text().splitlines()
    reading = read("\n".join(lines))
    first = {each[1:] for each in told(reading) if each[0] == "2021-07-07 14:55"}
    assert first >= {
        ("air_temperature", "", 15.55),
        ("station_pressure", "", 932.8405),
        ("altimeter_setting", "", 1027.455),
        ("precipitation", "1h", 0),
    }
    assert {each[1:] for each in told(read("\n".join(lines[:5])))} == first
    assert (reading.scheme, reading.described[0][1:6]) == (
        "wigos",
        ("0-454-2-AWSNAMITAMBO", "Namitambo", -15.84, 35.27, 806),
    )


@needs_real_data
def test_a_daily_table():
    values = told(read((DATA / "files/toa5/Station_Daily.dat").read_bytes()))
    assert ("2014-04-13 00:00", "precipitation", "24h", 0.508) in values
    assert ("2014-04-11 00:00", "stage_min", "24h", round(0.559 * 0.3048, 6)) in values


def test_a_wind_vectors_direction_is_not_taken_for_a_second_speed():
    table = (
        "TOA5,A,CR1000,1,OS,CPU:a.CR1,1,Hourly\nTIMESTAMP,RECORD,WS_ms_WVc(1),WS_ms_WVc(2)\n"
        "TS,RN,m/s,m/s\n,,WVc,WVc\n2024-03-01 01:00:00,0,3,20\n"
    )
    reading = read(table)
    assert [each[1:] for each in told(reading)] == [("wind_speed", "1h", 3)]
    assert "wind vector" in reading.problems[0].reason
    mapping = '[columns]\n"WS_ms_WVc(2)" = { variable = "wind_direction", unit = "degrees" }'
    assert told(read(table, mapping=mapping))[1][1:] == ("wind_direction", "1h", 20)
