import numpy as np
import pytest

from ingest.model_days import MAXIMUM, MINIMUM, RAIN, TEMPERATURE, Steps, daily_values


def day(variable, windows, start=5, end=29, **set_hours):
    """From {(start, end): value}, in hours."""
    steps = Steps(*(3600 * np.array(list(windows)).T), np.array([list(windows.values())], float))
    edges = 3600 * np.array([start, end])
    leads = {name: 3600 * hour for name, hour in set_hours.items()}
    return {
        name: values[0] for name, _, values in daily_values({variable: steps}, edges, edges, leads)
    }


def instants(hours):
    return {(hour, hour): hour for hour in hours}


def windows(ends, length=6):
    return {(end - length, end): end for end in ends}


@pytest.mark.parametrize(
    ("steps", "edges", "expected"),
    [
        (instants(range(0, 49, 3)), (5, 29), (6, 16.5, 27)),
        (instants(range(0, 25, 6)), (0, 24), (0, 12, 24)),
        (instants(range(1, 24)), (0, 23), (1, 12, 23)),  # The clocks went forward.
        (windows(range(1, 25), 1), (0, 24), (1, 12.5, 24)),
        (instants(range(0, 25, 3)), (5, 29), None),
        (instants([6, 12, 24, 30]), (5, 29), None),
        (instants([12]), (5, 29), None),
    ],
)
def test_temperatures_must_go_round_the_day(steps, edges, expected):
    names = (MINIMUM, TEMPERATURE, MAXIMUM)
    wanted = dict(zip(names, expected, strict=True)) if expected else {}
    assert day(TEMPERATURE, steps, *edges) == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("steps", "start", "least", "most"),
    [
        (windows(range(6, 49, 6)), 5, 12, 30),
        (windows(range(6, 49, 6)), 1, 6, 24),
        (windows(range(6, 49, 6)), 3, 12, 24),  # Half in each day is in neither.
        (windows([6, 12, 24, 30]), 5, None, None),
        (windows([6, 12, 18, 24]), 1, None, None),
        (windows([12, 24, 36], 12), 5, None, None),
    ],
)
def test_a_window_is_of_the_day_that_has_most_of_it(steps, start, least, most):
    for name, expected in ((MINIMUM, least), (MAXIMUM, most)):
        assert day(name, steps, start, start + 24).get(name) == expected


def test_set_hours_stand_in_only_for_want_of_better():
    hours = {MINIMUM: 12, MAXIMUM: 18}
    assert day(TEMPERATURE, instants([12, 18, 36, 42]), **hours) == hours
    assert day(TEMPERATURE, instants([12, 18, 36, 42])) == {}
    assert day(TEMPERATURE, instants(range(0, 31, 3)), **hours)[MAXIMUM] == 27


def test_rain_is_counted_once_however_it_was_accumulated():
    fallen = np.random.default_rng(1).uniform(0, 5, 17).cumsum()  # by each third hour
    ends = range(3, 49, 3)
    buckets, since_start = [((end - 1) // 6 * 6, end) for end in ends], [(0, end) for end in ends]
    expected = np.diff(np.interp([13, 37], range(0, 49, 3), fallen))[0]
    for spans in (buckets, since_start, buckets + since_start, buckets[8:] + since_start[:8]):
        steps = {(start, end): fallen[end // 3] - fallen[start // 3] for start, end in spans}
        assert day(RAIN, steps, 13, 37) == {RAIN: pytest.approx(expected)}


@pytest.mark.parametrize(
    "steps", [windows([6, 12, 24, 30]), windows([12, 24, 36], 12), windows([12, 18, 24, 30])]
)
def test_too_little_rain_gives_no_day(steps):
    assert day(RAIN, steps) == {}
