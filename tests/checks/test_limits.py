"""Level 1: the national limits, what is possible, and the valid codes."""

import pytest

from stations.catalogue import VARIABLES
from stations.flags import Qualifier
from tests.checks.builder import GOOD, SUSPECT, UNCHECKED, WRONG, Record, in_both_profiles

S, W = SUSPECT, WRONG
# fmt: off
LIMITS = [
    # variables, period, least, most, resolution, flags in `default` just below and just above
    ("air_temperature air_temperature_max air_temperature_min", "", -15, 50, 0.1, S, S),
    ("soil_temperature barometer_temperature", "", -15, 50, 0.1, S, S),
    ("dew_point", "", -20, 40, 0.1, S, W),
    ("wet_bulb", "", -20, 50, 0.1, S, W),
    ("sea_surface_temperature", "", 10, 35, 0.1, S, S),
    ("relative_humidity relative_humidity_max relative_humidity_min", "", 0, 100, 0.1, W, W),
    ("vapour_pressure", "", 0, 50, 0.1, W, S),
    ("sea_level_pressure altimeter_setting", "", 870, 1100, 0.1, S, W),
    ("station_pressure station_pressure_max station_pressure_min", "", 400, 1100, 0.1, S, W),
    ("wind_direction", "", 0, 360, 1, W, W),
    ("wind_speed", "", 0, 50, 0.1, W, S),
    ("visibility", "", 0, 20_000, 1, W, GOOD),
    ("precipitation", "1h", 0, 60, 0.1, W, S),
    ("precipitation", "24h", 0, 350, 0.1, W, S),
    ("evaporation", "24h", 0, 15, 0.1, W, S),
    ("sunshine_duration", "1h", 0, 1, 0.01, W, W),
    ("global_radiation", "1h", 0, 1367, 1, S, S),
    ("global_radiation", "24h", 0, 16_000, 1, S, S),
    ("uv_radiation", "24h", 0, 2000, 1, W, S),
    ("uvb_irradiance", "", 0, 0.5, 0.01, S, S),
    ("uv_irradiance", "", 0, 500, 0.1, S, W),
    ("uv_305", "", 0, 0.16, 0.001, S, S),
    ("uv_320", "", 0, 0.82, 0.001, S, S),
    ("uv_340", "", 0, 1.13, 0.001, S, S),
    ("uv_380", "", 0, 2.02, 0.001, S, S),
    ("total_ozone", "", 150, 350, 1, S, S),
    ("low_cloud_base", "", 0, 2000, 1, W, S),
    ("middle_cloud_base", "", 2000, 8000, 1, S, S),
    ("high_cloud_base", "", 6000, 18_000, 1, S, S),
    ("orographic_cloud_elevation", "", 0, 90, 1, W, W),
]
CODES = [
    ("wind_direction_sector", range(16)),
    ("wind_direction_code", [*range(37), 99]),
    ("visibility_code", [*range(51), *range(56, 100)]),
    ("cloud_base_code cloud_amount low_cloud_amount", range(10)),
    ("low_cloud_type middle_cloud_type high_cloud_type", range(10)),
    ("orographic_cloud past_weather past_weather_2 ground_state", range(10)),
    ("present_weather", range(100)),
]
EXTREMES = [
    # variable, period, about the world record, impossible
    ("air_temperature", "", 56.7, 60),
    ("air_temperature", "", -89.2, -95),
    ("sea_surface_temperature", "", -1.9, -5),
    ("station_pressure", "", 330, 250),
    ("wind_speed", "", 113, 120),
    ("precipitation", "1h", 305, 500),
    ("precipitation", "24h", 1825, 2500),
    ("precipitation", "96h", 4936, 8000),
    ("precipitation", "1mo", 9300, 20_000),
]
# fmt: on


def each_variable(table):
    return [(variable, *rest) for variables, *rest in table for variable in variables.split()]


def flags(profile, variable, values, period="", **site):
    record = Record(**site).add(variable, values, at=12, every=48, period=period)
    return list(record.check(profile).qc1.values())


