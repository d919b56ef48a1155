"""Networks that give the checks little to go on get "not checked" or a sound answer."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qc.checks.fields import FIELDS
from qc.checks.profiles import SEVERITY, Override
from qc.checks.rules import OFF, PROFILES
from tests.checks.builder import GOOD, SUSPECT, UNCHECKED, Record, in_both_profiles
from tests.checks.test_neighbours import HOUR, WEATHER, network

T = "air_temperature"
every_variable = pytest.mark.parametrize("variable", WEATHER)


@in_both_profiles
@every_variable
def test_one_value_of_one_station_is_not_checked_against_neighbours(variable, profile):
    result = Record().add(variable, [WEATHER[variable][0]]).check(profile)
    assert result.qc3 == {(variable, 0): UNCHECKED}


@pytest.mark.parametrize("variable", [T, "dew_point", "station_pressure"])
def test_a_constant_series_is_never_good(variable):
    result = Record().add(variable, [WEATHER[variable][0] + 0.3] * 240).check("default")
    assert set(result.qc2.values()) == {SUSPECT}
    assert set(result.qc3.values()) == {UNCHECKED}


@in_both_profiles
@every_variable
def test_a_constant_history_vouches_for_nothing(variable, profile):
    result = Record().add(variable, [WEATHER[variable][0]] * 20, every=24).check(profile)
    assert set(result.qc3.values()) == {UNCHECKED}


@in_both_profiles
def test_with_no_history_a_missing_elevation_is_not_guessed(profile):
    record = network(error=15, days=1, record=Record(elevation=np.nan))
    assert record.check(profile).qc3 == {(T, 0): UNCHECKED}


@in_both_profiles
@pytest.mark.parametrize(("error", "flag"), [(0, GOOD), (12, SUSPECT)])
def test_two_stations_at_one_spot_judge_each_other(profile, error, flag):
    record = network(error=error, stations="AB", record=Record().site("B"))
    assert min(record.check(profile).qc3[T, HOUR], SUSPECT) == flag


NUMBERS = st.one_of(
    st.none(), st.just("missing"), st.sampled_from([0, 20, 100, 1000]), st.floats(-1e12, 1e12)
)
SITES = st.fixed_dictionaries(
    {
        "latitude": st.sampled_from([5, 5.1, 90, np.nan]),
        "elevation": st.sampled_from([100, -400, 8000, np.nan]),
    }
)
MEASURES = st.tuples(
    st.sampled_from([*FIELDS, "precipitation", "discharge"]), st.sampled_from(["", "1h", "24h"])
)


@settings(max_examples=60, deadline=None, database=None, derandomize=True)
@given(
    sites=st.lists(SITES, min_size=1, max_size=5),
    measures=st.lists(MEASURES, min_size=1, max_size=3, unique=True),
    numbers=st.lists(NUMBERS, min_size=1, max_size=12),
    every=st.sampled_from([1 / 6, 1, 24]),
    profile=st.sampled_from(PROFILES),
    changes=st.sampled_from([(), (Override("L2", SEVERITY, OFF),)]),
)
def test_any_small_record_is_judged_and_every_flag_explained(
    sites, measures, numbers, every, profile, changes
):
    record = Record(**sites[0])
    for shift, (station, site) in enumerate(zip("ABCDE", sites, strict=False)):
        if shift:
            record.site(station, **site)
        for variable, period in measures:
            values = [20, *numbers[shift:], *numbers]
            record.add(variable, values, every=every, period=period, station=station)
    result = record.check(profile, *changes)
    explained = {(finding.variable, finding.hour) for finding in result.findings}
    levels = (result.qc1, result.qc2, result.qc3)
    assert {key for level in levels for key, flag in level.items() if flag > GOOD} <= explained
