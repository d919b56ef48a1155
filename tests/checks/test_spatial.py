"""Level 3 as the engine sees it, on small synthetic networks."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from qc.checks.spatial import (
    DEFAULT_TEMPERATURE,
    IDEAM_TEMPERATURE,
    Places,
    check_spatial,
)
from qc.checks.spatial.neighbours import candidates

HOUR, DAY = 3600, 86400
START = 19_000 * DAY

both_profiles = pytest.mark.parametrize(
    "settings", [IDEAM_TEMPERATURE, DEFAULT_TEMPERATURE], ids=["ideam", "default"]
)


@dataclass
class Network:
    """Tables of [places, times]; a NaN value was never reported."""

    places: Places
    time: np.ndarray
    value: np.ndarray

    def check(self, settings=DEFAULT_TEMPERATURE, trusted=True, **masks):
        given = ~np.isnan(self.value)
        self.cells = np.argwhere(given)
        self.result = check_spatial(
            self.places,
            self.cells[:, 0],
            self.time[given],
            self.value[given],
            np.broadcast_to(trusted, given.shape)[given],
            settings,
            **{name: mask[given] for name, mask in masks.items()},
        )
        flags = np.zeros(given.shape, dtype=int)
        flags[given] = self.result.flag
        return flags

    def failures(self, place, step):
        found = self.result.failures
        return {each.rule: each for each in found if tuple(self.cells[each.row]) == (place, step)}

    def mask(self, *cell):
        mask = np.zeros(self.value.shape, dtype=bool)
        mask[cell] = True
        return mask


def network(count=10, days=30, step=6 * HOUR, latitude=4.0, degrees=1.0):
    """A lapse rate, a daily cycle, weather that all stations share, and a little noise."""
    random = np.random.default_rng(1)
    places = Places(
        np.arange(count),
        latitude + random.uniform(0, degrees, count),
        -74 + random.uniform(0, degrees, count),
        random.uniform(0, 2500, count),
    )
    time = np.tile(START + np.arange(0, days * DAY, step), (count, 1))
    day = (time - START) / DAY
    weather = 4 * np.sin(2 * np.pi * day) + np.sin(day * 1.3) + 0.7 * np.sin(day * 2.9)
    value = 28 - 0.0065 * places.elevation[:, None] + weather + random.normal(0, 0.4, time.shape)
    return Network(places, time, value.round(1))


@both_profiles
def test_sound_values_are_good(settings):
    net = network()
    assert (net.check(settings) == 1).all()
    assert not net.result.isolated.any()


@both_profiles
@pytest.mark.parametrize("bad", [(3,), (3, 4)])
def test_bad_stations_do_not_condemn_their_neighbours(settings, bad):
    net = network()
    truth = net.value[3, 50]
    net.value[bad, 50] += 25
    flags = net.check(settings)
    assert ((flags > 1) == net.mask(bad, 50)).all()
    assert (flags[bad, 50] == 4).all()
    failure = net.failures(3, 50)["S3"]
    assert failure.estimate == pytest.approx(truth, abs=1.5)
    assert len(failure.neighbours) >= 6
    assert not set(bad) & set(failure.neighbours)


@both_profiles
def test_every_flag_is_explained_by_a_miss_beyond_its_tolerance(settings):
    net = network()
    net.value[2, ::7] += np.linspace(-15, 15, 18)
    net.check(settings)
    worst = np.ones(net.value.size, dtype=int)
    for failure in net.result.failures:
        assert abs(net.value.flat[failure.row] - failure.estimate) > failure.tolerance
        worst[failure.row] = max(worst[failure.row], failure.flag)
    assert {failure.rule for failure in net.result.failures} == {"S1", "S2", "S3"}
    assert (worst == net.result.flag).all()


@pytest.mark.parametrize(
    ("spreads", "flag"), [(3.9, 1), (4.1, 2), (5.9, 2), (6.1, 3), (7.9, 3), (8.1, 4)]
)
def test_national_first_guess_limits(spreads, flag):
    net = network(count=1, step=DAY)
    net.value[:] = 20
    net.value[0, 15] += spreads * IDEAM_TEMPERATURE.least_spread
    assert net.check(IDEAM_TEMPERATURE)[0, 15] == flag


def test_the_newest_value_is_judged_without_a_future():
    net = network(step=HOUR)
    net.value[3, -1] -= 5
    wanted = net.mask(slice(None), -1)
    flags = net.check(wanted=wanted)
    assert flags[:, -1].tolist() == [1, 1, 1, 3, 1, 1, 1, 1, 1, 1]
    assert not flags[~wanted].any()


def test_a_cold_front_that_the_neighbours_share_is_not_queued():
    net = network()
    net.value[:, 60:66] -= 12
    assert net.check().max() <= 2


def test_an_error_that_lasts_two_days_is_flagged_throughout_and_no_longer():
    net = network(step=HOUR)
    net.value[3, 300:348] += 9
    assert ((net.check() >= 3) == net.mask(3, slice(300, 348))).all()


@both_profiles
def test_untrusted_values_are_judged_but_judge_nobody(settings):
    net = network()
    net.value[1:8, 50] += 12
    untrusted = net.mask(slice(1, 8), 50)
    assert ((net.check(settings, trusted=~untrusted) >= 3) == untrusted).all()
    assert set(net.failures(1, 50)["S3"].neighbours) <= {0, 8, 9}


def test_an_accepted_value_is_never_dropped():
    net = network()
    net.value[3, 50] += 12
    net.value[4, 50] -= 12
    net.check(accepted=net.mask(3, 50))
    assert 3 in net.failures(4, 50)["S3"].neighbours


@both_profiles
def test_a_single_time_is_judged_against_elevation(settings):
    net = network(days=1, step=DAY)
    truth = net.value[3, 0]
    net.value[3, 0] += 20
    assert ((net.check(settings) >= 3) == net.mask(3, 0)).all()
    failure = net.failures(3, 0)["S1"]
    assert failure.basis == "elevation"
    assert failure.estimate == pytest.approx(truth, abs=1.5)


@both_profiles
def test_no_history_and_no_elevation_is_not_checked(settings):
    net = network(days=1, step=DAY)
    net.places.elevation[3] = np.nan
    assert net.check(settings)[:, 0].tolist() == [1, 1, 1, 0, 1, 1, 1, 1, 1, 1]


@both_profiles
def test_history_needs_no_elevations(settings):
    net = network()
    net.places.elevation[:] = np.nan
    net.value[3, 50] += 10
    assert ((net.check(settings) >= 3) == net.mask(3, 50)).all()


@both_profiles
@pytest.mark.parametrize("why", ["alone", "no position", "own sensors only"])
def test_an_isolated_station_gets_the_first_guess_only(settings, why):
    net = network(count=1 if why == "alone" else 4)
    if why == "no position":
        net.places.latitude[0] = np.nan
    if why == "own sensors only":
        net.places.station[:] = 7
    net.value[0, 50] += 20
    assert net.check(settings)[0, 50] >= 3
    assert net.result.isolated[net.cells[:, 0] == 0].all()
    assert set(net.failures(0, 50)) == {"S1"}


@pytest.mark.parametrize("days", [21, 30], ids=["as it begins", "afterwards"])
def test_a_cold_spell_at_a_lone_midlatitude_station_is_not_queued(days):
    net = network(count=1, days=days, step=DAY, latitude=50)
    net.value[0, 20:24] -= 10
    assert net.check().max() <= 2


@both_profiles
def test_a_constant_series_alone_is_not_checked(settings):
    net = network(count=1)
    net.value[:] = 20
    assert not net.check(settings).any()


@both_profiles
@pytest.mark.parametrize("count", [0, 1, 2])
def test_too_few_values_are_not_checked(settings, count):
    net = network(days=1, step=DAY)
    net.value[count:] = np.nan
    assert not net.check(settings).any()
    assert net.result.isolated.all()


@both_profiles
def test_of_two_stations_at_one_spot_the_bad_one_is_blamed(settings):
    net = network(count=2, degrees=0)
    net.places.elevation[:] = 100
    net.value[0, 50] += 10
    assert ((net.check(settings) >= 3) == net.mask(0, 50)).all()


def test_two_sensors_of_a_neighbour_count_once():
    net = network()
    net.places.station[1] = 0
    net.value[3, 50] += 10
    net.check()
    assert len({0, 1} & set(net.failures(3, 50)["S3"].neighbours)) == 1


@both_profiles
def test_irregular_minutes_still_find_history_and_neighbours(settings):
    net = network()
    net.time += np.random.default_rng(2).integers(-1500, 1500, net.time.shape)
    net.value[3, 50] += 10
    assert ((net.check(settings) >= 3) == net.mask(3, 50)).all()
    assert not net.result.isolated.any()


@pytest.mark.parametrize("step", [60, 600])
def test_values_more_frequent_than_hourly(step):
    net = network(count=4, days=6, step=step)
    net.value[3, 400] += 6
    queued = net.check() >= 3
    assert np.flatnonzero(queued[3, 390:411]).tolist() == [10]
    # Among tens of thousands of noisy values, a few reach four standard deviations.
    assert queued.mean() < 0.001


def test_days_that_end_at_different_hours_are_compared():
    net = network(step=DAY)
    net.time[3] += 7 * HOUR
    net.check()
    assert net.result.isolated.sum() == 30
    net.check(DEFAULT_TEMPERATURE.for_period(DAY))
    assert not net.result.isolated.any()


def test_a_century_between_values_changes_nothing():
    net = network(days=60)
    net.time[:, 120:] += 36_500 * DAY
    assert (net.check() == 1).all()


def rough_network(settings):
    """Gaps, errors and odd minutes, with limits so low that most estimates get reported."""
    net, random = network(count=14, days=120, step=8 * HOUR, degrees=3), np.random.default_rng(3)
    shape = net.value.shape
    net.time += random.integers(-2000, 2000, shape)
    net.value += (random.random(shape) < 0.05) * random.normal(0, 8, shape)
    net.value[random.random(shape) < 0.3] = np.nan
    net.value[0, :175] = net.value[0, 185:] = np.nan
    strict = replace(settings, candidates=5, interpolation_limit=0.05, margin=0, least_tolerance=0)
    return net, random.random(shape) > 0.03, strict


def described(net, place, steps):
    return [[replace(f, row=0) for f in net.failures(place, step).values()] for step in steps]


@both_profiles
@pytest.mark.parametrize("place", [0, 5, 9])
@pytest.mark.parametrize("narrow", [False, True], ids=["all wanted", "few wanted"])
def test_data_beyond_reach_and_neighbourhood_changes_nothing(settings, place, narrow):
    net, trusted, settings = rough_network(settings)
    steps = range(176, 184)
    flags = net.check(settings, trusted)[place, steps]
    expected = described(net, place, steps)
    assert any(expected)

    needed = np.isin(range(14), [place, *candidates(net.places, place, settings)])
    first, last = net.time[place, [steps[0], steps[-1]]]
    net.value[~needed] = np.nan
    net.value[(net.time < first - settings.reach) | (net.time > last + settings.reach)] = np.nan
    masks = {"wanted": net.mask(place, steps)} if narrow else {}
    assert (net.check(settings, trusted, **masks)[place, steps] == flags).all()
    assert described(net, place, steps) == expected


def test_the_order_of_rows_changes_nothing():
    net, trusted, settings = rough_network(DEFAULT_TEMPERATURE)
    net.check(settings, trusted)
    order = np.random.default_rng(4).permutation(len(net.cells))
    cells = tuple(net.cells[order].T)
    result = check_spatial(
        net.places, cells[0], net.time[cells], net.value[cells], trusted[cells], settings
    )
    assert (result.flag == net.result.flag[order]).all()
    assert {replace(f, row=order[f.row]) for f in result.failures} == set(net.result.failures)
