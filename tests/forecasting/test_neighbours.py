"""What a filter takes from the forecasts at nearby stations."""

import numpy as np
from django.db.backends.postgresql.psycopg_any import DateTimeTZRange

from forecasting.correction import correct_all
from forecasting.models import Filter
from forecasting.science import nearby, timeline
from forecasting.science.nearby import Map, Stay
from forecasting.science.timeline import DAY, Beside, Record
from stations.models import Site
from stations.signals import site_changed
from tests.forecasting.records import exported, forecast, observe, weather
from tests.forecasting.test_correction import another, assert_equals_one_replay, moment

TRUTH, MODEL = weather(60)
# The model's noise at the station's own grid point, which its neighbours do not have.
NOISY = MODEL + np.random.default_rng(1).normal(0, 2, len(MODEL)).round(1)


def place(station, latitude):
    Site.objects.update_or_create(station=station, defaults={"latitude": latitude, "longitude": 0})
    site_changed.send(Site, station=station)
    return station


def run(station, days, model=MODEL):
    forecast(station, days, model[np.add(days, 1)])


def record(station, days):
    run(station, days, NOISY)
    observe(station, days, TRUTH[days])


def error():
    assert not correct_all().failures
    return Filter.objects.get().rmse_corrected


def test_the_nearest_in_place_on_any_day_are_among_the_candidates():
    random = np.random.default_rng(0)
    first, (north, east) = random.integers(0, 50, 300), random.uniform(-0.4, 0.4, (2, 300))
    last = np.where(random.random(300) < 0.3, first + 20, 100)
    across_the_date_line = east % 360 - 180
    stays = zip(range(300), first, last, north, across_the_date_line, 0 * north, strict=True)
    chart = Map([Stay(*each) for each in stays])
    for own in range(5):
        found = chart.candidates(own)
        order = np.hypot(north - north[own], east - east[own]).argsort()[1:]
        assert len(found) < 150
        for day in range(first[own], last[own], 7):
            expected = order[(first[order] <= day) & (day < last[order])][: nearby.NEAREST]
            serving = [each.station for each in found if each.first <= day < each.last]
            assert serving[: nearby.NEAREST] == expected.tolist()


def test_a_colder_neighbour_that_comes_and_goes_makes_no_step():
    times = np.arange(60) * DAY
    own, some = Record(times, MODEL[:60]), np.r_[20:30, 35:50]
    colder = Record(times[some], MODEL[some] - 9)
    with_a_sentinel = Record(times, np.where(times == 9 * DAY, -9999, own.values))
    around = [Beside(each, 0, 60 * DAY) for each in (colder, with_a_sentinel)]
    against = timeline.days(times, DAY, own, [], own, neighbours=around).nearby
    np.testing.assert_allclose(against, np.where(times == 9 * DAY, np.nan, 0), atol=1e-12)


def test_a_neighbour_helps_while_it_has_a_position_nearby(station):
    record(place(station, 4), np.arange(60))
    alone = error()
    run(other := another("CAL"), np.arange(60))
    assert error() == alone
    place(other, 4.1)
    assert error() < 0.8 * alone
    place(other, 8)
    assert error() == alone


def test_later_stations_and_moves_change_no_earlier_forecast(station, monkeypatch):
    monkeypatch.setattr(nearby, "NEAREST", 1)
    record(place(station, 4), np.arange(40))
    run(place(another("FAR"), 4.5), np.arange(40))
    correct_all()
    before = exported(station)
    run(near := place(another("NEAR"), 4.1), np.arange(20, 40), NOISY)
    correct_all()
    joined = exported(station)
    assert joined[:20].equals(before[:20])
    assert joined["corrected"][20] != before["corrected"][20]

    near.sites.update(period=DateTimeTZRange(None, moment(30)))
    Site.objects.create(station=near, period=(moment(30), None), latitude=9, longitude=0)
    site_changed.send(Site, station=near)
    correct_all()
    assert exported(station)[:30].equals(joined[:30])
    assert exported(station)["corrected"][30] != joined["corrected"][30]


def test_day_by_day_with_late_and_changed_neighbours_equals_one_replay(station):
    place(station, 4)
    other = place(another("CAL"), 4.1)
    for days in (np.arange(40), [40], [41]):
        record(station, days)
        correct_all()
        run(other, days)
        assert correct_all().corrected == max(len(days) - 1, 1)
    before = exported(station)
    forecast(other, [35], 30)
    correct_all()
    assert exported(station)[:35].equals(before[:35])
    assert exported(station)["corrected"][35] != before["corrected"][35]
    assert_equals_one_replay()
