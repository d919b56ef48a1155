"""The arithmetic of aggregates, with no database."""

from collections import defaultdict
from datetime import datetime, time, timedelta
from functools import partial
from statistics import fmean
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from stations.aggregates.calendar import intervals
from stations.aggregates.summaries import Measure, summarise
from stations.flags import Qualifier

MARCH = int(pd.Timestamp("2024-03-01", tz="UTC").timestamp())
NAN, GATHERED = np.nan, Qualifier.ACCUMULATED.value


def summary(hours, value, statistic, period, step="24h", zone="UTC", ends=0, qualifiers=0):
    """Hours count from 1 March 2024, in UTC."""
    seconds = MARCH + (np.array(hours) * 3600).round().astype(np.int64)
    rows = pd.DataFrame({"time": seconds, "value": value, "qualifiers": qualifiers})
    rows = rows.astype({"value": float}).assign(usable=rows["value"].notna())
    months = np.datetime64("2024-01"), np.datetime64("2024-12")
    calendar = partial(intervals, *months, zone=zone, day_end=time(ends))
    table = summarise(rows, Measure(statistic, period, calendar), step)
    return table.assign(**{name: (table[name] - MARCH) / 3600 for name in ("start", "time")})


def counts(table):
    return table[["value", "used", "expected", "complete"]].fillna(-1).to_numpy().tolist()


@pytest.mark.parametrize("step", ["1h", "24h", "1mo"])
@pytest.mark.parametrize(
    ("zone", "ends"),
    [("America/Santiago", 0), ("Europe/Madrid", 7), ("Asia/Kolkata", 0), ("Australia/Adelaide", 9)],
)
def test_sums_and_means_are_those_of_a_plain_count_by_the_local_clock(zone, ends, step):
    hours = np.arange(0, 40 * 24, 0.5)
    value = np.random.default_rng(1).gamma(1, 2, len(hours)).round(1)
    for statistic, period, plain in (("sum", "30min", sum), ("mean", "", fmean)):
        groups = defaultdict(list)
        for hour, number in zip(hours, value, strict=True):
            local = datetime.fromtimestamp(MARCH + hour * 3600 - bool(period), ZoneInfo(zone))
            date = local.replace(tzinfo=None) - timedelta(hours=ends)
            keys = {"1h": (date.date(), local.hour, local.fold), "24h": date.date()}
            groups[keys.get(step, date.month)].append(number)
        table = summary(hours, value, statistic, period, step, zone, ends)
        if (statistic, step) == ("mean", "1mo"):
            assert list(table["max"]) == [max(group) for group in groups.values()]
            continue
        assert list(table["value"]) == pytest.approx(list(map(plain, groups.values())), abs=1e-6)
        assert list(table["used"]) == list(map(len, groups.values()))
        inner = table[1:-1]
        assert inner["complete"].all()
        assert list(inner["expected"]) == list(inner["used"])


def test_daily_totals_count_once_across_a_change_of_the_clocks():
    ends = pd.date_range("2024-03-02 07:00", "2024-04-01 07:00", tz="Europe/Madrid")
    hours = [(end.timestamp() - MARCH) / 3600 for end in ends]
    assert counts(summary(hours, 1, "sum", "24h", "1mo", "Europe/Madrid", 7)) == [[31, 31, 31, 1]]


def test_an_observer_who_comes_a_little_early_loses_no_day():
    assert summary([7, 30.8, 55.2, 78.9], 1, "sum", "24h", "1mo")["value"].item() == 4


@pytest.mark.parametrize("every", [1, 6])
@pytest.mark.parametrize("ends", [0, 5])
def test_overlapping_totals_count_each_hour_once(every, ends):
    rain, hours = np.random.default_rng(2).integers(0, 9, 300), np.arange(24, 270, every)
    running = [rain[hour - 24 : hour].sum() for hour in hours]
    days = summary(hours, running, "sum", "24h", ends=ends).query("complete")
    assert len(days) >= 10
    assert list(days["start"][1:]) == list(days["time"][:-1])
    spans = days[["start", "time"]].astype(int).to_numpy()
    assert list(days["value"]) == [rain[start:end].sum() for start, end in spans]
    assert set(days["time"] % 24) == {ends if every == 1 else 0}


