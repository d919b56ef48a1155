"""Level 3 on the installation's series: each variable, its wordings, and forecasts."""

import re

import numpy as np
import pytest

from qc.checks.fields import FIELDS
from qc.checks.profiles import Override
from qc.checks.winds import as_vector, speed_and_direction
from tests.checks.builder import GOOD, NOTE, SUSPECT, UNCHECKED, WRONG, Record, in_both_profiles

T, SPEED, DIRECTION = "air_temperature", "wind_speed", "wind_direction"
DAYS, DAY = 30, 15
HOUR = 24 * DAY
STATIONS = "ABCDEFG"
# variable: its usual value, the size of its weather, and an error that must be caught
WEATHER = {
    **dict.fromkeys((T, "air_temperature_max", "air_temperature_min"), (20, 1, 9)),
    **dict.fromkeys(("dew_point", "wet_bulb"), (14, 1, -12)),
    **{f"relative_humidity{which}": (80, 4, -50) for which in ("", "_max", "_min")},
    **dict.fromkeys(("sea_level_pressure", "altimeter_setting"), (1012, 1, 10)),
    **{f"station_pressure{which}": (985, 1, -10) for which in ("", "_max", "_min")},
    SPEED: (5, 1, 18),
    "visibility": (8000, 500, -7900),
}


def network(variable=T, error=0, days=DAYS, stations=STATIONS, record=None, usual=None, everyone=0):
    """Daily values with shared weather, and an error at A on the middle or the only day."""
    record, random = record or Record(), np.random.default_rng(1)
    level, size, _ = WEATHER.get(variable, (usual, 3, 0))
    today = np.arange(days) == min(DAY, days - 1)
    shared = (usual or level) + size * np.sin(np.arange(days) * 1.3) + everyone * today
    for number, station in enumerate(stations):
        if station != "A" and ord(station) not in [site[0] for site in record.sites]:
            record.site(station, 4.9 + 0.1 * (number % 3), -74.05 + 0.1 * (number % 2), 100)
        values = shared + random.normal(0, size / 5, days) + error * today * (station == "A")
        record.add(variable, values.round(1), every=24, station=station)
    return record


def winds(speed=0, turn=0, days=DAYS, stations=STATIONS):
    record = network(SPEED, speed, days, stations, usual=10)
    return network(DIRECTION, turn, days, stations, record, usual=90)


def in_dry_air(record):
    return record.add("relative_humidity", [50], at=HOUR)


def with_rain(record):
    return record.add("precipitation", [4], at=HOUR, period="1h")


def with_forecast(record, forecast, spread=1.0):
    record.forecasts["A", T, HOUR] = forecast, spread
    return record


def spell(variable, size, stations="AB", days=3, record=None):
    """The same departure at some of the stations, for some days from the middle one."""
    record = record or network(variable)
    record.rows = [
        (*row[:6], row[6] + size, row[7])
        if row[0] in stations and row[1] == variable and 0 <= row[5] - HOUR < 24 * days
        else row
        for row in record.rows
    ]
    return record


def noisy_with_offset(size):
    """Six-hourly values, too noisy for a single one to show A's offset of three days."""
    record, random = Record(), np.random.default_rng(2)
    for number, station in enumerate(STATIONS):
        values = 20 + random.normal(0, 1.2, 4 * DAYS)
        if number:
            record.site(station, 5 + number / 10)
        else:
            values[4 * DAY : 4 * DAY + 12] += size
        record.add(T, values.round(1), every=6, station=station)
    return record


def storm(gale=35, low=-40):
    """Only A is hit. Its readings just before and after show the storm too."""
    record = network("station_pressure", low, record=winds(speed=gale - 10))
    record.add("station_pressure", [985 + low * 0.9] * 2, at=HOUR - 3, every=6)
    return record.add(SPEED, [gale * 0.9] * 2, at=HOUR - 3, every=6)


def level_3(result):
    return {(f.variable, f.hour) for f in result.findings if f.rule[0] == "S" and f.flag > NOTE}


def faulty_records():
    yield network(error=29, days=1)
    yield network(error=29)
    yield with_rain(network(error=-5.5))
    yield with_forecast(network(error=15, stations="A"), 20)
    yield network("visibility", -7900)
    yield winds(speed=35, days=1)
    yield winds(speed=35)
    yield with_rain(winds(speed=15))
    yield spell(T, 12)
    yield spell(SPEED, 25, record=winds())
    yield storm()
    yield noisy_with_offset(5.5)
    yield spell(SPEED, 9, "A", days=6, record=winds())


def test_every_variable_has_a_case():
    assert set(WEATHER) | {DIRECTION} == set(FIELDS)


@in_both_profiles
@pytest.mark.parametrize("variable", WEATHER)
def test_an_error_is_caught_and_estimated(variable, profile):
    usual, size, error = WEATHER[variable]
    result = in_dry_air(network(variable, error)) if variable == "visibility" else None
    result = (result or network(variable, error)).check(profile)
    assert level_3(result) == {(variable, HOUR)}
    (finding,) = result.of("S3")
    assert finding.estimate == pytest.approx(usual + size * np.sin(DAY * 1.3), abs=size)
    assert sorted(finding.message.split("Neighbours: ")[1][:16].split(", ")) == list("BCDEFG")


@pytest.mark.parametrize("variable", WEATHER)
def test_the_same_change_at_every_station_is_weather(variable):
    result = network(variable, everyone=WEATHER[variable][2]).check("default")
    assert level_3(result) == set()
    assert min(result.qc3.values()) == GOOD


def test_a_wind_from_the_north_blows_southwards():
    assert as_vector(np.array([5.0, 5]), np.array([360.0, 90])) == pytest.approx([-5j, -5])
    assert speed_and_direction(np.array([3 + 3j]))[1] == pytest.approx([225])


