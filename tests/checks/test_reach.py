"""A value's flags and findings follow from the values within its declared reach."""

import numpy as np
import pytest

from qc.checks.rain import RAIN_REACH
from qc.checks.reach import CONSISTENCY_REACH
from stations.periods import HOUR
from tests.checks.builder import Record
from tests.checks.weather import replaced, showers, varying

DAYS = 150


def damaged(values, random, error):
    for start in random.integers(0, len(values) - 40, 12):
        values = replaced(values, start, [values[start]] * random.integers(1, 40))
    for at in random.integers(0, len(values), len(values) // 15):
        values[at] = random.choice([None, error(values[at] or 0)])
    return values


def sensors(random):
    yield "A", "soil_temperature", 6, damaged(varying(4 * DAYS, 6), random, lambda v: v + 15)
    long_stuck = replaced(varying(DAYS, 24, noise=2), 30, [21.3] * 70)
    yield "A", "evaporation", 24, long_stuck
    winds = varying(8 * DAYS, 3, level=6)
    for start in random.integers(0, 7 * DAYS, 9):
        winds = replaced(winds, start, [0] * random.choice([13, 16, 70, 150]))
    yield "A", "wind_speed", 3, winds
    flows = varying(4 * DAYS, 6, level=30, cycle=0)
    yield "A", "discharge", 6, damaged(flows, random, lambda v: v * 10)


def gauges(random):
    own, *others = showers(DAYS, 5, random.integers(100))
    own = own[:60] + own[59:-1]  # From then on it is a day late.
    for at in random.integers(0, DAYS, 25):
        own[at] = random.choice([0, 0, 120])
    for station, totals in zip("ABCDE", (own, *others), strict=True):
        yield station, "precipitation", 24, totals


def outcome(series, first, last, judged):
    record = Record()
    for number, station in enumerate("BCDE", 1):
        record.site(station, 5 + number / 20)
    for station, variable, every, values in series:
        kept = [v if first <= n * every <= last else None for n, v in enumerate(values)]
        record.add(variable, kept, every=every, period="24h" * (every == 24), station=station)
    result = record.check("default")
    rain = {k: f for k, f in result.qc3.items() if k[0] == "precipitation"}
    flags = [{k: f for k, f in qc.items() if k[1] in judged} for qc in (result.qc2, rain)]
    return flags, {f for f in result.findings if f.hour in judged and f.rule[0] in "ITP"}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("make", "reach"), [(sensors, CONSISTENCY_REACH), (gauges, RAIN_REACH)])
def test_values_beyond_the_reach_change_nothing(make, reach, seed):
    series, reach = list(make(np.random.default_rng(seed))), reach // HOUR
    seen = set()
    for day in range(35, 115, 20):
        judged = range(24 * day, 24 * (day + 10))
        whole = outcome(series, 0, 24 * DAYS, judged)
        assert outcome(series, judged[0] - reach, judged[-1] + reach, judged) == whole
        seen |= {finding.rule for finding in whole[1]}
    assert len(seen) >= 2
