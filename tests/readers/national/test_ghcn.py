import pytest

from ingest.readers.base import RefusedError
from stations.flags import Qualifier
from tests.readers.national.rows import reasons, rows
from tests.readers.national.samples import GHCN_CSV, GHCN_DLY, GHCN_STATIONS, GHCN_WIDE, dly_line
from tests.readers.reading import read

HEADER = "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\n"
TRIMMED = "\n".join(line.rstrip() for line in GHCN_DLY.splitlines())


@pytest.mark.parametrize(
    "text",
    [GHCN_DLY, TRIMMED, GHCN_CSV, HEADER + GHCN_CSV, GHCN_CSV.replace(",", ";"), GHCN_WIDE],
    ids=["dly", "trimmed", "csv", "header", "semicolons", "wide"],
)
def test_values_and_flags(text):
    assert rows(text, "variable", "time", "value", "qualifiers") == [
        ("air_temperature_max", "1990-02-01 00:00", 23.1, 0),
        ("air_temperature_max", "1990-02-02 00:00", -1.5, Qualifier.FLAGGED_AT_SOURCE),
        ("precipitation", "1990-02-01 00:00", 0, Qualifier.TRACE),
        ("precipitation", "1990-02-02 00:00", 13.5, 0),
        ("precipitation", "1990-02-05 00:00", 40.2, Qualifier.ACCUMULATED),
    ]
    reading = read(text)
    assert (reading.notices, reading.problems) == (["These elements were not read: WT03."], [])
    assert [station.code for station in reading.described] == ["MXN00099999"]


def test_each_day_that_exists_is_one_row():
    counts = read(GHCN_DLY).observations["variable"].value_counts().to_dict()
    assert counts == {"air_temperature_max": 28, "precipitation": 28}
    assert read(dly_line("219001", "TMAX", {})).observations.empty


def test_a_multiday_total_does_not_displace_its_days_own():
    text = GHCN_DLY + dly_line("199002", "MDPR", {2: (200, "  6")})
    found = rows(text, "time", "variable", "sensor", "value")
    assert [row[2:] for row in found if row[:2] == ("1990-02-02 00:00", "precipitation")] == [
        ("", 13.5),
        ("multiday", 20),
    ]


def test_damage_is_reported_by_line():
    text = dly_line("199002", "TMIN", {1: (12, "  6"), 2: ("  1x2", "  6"), 30: (5, "  6")})
    assert sorted(line for line, _ in reasons(text + text[:100])) == [1, 1, 2]
    assert rows(text, "value") == [(1.2,)]


def test_an_order_in_unstated_units_is_refused():
    with pytest.raises(RefusedError, match="metric, US or tenths"):
        read("STATION,NAME,DATE,PRCP,TMAX\nMXN00099999,LA CANADA,1990-02-01,0,73\n")


def test_the_list_of_stations():
    first, second = read(GHCN_STATIONS).stations
    assert (*first[1:6], first.wmo) == ("MXN00099999", "LA CANADA", 27.125, -113.25, 1240, "76999")
    assert second[2:6] == ("DRY CREEK", -31.5, 145.25, None)
