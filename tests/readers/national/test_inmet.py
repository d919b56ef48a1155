from datetime import date

import pytest

from ingest.readers.base import Clock, RefusedError
from tests.readers.national.rows import reasons, rows
from tests.readers.national.samples import BDMEP_DAILY, INMET_OLD_YEAR, INMET_TABLE, INMET_YEAR
from tests.readers.reading import read

THROUGH_EXCEL = (
    INMET_YEAR.replace("2018/03/14", "14/03/2018")
    .replace(";0000 UTC", ";0")
    .replace(";0100 UTC", ";100")
    .replace(";\n", "\n")
    .replace("A999", "A999;;;;")
)


@pytest.mark.parametrize(
    "text", [INMET_YEAR, INMET_OLD_YEAR, THROUGH_EXCEL], ids=["new", "old", "excel"]
)
def test_yearly_files(text):
    assert rows(text, "variable", "period", "time", "clock", "value")[:6] == [
        ("air_temperature", "", "2018-03-14 00:00", Clock.UTC, 25.3),
        ("air_temperature", "", "2018-03-14 01:00", Clock.UTC, 24.9),
        ("global_radiation", "1h", "2018-03-14 15:00", Clock.UTC, 500),
        ("precipitation", "1h", "2018-03-14 00:00", Clock.UTC, 0),
        ("precipitation", "1h", "2018-03-14 01:00", Clock.UTC, 0.8),
        ("precipitation", "1h", "2018-03-14 15:00", Clock.UTC, 12.4),
    ]
    reading = read(text)
    (station,) = reading.described
    assert station[1:7] == ("A999", "PORTO NOVO", 0.035, -51.08888888, 16.62, "America/Belem")
    assert (station.opened, station.wmo) == (date(2006, 5, 7), "")
    assert (len(reading.observations), reading.problems, reading.notices) == (12, [], [])


def test_a_days_rain_ends_at_noon_utc_of_its_date():
    assert rows(BDMEP_DAILY, "variable", "period", "time", "clock", "value") == [
        ("air_temperature_max", "24h", "2018-03-14 00:00", Clock.DATE, 27.4),
        ("air_temperature_max", "24h", "2018-03-15 00:00", Clock.DATE, 28),
        ("precipitation", "24h", "2018-03-14 12:00", Clock.UTC, 18.8),
    ]
    assert read(BDMEP_DAILY).described[0].wmo == "83999"


def test_a_conventional_stations_hourly_rain_is_a_days():
    text = BDMEP_DAILY.partition("Data Medicao")[0] + (
        "Data Medicao;Hora Medicao;PRECIPITACAO TOTAL, HORARIO(mm);\n"
        "2018-03-14;0000;null;\n2018-03-14;1200;18.8;\n"
    )
    assert rows(text) == rows(BDMEP_DAILY)[-1:]
    assert "rain was not read" in read(text.replace("null", "2")).notices[0]


def test_the_portals_table_needs_its_station():
    with pytest.raises(RefusedError, match="--station"):
        read(INMET_TABLE)
    found = rows(INMET_TABLE, "variable", "station", "time", "value", station="A999")
    assert found[-1] == ("wind_direction", "A999", "2018-03-05 15:00", 45)


def test_a_column_in_another_unit_is_named_and_not_read():
    reading = read(INMET_YEAR.replace("(°C)", "(°F)"))
    assert "air_temperature" not in set(reading.observations["variable"])
    assert "(°F)" in reading.notices[0]


def test_a_bad_cell_costs_itself_and_a_cut_line_is_rejected():
    text = INMET_YEAR.replace("24,9", "2x,9").removesuffix("00;;45;\n")
    assert sorted(line for line, _ in reasons(text)) == [11, 12]
    assert len(read(text).observations) == 7


def test_two_stations_joined_end_to_end_are_refused():
    with pytest.raises(RefusedError, match="another station, A998"):
        read(INMET_YEAR + INMET_YEAR.replace("A999", "A998"))