@pytest.mark.parametrize(
    ("variable", "period", "least", "most", "step", "below", "above"), each_variable(LIMITS)
)
def test_at_and_just_beyond_each_limit(variable, period, least, most, step, below, above):
    values = [least - step, least, most, most + step]
    assert flags("ideam", variable, values, period) == [WRONG, GOOD, GOOD, WRONG]
    assert flags("default", variable, values, period) == [below, GOOD, GOOD, above]
    abroad = [WRONG if flag == WRONG else GOOD for flag in (below, GOOD, GOOD, above)]
    assert flags("default", variable, values, period, latitude=48) == abroad


@in_both_profiles
@pytest.mark.parametrize(("variable", "valid"), each_variable(CODES))
def test_only_the_valid_codes_pass_anywhere(variable, valid, profile):
    codes = [*range(-1, 101), 1.5]
    expected = [GOOD if code in valid else WRONG for code in codes]
    assert flags(profile, variable, codes, latitude=48) == expected


@pytest.mark.parametrize(
    ("latitude", "flag"), [(-20.1, GOOD), (-20, SUSPECT), (30, SUSPECT), (30.1, GOOD), (None, GOOD)]
)
def test_default_applies_the_national_limits_from_20_south_to_30_north(latitude, flag):
    assert flags("default", "air_temperature", [-16], latitude=latitude) == [flag]
    assert flags("ideam", "air_temperature", [-16], latitude=latitude) == [WRONG]


@pytest.mark.parametrize(("variable", "period", "record", "impossible"), EXTREMES)
def test_default_keeps_wrong_for_the_impossible(variable, period, record, impossible):
    assert flags("default", variable, [record, impossible], period, latitude=48) == [GOOD, WRONG]


@pytest.mark.parametrize(
    ("period", "most"), [("10min", 60), ("3h", 180), ("6h", 350), ("48h", 700)]
)
def test_other_periods_take_the_limit_that_the_hour_and_the_day_imply(period, most):
    assert flags("ideam", "precipitation", [most, most + 0.1], period) == [GOOD, WRONG]


@pytest.mark.parametrize(("profile", "flag"), [("ideam", WRONG), ("default", SUSPECT)])
@pytest.mark.parametrize(
    ("local_hour", "is_night"), [(18.9, False), (19, True), (0, True), (5, True), (5.1, False)]
)
def test_there_is_no_light_at_night(local_hour, is_night, profile, flag):
    record = Record(timezone="America/Bogota")
    record.add("visible_radiation", [-1.1, -1, 1, 1.1], at=local_hour + 5, every=24)
    beyond = flag if is_night else GOOD
    assert list(record.check(profile).qc1.values()) == [beyond, GOOD, GOOD, beyond]


def test_default_allows_the_midnight_sun():
    record = Record(latitude=70).add("visible_radiation", [200])
    assert record.check("default").qc1 == {("visible_radiation", 0): GOOD}


@in_both_profiles
def test_every_variable_of_the_catalogue_is_checked(profile):
    record = Record()
    for code, entry in VARIABLES.items():
        record.add(code, [-1e6], period="24h" if entry.statistic in ("total", "extreme") else "")
    assert record.check(profile).qc1 == {(code, 0): WRONG for code in VARIABLES}


@in_both_profiles
def test_what_has_no_number_or_no_limits_is_not_checked(profile):
    assert flags(profile, "cloud_amount", ["/", "missing"]) == [UNCHECKED, UNCHECKED]
    assert flags(profile, "wind_direction", ["/", "VRB"]) == [UNCHECKED, GOOD]
    assert flags(profile, "leaf_wetness", [5]) == [UNCHECKED]


@in_both_profiles
def test_an_impossible_value_gets_one_finding(profile):
    findings = Record().report(wind_speed=200).check(profile).findings
    assert [(finding.rule, finding.flag) for finding in findings] == [("L2", WRONG)]


def faulty_records():
    yield Record().add("air_temperature", [(20, Qualifier.FLAGGED_AT_SOURCE)])


@pytest.mark.parametrize(("profile", "flag"), [("default", SUSPECT), ("ideam", GOOD)])
def test_a_value_that_its_source_doubted_is_suspect(profile, flag):
    assert next(faulty_records()).check(profile).qc1 == {("air_temperature", 0): flag}
