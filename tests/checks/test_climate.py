"""L5: limits that a series learns from its own record."""

import numpy as np
import pytest

from qc.checks.profiles import Override
from stations.flags import Qualifier
from tests.checks.builder import NOTE, SUSPECT, WRONG, Record
from tests.checks.weather import replaced, showers

MAX, RAIN = "air_temperature_max", "precipitation"
JULY, JANUARY = 135, 320  # days since 1 March


def seasons(years):
    """Maxima of about 30 °C in July and 6 °C in January."""
    day = np.arange(round(365 * years))
    noise = np.random.default_rng(1).normal(0, 2, len(day))
    return (18 + 12 * np.cos((day - JULY) / 365 * 2 * np.pi) + noise).round(1).tolist()


def daily(values, variable=MAX, record=None):
    return (record or Record(latitude=45)).add(variable, values, every=24, period="24h")


def flags(record, *overrides):
    found = record.check("default", *overrides).hours("L5")
    return {hour // 24: flag for hour, flag in found.items()}


def rain(amount):
    return daily(replaced(showers(730, 1)[0], 100, [amount]), RAIN)


def faulty_records():
    yield daily(replaced(replaced(seasons(1), JULY, [2]), JANUARY, [35]))
    yield daily(replaced(seasons(1), JULY, [44, 50, 45]))
    yield rain(600)


def test_each_month_has_its_own_limits():
    swapped = replaced(replaced(seasons(3), JULY, [6]), JANUARY, [30])
    assert flags(daily(swapped)) == {JULY: SUSPECT, JANUARY: SUSPECT}
    assert daily(swapped).check("ideam").judged["L5"] == 0


def test_with_too_little_record_the_rule_does_not_run():
    assert daily(replaced(seasons(1)[:49], 20, [55])).check("default").judged["L5"] == 0
    assert flags(daily(replaced(seasons(1)[:90], 45, [55]))) == {45: SUSPECT}


def test_a_short_record_has_wider_limits():
    assert flags(daily(replaced(seasons(1), JULY, [44]))) == {}
    assert flags(daily(replaced(seasons(8), JULY, [44]))) == {JULY: SUSPECT}


def test_a_heat_wave_is_at_most_a_note():
    assert set(flags(daily(replaced(seasons(8), JULY, [38, 44, 46, 45, 37]))).values()) == {NOTE}


def test_weeks_in_a_wrong_unit_do_not_become_the_climate():
    assert flags(daily(replaced(seasons(3), JANUARY, [43] * 25))) == dict.fromkeys(
        range(JANUARY, JANUARY + 25), SUSPECT
    )


def test_rejected_values_teach_nothing():
    record = daily(seasons(1)[:90])
    assert record.check("default").judged["L5"] > 0
    for day in range(0, 90, 2):
        record.reviewed(MAX, 24 * day, WRONG)
    assert record.check("default").judged["L5"] == 0


def test_a_station_that_moves_learns_again():
    record = Record(stop=24 * 730).site("A", elevation=3000, start=24 * 730)
    pressures = [1000 + day % 5 for day in range(730)] + [700] * 20
    result = daily(pressures, "station_pressure", record).check("default")
    assert (result.hours("L5"), result.judged["L5"]) == ({}, 730)


def test_a_cyclone_is_within_the_limits_of_a_quiet_record():
    quiet = [1010 + day % 3 for day in range(730)]
    assert flags(daily(replaced(quiet, 200, [960]), "sea_level_pressure")) == {}
    assert flags(daily(replaced(quiet, 200, [910]), "sea_level_pressure")) == {200: SUSPECT}


@pytest.mark.parametrize(
    ("amount", "found"), [(180, {}), (600, {100: SUSPECT}), ((600, Qualifier.ACCUMULATED), {})]
)
def test_rain_is_judged_by_its_very_wet_days(amount, found):
    assert flags(rain(amount)) == found


@pytest.mark.parametrize("variable", ["discharge", "stage", "wind_speed"])
def test_floods_and_gales_have_no_learned_limit(variable):
    assert daily(seasons(2), variable).check("default").judged["L5"] == 0


def test_a_manager_can_widen_the_limits():
    record = daily(replaced(seasons(3), JULY, [6]))
    assert flags(record, Override("L5", "margin", 25, variable=MAX)) == {}
    assert flags(record, Override("L5", "spreads", 15)) == {}
