import numpy as np
import pytest

from qc.checks.homogeneity import Kind, find_events
from qc.checks.homogeneity.snht import chance, long_run_variance, snht
from qc.checks.spatial import Places
from stations.periods import DAY

STATIONS = 9


def persistent(random, shape, lag_one):
    noise = random.normal(0, np.sqrt(1 - lag_one**2), shape)
    for step in range(1, shape[0]):
        noise[step] += lag_one * noise[step - 1]
    return noise


def network(days, per_day=4, seed=1, seasons=0.0):
    """(day, [times, stations]): shared weather, and each station's own cycles and noise."""
    random = np.random.default_rng(seed)
    day = np.arange(days * per_day)[:, None] / per_day
    values = 15 + 3 * persistent(random, day.shape, 0.9) + random.uniform(-5, 5, STATIONS)
    values += random.uniform(2, 7, STATIONS) * np.sin(2 * np.pi * day)
    values += seasons * random.uniform(-1, 1, STATIONS) * np.sin(2 * np.pi * day / 365.25 + 1)
    return day[:, 0], values + 0.6 * persistent(random, values.shape, 0.5)


def events(day, values, variable="air_temperature", **positions):
    count = values.shape[1]
    index = np.arange(count)
    where = {"latitude": 4 + index % 3 / 5, "longitude": index // 3 / 5, "elevation": 100.0 * index}
    places = Places(**{"station": index} | where | positions)
    time = np.repeat((day * DAY).astype(np.int64), count)
    return find_events(places, np.tile(index, len(day)), time, values.ravel(), variable)


class TestSnht:
    def test_the_statistic_is_alexandersson_s(self):
        series = np.random.default_rng(1).normal(size=40) + (np.arange(40) >= 25)
        z = (series - series.mean()) / series.std(ddof=1)
        by_hand = [k * z[:k].mean() ** 2 + (40 - k) * z[k:].mean() ** 2 for k in range(1, 40)]
        assert snht(series) == (np.argmax(by_hand) + 1, pytest.approx(max(by_hand)))

    @pytest.mark.parametrize(
        ("count", "critical", "level"),
        [(50, 8.45, 0.05), (100, 9.15, 0.05), (70, 11.89, 0.01), (100, 12.32, 0.01)],
    )
    def test_chances_are_near_the_published_critical_values_and_never_bolder(
        self, count, critical, level
    ):
        assert level < chance(critical, count) < 1.8 * level

    @pytest.mark.parametrize(("count", "level"), [(200, 0.05), (400, 0.01)])
    def test_chances_agree_with_simulation(self, count, level):
        draws = np.random.default_rng(2).normal(size=(6000, count))
        critical = np.quantile([snht(draw)[1] for draw in draws], 1 - level)
        assert 0.8 * level < chance(critical, count) < 1.8 * level

    def test_long_run_variance_is_that_of_the_process(self):
        series = persistent(np.random.default_rng(3), (20_000,), 0.6)
        assert long_run_variance(series) == pytest.approx(1.6 / 0.4, rel=0.1)


@pytest.mark.parametrize("seed", range(4))
def test_a_sound_network_has_no_event(seed):
    assert events(*network(150, seed=seed)) == []


@pytest.mark.parametrize("size", [1, -2])
def test_a_jump_is_dated_sized_and_blamed_on_its_station_alone(size):
    day, values = network(120)
    values[day >= 70, 4] += size
    (event,) = events(day, values)
    assert (event.place, event.kind) == (4, Kind.JUMP)
    assert event.start / DAY == pytest.approx(70, abs=2)
    assert event.size == pytest.approx(size, abs=0.25)
    assert event.significance < 1e-6
    assert set(event.neighbours) == set(range(STATIONS)) - {4}


def test_a_drift_is_told_from_a_jump():
    day, values = network(120)
    values[:, 2] += 2.5 * np.clip((day - 40) / 80, 0, 1)
    (event,) = events(day, values)
    assert (event.place, event.kind) == (2, Kind.DRIFT)
    assert (event.start / DAY, event.end / DAY) == pytest.approx((40, 110), abs=25)
    assert event.size == pytest.approx(2.5, abs=0.6)


def test_a_fault_that_was_mended_is_two_jumps():
    day, values = network(400)
    values[(day >= 200) & (day < 240), 0] += 2
    found = [
        (e.place, e.kind, round(e.start / DAY / 5), round(e.size)) for e in events(day, values)
    ]
    assert found == [(0, Kind.JUMP, 40, 2), (0, Kind.JUMP, 48, -2)]


def test_doubled_noise_is_a_change_of_variance():
    day, values = network(120)
    values[day >= 60, 7] += np.random.default_rng(5).normal(0, 0.65 * np.sqrt(3), 240)
    (event,) = events(day, values)
    assert (event.place, event.kind) == (7, Kind.VARIANCE)
    assert (event.start / DAY, event.size) == (pytest.approx(60, abs=5), pytest.approx(2, abs=0.4))


def test_weather_that_unsettles_every_station_is_no_change_of_variance():
    day, values = network(120)
    values[day >= 60] += np.random.default_rng(5).normal(0, 1.3, (240, STATIONS))
    assert events(day, values) == []


def test_two_bad_stations_do_not_condemn_the_rest():
    day, values = network(120)
    values[day >= 60, :2] += (8, 3)
    assert [(e.place, round(e.size)) for e in events(day, values)] == [(0, 8), (1, 3)]


def test_neighbours_that_come_and_go_and_hours_that_go_missing_are_no_event():
    day, values = network(160)
    values[day < 80, :2] = values[day >= 80, 2:4] = np.nan
    values[(day >= 70) & (day % 1 == 0.25), 5] = np.nan  # Its warmest hour.
    values[np.random.default_rng(1).random(values.shape) < 0.2] = np.nan
    assert events(day, values) == []


def test_spikes_are_no_event():
    day, values = network(120)
    values[300::17, 3] += 40
    assert [event for event in events(day, values) if event.kind != Kind.VARIANCE] == []


@pytest.mark.parametrize("days", [365, 1461])
def test_seasons_are_no_event_and_hide_no_jump(days):
    day, values = network(days, per_day=1, seasons=2)
    assert events(day, values) == []
    values[day >= days * 0.6, 1] += 1 if days > 365 else 2.5
    (event,) = events(day, values)
    assert (event.place, event.kind) == (1, Kind.JUMP)
    assert event.start / DAY == pytest.approx(days * 0.6, abs=8)


def test_a_drift_of_years_is_not_taken_for_a_season():
    day, values = network(1461, per_day=1, seasons=2)
    values[:, 6] += day / 1461 * 2
    assert [(e.place, e.kind, round(e.size)) for e in events(day, values)] == [(6, Kind.DRIFT, 2)]


def test_a_worn_anemometer_is_a_ratio():
    day, values = network(120)
    speeds = np.exp(values / 10)
    speeds[day >= 60, 3] *= 0.5
    (event,) = events(day, speeds, "wind_speed")
    assert (event.place, event.size) == (3, pytest.approx(-50, abs=5))


def test_without_three_neighbours_nobody_is_blamed():
    day, values = network(120)
    values[day >= 60, 0] += 3
    assert events(day, values[:, :1]) == events(day, values[:, :3]) == []
    assert events(day, values, latitude=np.full(STATIONS, np.nan)) == []
    assert events(day, values, station=np.array([0, 1, 1, 1, 1, 2, 2, 2, 2])) == []


def test_constant_empty_and_short_series_are_no_event():
    day, values = network(60)
    assert events(day, np.full_like(values, 20)) == events(day, values * np.nan) == []
    assert events(day[:9], values[:9]) == []
