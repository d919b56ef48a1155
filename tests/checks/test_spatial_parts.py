"""The arithmetic of level 3, against answers worked out another way."""

from dataclasses import replace

import numpy as np
import pytest

from qc.checks.spatial import IDEAM_TEMPERATURE, Places, buddies, nearest
from qc.checks.spatial.first_guess import from_elevation
from qc.checks.spatial.interpolation import covariance, interpolate, leave_one_out
from qc.checks.spatial.neighbours import candidates, correlation, distance_km
from qc.checks.spatial.robust import row_quantiles
from qc.checks.spatial.timeline import same_hour_quantiles
from stations.periods import DAY


def along_the_equator(*longitudes, station=None):
    count = len(longitudes)
    station = np.arange(count) if station is None else np.array(station)
    return Places(station, np.zeros(count), np.array(longitudes, dtype=float), np.zeros(count))


def correlations(count):
    random = np.random.default_rng(1)
    places = Places(
        np.arange(count), *random.uniform(0, 2, (2, count)), random.uniform(0, 3e3, count)
    )
    places.elevation[2] = np.nan
    matrix = correlation(places, places.station[:, None], places.station, IDEAM_TEMPERATURE)
    np.fill_diagonal(matrix, 1)
    return matrix


def test_leave_one_out_agrees_with_a_plain_solve_for_each_member():
    random, matrix, ratio = np.random.default_rng(2), correlations(12), 0.5
    deviations, members = random.normal(size=(20, 12)), random.random((20, 12)) < 0.6
    members &= members.cumsum(axis=1) <= 9
    residual, error = leave_one_out(deviations, members, covariance(matrix, ratio), 9)
    for row, left_out in np.argwhere(members):
        rest = np.setdiff1d(np.flatnonzero(members[row]), left_out)
        towards = matrix[left_out, rest]
        weights = np.linalg.solve(
            matrix[np.ix_(rest, rest)] + ratio**2 * np.eye(len(rest)), towards
        )
        expected = deviations[row, left_out] - weights @ deviations[row, rest]
        variance = (1 + ratio**2 - weights @ towards) / (1 + ratio**2)
        assert residual[row, left_out] == pytest.approx(expected)
        assert error[row, left_out] ** 2 == pytest.approx(variance)


def test_culprits_are_dropped_even_when_the_station_is_the_worst():
    deviations = np.array([[20.0, 0, 9, 0, 0, -7, 0]])
    everyone = np.ones(deviations.shape, dtype=bool)
    matrix = covariance(correlations(7), 0.5)
    field = interpolate(deviations, everyone, ~everyone, matrix, IDEAM_TEMPERATURE)
    assert field.used[0].tolist() == [True, False, True, True, False, True]
    assert field.estimate[0] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("others", "fails"),
    [([0, 0, 0], True), ([0, 0, 4], True), ([0, 4, 4], False), ([0, 0, 4, 4], False), ([0], False)],
)
def test_a_value_must_disagree_with_most_of_its_buddies(others, fails):
    present, covariances = np.ones((1, len(others)), dtype=bool), np.full(len(others), 0.5)
    centre, allowed = buddies.compare(
        np.array([[5.0, *others]]), present, covariances, np.array([4.0])
    )
    assert (abs(5 - centre[0]) > allowed[0]) == fails


def test_the_fit_follows_an_inversion_and_ignores_an_outlier():
    rise = np.arange(1, 9) * 400.0
    values = 10 + 0.002 * rise
    values[4] += 20
    guess, _, residuals = from_elevation(values[None], rise, IDEAM_TEMPERATURE)
    assert guess[0] == pytest.approx(10)
    assert residuals[0, 4] == pytest.approx(20)


def test_row_quantiles_agree_with_numpy():
    table = np.random.default_rng(3).normal(size=(30, 15))
    table[table > 0.8] = np.nan
    count, quantiles = row_quantiles(table, 0, 0.16, 0.5, 1)
    assert (count == np.isfinite(table).sum(axis=1)).all()
    np.testing.assert_allclose(quantiles, np.nanquantile(table, [0, 0.16, 0.5, 1], axis=1))


def test_distance_crosses_the_date_line():
    places = along_the_equator(179.5, -179.5)
    assert distance_km(places, 0, np.array([1]))[0] == pytest.approx(111.2, abs=0.1)


def test_nearest_skips_the_same_station_the_distant_and_the_unplaced():
    places = along_the_equator(0, 0, 0.5, 0.2, 9, np.nan, station=[0, 0, 1, 2, 3, 4])
    table = nearest(places, 3, 100)
    assert table[[0, 2, 4, 5]].tolist() == [[3, 2, -1], [3, 0, 1], [-1] * 3, [-1] * 3]


def test_the_candidates_are_the_best_correlated_others():
    places = along_the_equator(*np.arange(9) / 10)
    best = candidates(places, 4, replace(IDEAM_TEMPERATURE, candidates=2))
    assert sorted(best) == [3, 5]


@pytest.mark.parametrize("apart", [40 * DAY, 2**50 * 27])
def test_same_hour_quantiles_do_not_depend_on_what_lies_far_off(apart):
    time, values = np.arange(0, 20 * DAY, 6 * 3600), np.arange(80.0) ** 2 % 17
    both = np.append(time, time + apart)
    alone = same_hour_quantiles(time, values, time, 5, 0.5)[1]
    assert (same_hour_quantiles(both, np.tile(values, 2), both, 5, 0.5)[1][:, :80] == alone).all()
