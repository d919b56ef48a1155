"""A day's observed value, from whatever the station reports."""

import numpy as np
import pytest

from forecasting.correction import correct_all
from forecasting.models import Filter
from forecasting.science.outcomes import Source, observed
from forecasting.science.timeline import Record
from forecasting.verifying import paired
from stations.periods import DAY, HOUR
from tests.using import add_stations, hourly, send, stamp

ENDS, SOLAR = np.array([29 * HOUR]), -5 * HOUR  # A Colombian day, from 05 UTC.
HOURS = np.arange(6, 30)


def source(hours, values, span=0):
    return Source(Record(np.array(hours) * HOUR, np.array(values, float)), span * HOUR)


WHOLE_DAY = source(HOURS, HOURS)
CASES = {
    "a daytime maximum": ("max", [source([0, 24], [9, 20], 12), WHOLE_DAY], 20),
    "a minimum read in the morning": ("min", [source([12, 36], [7, 9], 24)], 7),
    "a night's maximum is not the day's": ("max", [source([12], [9], 12)], None),
    "one that ends after the next run": ("max", [source([36], [20], 24), WHOLE_DAY], 29),
    "hourly extremes": ("min", [source(HOURS, -HOURS, 1)], -29),
    "hours outside the day": ("max", [source([5, *HOURS, 30], [99, *HOURS, 99])], 29),
    "a few hours missing": ("max", [source(HOURS[4:], HOURS[4:])], 29),
    "too many missing": ("max", [source(HOURS[5:], HOURS[5:])], None),
    "a mean with a gap at night": ("mean", [source([6, 12, 13, 18, 24], [0, 4, 4, 8, 4])], 4),
    "a mean with no night": ("mean", [source(HOURS[6:], HOURS[6:])], None),
    "hourly rain": ("sum", [source(HOURS, np.ones(24), 1)], 24),
    "rain with an hour missing": ("sum", [source(HOURS[1:], np.ones(23), 1)], None),
    "overlapping totals": ("sum", [source([11, 17, 23, 29], [1, 2, 4, 8], 12)], 10),
    "a gauge read an hour early": ("sum", [source([28], [3], 24)], 3),
}


@pytest.mark.parametrize(("statistic", "sources", "expected"), CASES.values(), ids=CASES)
def test_the_value_of_a_day(statistic, sources, expected):
    (found,) = observed(statistic, ENDS, DAY, sources, HOUR, SOLAR)
    assert np.isnan(found) if expected is None else found == expected


@pytest.mark.django_db
def test_a_filter_learns_from_hourly_data_and_prefers_a_reported_extreme():
    add_stations("A")
    temperatures = (14 + 5 * np.sin((np.arange(6, 126) - 14) / 24 * 2 * np.pi)).round(1)
    send(hourly(temperatures, first=6))
    send(f"station,time,variable,value,period\nA,{stamp(72)},air_temperature_max,19.4,12h\n")
    rows = (
        f"A,gfs,{stamp(h)},{stamp(h + 29)},air_temperature_max,24h,17\n" for h in (0, 24, 48, 72)
    )
    send("station,model,issued,valid,variable,period,value\n" + "".join(rows))
    correct_all()
    ((filter, table),) = paired(list(Filter.objects.all()))
    assert (filter.observed, filter.verified) == (None, 4)
    assert table["observed"].tolist() == [19, 19, 19.4, 19]
    np.testing.assert_array_equal(table["persistence"], [np.nan, np.nan, 19, 19])
    assert table["corrected"].tolist()[:2] == [17, 17]
    assert table["corrected"][3] > 17.5
