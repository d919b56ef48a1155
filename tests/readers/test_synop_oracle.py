"""The reader against pymetdecoder, an independent decoder, and against real archives."""

import random
from datetime import UTC, datetime

import pandas as pd
import pytest
from pymetdecoder import DecodeError
from pymetdecoder.synop import SYNOP

from ingest.readers import coded_reports
from ingest.readers.base import Options, Source
from tests.realdata import DATA, needs_real_data

pytestmark = pytest.mark.filterwarnings("ignore:::pymetdecoder")

# Where pymetdecoder keeps each of our variables
PLACES = {
    "air_temperature": ("air_temperature", "value"),
    "dew_point": ("dewpoint_temperature", "value"),
    "station_pressure": ("station_pressure", "value"),
    "sea_level_pressure": ("sea_level_pressure", "value"),
    "visibility": ("visibility", "value"),
    "wind_direction": ("surface_wind", "direction", "value"),
    "wind_speed": ("surface_wind", "speed", "value"),
    "cloud_amount": ("cloud_cover", "_code"),
    "present_weather": ("present_weather", "value"),
    "low_cloud_type": ("cloud_types", "low_cloud_type", "value"),
    "air_temperature_max": ("maximum_temperature", "value"),
    "air_temperature_min": ("minimum_temperature", "value"),
    "cloud_layer_base": ("cloud_layer", 0, "cloud_height", "value"),
}


def read(text, month="", name="reports.txt"):
    return coded_reports.read(
        Source(name, text, datetime(2025, 6, 1, tzinfo=UTC), Options(month=month))
    )


def their_reading(line):
    try:
        return SYNOP().decode(line)
    except DecodeError:
        return None


def look_up(found, place):
    for key in place:
        found = (found[key] if key == 0 else found.get(key)) if found else None
    return found


def count_agreements(lines):
    """Fails on any value that both decoders give, and give differently."""
    reading = read("\n".join(lines), "2011-12")
    table = reading.observations.dropna()
    table = table[table.variable.isin(PLACES) & table.sensor.isin(["", "1"])]
    table = table[~table.line.isin([problem.line for problem in reading.problems])]
    # An impossible pressure has no right reading: we make 33980 398 hPa, and it 1,398.
    table = table[(table.variable != "station_pressure") | (table.value >= 500)]
    theirs = {line: their_reading(lines[line - 1]) for line in set(table.line)}
    agreements = 0
    for row in table.itertuples():
        expected = look_up(theirs[row.line], PLACES[row.variable])
        if expected is not None:
            assert row.value == pytest.approx(expected), (row.variable, lines[row.line - 1])
            agreements += 1
    return agreements


def invented_report(chance):
    def signed():
        return f"{chance.randrange(2)}{chance.randrange(400):03}"

    def pressure():
        return f"{chance.randrange(9500, 10_400) % 10_000:04}"

    def table_code():
        return f"{chance.choice([*range(51), *range(56, 90)]):02}"

    wind = f"{chance.randrange(2, 9)}{chance.randint(1, 36):02}{chance.randint(1, 40):02}"
    return (
        f"AAXX 15001 80555 414{table_code()} {wind} 1{signed()} 2{signed()} 3{pressure()} "
        f"4{pressure()} 7{chance.randrange(100):02}22 82{chance.randint(1, 9)}00 "
        f"333 1{signed()} 2{signed()} 826{table_code()}"
    )


def test_invented_reports_agree_with_pymetdecoder():
    chance = random.Random(3)
    assert count_agreements([invented_report(chance) for _ in range(200)]) == 200 * len(PLACES)


@needs_real_data
@pytest.mark.parametrize("country", ["colombia", "mexico"])
def test_real_reports_agree_with_pymetdecoder(country):
    lines = sorted(set((DATA / "synop" / country / "2012-01.txt").read_text().splitlines()))
    # It takes only well-spaced groups, and we convert knots.
    regular = [
        line
        for line in lines
        if line[9] == "1" and all(len(g) == 5 or g in ("333", "555") for g in line.split()[1:])
    ]
    assert count_agreements(regular[::3]) > 2000


@needs_real_data
def test_colombias_december():
    folder = DATA / "synop" / "colombia"
    table = read((folder / "2011-12.txt").read_text(), "2011-12").observations
    listed = pd.read_csv(folder / "stations.csv", dtype=str).station
    table = table[(table.variable == "air_temperature") & table.station.isin(listed)].dropna()
    by_report = table.groupby(["station", "time"]).value.last()
    assert len(by_report) >= 3400
    assert by_report["80002", datetime(2011, 12, 9, tzinfo=UTC).timestamp()] == 27.0


@needs_real_data
def test_real_bulletins_and_listings_need_no_month():
    paths = [*(DATA / "synop").glob("romania-*/A_*.txt"), DATA / "synop" / "ogimet-86973.txt"]
    for path in paths:
        reading = read(path.read_text(), name=path.name)
        revision = 1 if "CCA" in path.name else 2 if "CCB" in path.name else 0
        reports = 48 if "ogimet" in path.name else 1 if revision else 23
        assert reading.problems == []
        assert (reading.observations.variable == "air_temperature").sum() == reports
        assert set(reading.observations.revision) == {revision}