@in_both_profiles
def test_speed_and_direction_share_the_flag_of_a_reversed_wind(profile):
    result = winds(turn=180).check(profile)
    assert level_3(result) == {(SPEED, HOUR), (DIRECTION, HOUR)}
    by_variable = {finding.variable: finding for finding in result.of("S3")}
    assert by_variable[SPEED].estimate == pytest.approx(10.6, abs=1)
    assert by_variable[DIRECTION].estimate == pytest.approx(92, abs=5)
    assert "the direction that the wind blows to" in by_variable[DIRECTION].message


def test_a_wind_that_veers_across_north_is_good():
    record = network(SPEED, usual=10)
    for station in STATIONS:
        record.add(DIRECTION, [355, 5, 360, 358, 3] * 6, every=24, station=station)
    assert set(record.check("default").qc3.values()) == {GOOD}


def test_station_pressures_are_compared_across_heights_with_no_history():
    def check(error):
        record = Record(elevation=2550).add("station_pressure", [752 + error])
        for station, height, pressure in zip(
            "BCDEF", (0, 300, 1000, 1500, 3000), (1011, 977, 902, 851, 712), strict=True
        ):
            record.site(station, 5 + height / 1e4, elevation=height)
            record.add("station_pressure", [pressure], station=station)
        return record.check("default").qc3["station_pressure", 0]

    assert (check(0), check(-100) >= SUSPECT) == (GOOD, True)


@pytest.mark.parametrize(
    ("weather", "flag"),
    [
        ({}, NOTE),
        ({"relative_humidity": 98}, NOTE),
        ({"relative_humidity": 40, "present_weather": 31}, NOTE),
        ({"relative_humidity": 40}, SUSPECT),
    ],
)
def test_poor_visibility_is_queued_only_in_air_known_to_be_dry_and_clear(weather, flag):
    result = network("visibility", -7900).report(HOUR, **weather).check("default")
    assert min(result.qc3["visibility", HOUR], SUSPECT) == flag


@pytest.mark.parametrize(("error", "flag"), [(45, NOTE), (-45, SUSPECT)])
def test_rain_excuses_damp_air_and_not_dry(error, flag):
    result = with_rain(network("relative_humidity", error, usual=52)).check("default")
    assert min(result.qc3["relative_humidity", HOUR], SUSPECT) == flag


@in_both_profiles
@pytest.mark.parametrize(("forecast", "queued"), [(9, False), (20.5, True)])
def test_a_live_forecast_tells_a_cold_front_from_an_error_at_a_lone_station(
    profile, forecast, queued
):
    record = network(error=-12, stations="A", record=Record(latitude=50))
    result = with_forecast(record, forecast).check(profile)
    assert ["20.5 °C that was forecast" in f.message for f in result.of("S1")] == [True] * queued
    assert (result.qc3[T, HOUR] >= SUSPECT) == queued


def test_a_forecast_that_failed_does_not_condemn_an_ordinary_value():
    assert with_forecast(network(stations="A"), 9).check("default").qc3[T, HOUR] == GOOD


@pytest.mark.parametrize(("spreads", "flag"), [(3.9, 1), (4.1, 2), (6.1, 3), (8.1, 4)])
def test_a_forecast_judges_a_value_with_no_history(spreads, flag):
    record = Record().add(T, [20 + 2 * spreads], at=HOUR)
    assert record.check("ideam").qc3[T, HOUR] == UNCHECKED
    assert with_forecast(record, 20, spread=2).check("ideam").qc3[T, HOUR] == flag


def test_a_profile_widens_a_tolerance_for_one_variable():
    record = network("dew_point", -12, record=network(error=9))
    wider = [Override(rule, "least", 15, variable=T) for rule in ("S2", "S3")]
    assert level_3(record.check("default", *wider)) == {("dew_point", HOUR)}


@pytest.mark.parametrize(
    ("stations", "days", "flag"), [("AB", 3, NOTE), ("A", 3, SUSPECT), ("AB", 1, WRONG)]
)
def test_a_departure_is_weather_only_if_it_lasts_and_is_shared(stations, days, flag):
    assert spell(T, 14, stations, days).check("default").qc3[T, HOUR] == flag


@pytest.mark.parametrize(
    ("record", "flagged"),
    [
        (storm(), set()),
        (storm(gale=10), {"station_pressure"}),
        (storm(low=0), {SPEED, DIRECTION}),
    ],
)
def test_a_gale_and_a_deep_low_vouch_for_each_other(record, flagged):
    assert {name for name, hour in level_3(record.check("default")) if hour == HOUR} == flagged


@in_both_profiles
@pytest.mark.parametrize(
    "record",
    [winds(speed=9), winds(speed=9, turn=60), network("relative_humidity", -60, usual=95)],
)
def test_a_finding_shows_a_miss_beyond_the_tolerance_that_it_shows(record, profile):
    findings = [f for f in record.check(profile).findings if f.rule[0] == "S"]
    shown = [re.search(r" is ([\d.]+).*tolerance is (\d+(?:\.\d)?)", f.message) for f in findings]
    assert shown
    assert all(float(each[1]) >= float(each[2]) for each in shown)


@pytest.mark.parametrize("size", [5.5, -5.5])
def test_an_offset_that_single_values_hide_is_flagged_while_it_lasts(size):
    found = {
        f.hour for f in noisy_with_offset(size).check("default").of("S2") if f.wording == "offset"
    }
    assert len(found) >= 8
    assert found <= {HOUR + 6 * step for step in range(12)}


def test_a_small_offset_is_left_to_monitoring():
    assert not noisy_with_offset(2).check("default").of("S2")