def test_a_missing_total_is_not_made_up_from_those_that_overlap_its_neighbours():
    hours = np.arange(24, 73)
    table = summary(hours, np.where(hours == 48, NAN, 5), "sum", "24h")
    assert counts(table) == [[5, 1, 1, 1], [-1, 0, 1, 0], [5, 1, 1, 1]]


def test_periods_that_straddle_the_day_are_taken_whole_and_the_row_says_what_they_cover():
    table = summary([6, 12, 18, 24, 30, 36], [1, 2, 4, 8, 16, 32], "sum", "6h", ends=5)
    assert counts(table) == [[15, 4, 4, 1], [48, 2, 4, 0]]
    assert table[["start", "time"]].to_numpy().tolist() == [[0, 24], [24, 48]]


def test_an_accumulated_total_fills_its_gap_in_a_month_and_is_no_single_day():
    days = np.delete(np.arange(1, 32), [9, 10])
    given = (24 * days, np.where(days == 12, 30, 1), "sum", "24h")
    marks = np.where(days == 12, GATHERED, 0)
    assert counts(summary(*given, "1mo", qualifiers=marks)) == [[58, 31, 31, 1]]
    assert counts(summary(*given, qualifiers=marks))[9] == [-1, 0, 1, 0]
    assert counts(summary(*given, "1mo")) == [[58, 29, 31, 0]]


def test_an_accumulated_total_over_two_months_is_in_neither():
    table = summary([720, 768, 792], [1, 30, 2], "sum", "24h", "1mo", qualifiers=[0, GATHERED, 0])
    assert counts(table) == [[1, 1, 31, 0], [2, 1, 30, 0]]


def test_traces_add_up_to_a_trace():
    table = summary([12, 24, 36, 48], [0, 0, 0, 2], "sum", "12h", qualifiers=[1, 0, 1, 2])
    assert list(table["qualifiers"]) == [Qualifier.TRACE, Qualifier.ESTIMATED]


def test_monthly_totals_pass_through():
    table = summary([0, 31 * 24, 61 * 24], [5, 6, 7], "sum", "1mo", "1mo")
    assert counts(table) == [[5, 1, 1, 1], [6, 1, 1, 1], [7, 1, 1, 1]]


@pytest.mark.parametrize(
    ("missing", "complete"),
    [(range(1, 21, 2), True), (range(1, 23, 2), False), (range(4), True), (range(26, 31), False)],
)
def test_a_monthly_mean_may_lack_ten_days_and_four_in_a_row(missing, complete):
    days = np.delete(np.arange(31), missing)
    table = summary(24 * days + 24, days, "max", "24h", "1mo")
    assert counts(table) == [[days.max(), len(days), 31, complete]]
    assert table["mean"].item() == pytest.approx(days.mean())


def test_a_day_with_only_its_afternoon_does_not_warm_the_month():
    hours = np.delete(np.arange(31 * 24), range(12))
    table = summary(hours, np.where(hours % 24 < 12, 10, 20), "mean", "", "1mo")
    assert counts(table) == [[15, 30, 31, 1]]


@pytest.mark.parametrize(
    ("hours", "last_day"),
    [
        (range(44), [20, 24, 1]),
        (range(43), [19, 24, 0]),
        ([24 * day + hour for day in range(5) for hour in (7, 13, 19)], [3, 3, 1]),
        ([*range(0, 90, 6)], [3, 4, 0]),
        ([*range(48), *(48 + np.arange(24) / 6)], [24, 24, 0]),
        ([5], [1, -1, 0]),
    ],
)
def test_instants_are_expected_at_the_usual_spacing_of_their_month(hours, last_day):
    assert counts(summary(list(hours), 1, "mean", ""))[-1][1:] == last_day


def test_a_daytime_maximum_stands_for_its_day():
    assert counts(summary([18, 42], [20, 22], "max", "12h")) == [[20, 1, 1, 1], [22, 1, 1, 1]]


@pytest.mark.parametrize(
    ("directions", "mean"), [([350, 10], 360), ([340, 40], 10), ([260, 280], 270), ([90, 270], -1)]
)
def test_directions_are_averaged_as_vectors(directions, mean):
    assert counts(summary([0, 12], directions, "vector_mean", "")) == [[mean, 2, 2, 1]]
