from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from django.core.management import CommandError, call_command
from django.db import connection, transaction
from django.utils import timezone

from forecasting import correction, retracting, tuning
from forecasting.correction import correct_all
from forecasting.models import Change, Correction, Filter, FilterState
from forecasting.states import worth_keeping
from forecasting.tasks import correct_forecasts
from stations import bulk
from stations.models import Station
from stations.periods import DAY
from stations.signals import Stretch, usability_changed, values_reviewed
from tests.forecasting.records import START, delivery, exported, forecast, load, observe, weather


def moment(day):
    return bulk.to_datetime(START + day * DAY)


def another(code):
    return Station.objects.create(code=code, timezone="UTC")


def assert_equals_one_replay():
    def results():
        scores = Filter.objects.order_by("pk").values("verified", "rmse_raw", "rmse_corrected")
        return exported(), pd.DataFrame(scores)

    piecemeal = results()
    Filter.objects.all().delete()
    Correction.objects.all().delete()
    Change.objects.bulk_create(Change(station=s, since=moment(0)) for s in Station.objects.all())
    assert not correct_all().failures
    for left, right in zip(piecemeal, results(), strict=True):
        pd.testing.assert_frame_equal(left, right, rtol=1e-12, atol=1e-12)


def assert_replays_after(day, before):
    """Runs before the day stand, that day's run changes, and the whole is as if done at once."""
    correct_all()
    after = exported()
    assert after[:day].equals(before[:day])
    assert after["corrected"][day] != before["corrected"][day]
    assert_equals_one_replay()


def test_a_filter_appears_where_forecasts_meet_observations(station):
    load(station)
    (score,) = correct_all().scores
    assert (score.variable, score.verified) == ("air_temperature", 39)
    assert score.after < 1.2 < 2.8 < score.before
    table = exported()
    assert table["method"].tolist() == ["raw"] + ["default"] * 39
    assert table["corrected"][0] == table["value"][0]
    assert ((table["low"] < table["corrected"]) & (table["corrected"] < table["high"]))[1:].all()


def test_other_variables_and_unobserved_temperatures_stay_raw(station):
    forecast(station, range(5), 3, variable="wind_speed")
    observe(station, range(5), 5, variable="wind_speed")
    forecast(station, range(5), 20)
    assert correct_all().filters == 0
    assert set(exported()["method"]) == {"raw"}


@pytest.mark.parametrize(
    ("sensors", "chosen"), [(["b"], ["b"]), (["b", ""], [""]), (["a", "b"], [])]
)
def test_a_filter_learns_from_the_main_sensor_or_else_the_only_one(station, sensors, chosen):
    forecast(station, range(5), 20)
    for sensor in sensors:
        observe(station, range(5), 22, sensor=sensor)
    correct_all()
    assert [filter.observed.sensor for filter in Filter.objects.all()] == chosen


def test_a_second_run_changes_nothing_in_three_queries(station, django_assert_num_queries):
    load(station)
    first, before = correct_all(), exported()
    with django_assert_num_queries(3):
        second = correct_all()
    assert (second.filters, second.scores) == (0, first.scores)
    assert exported().equals(before)


def test_day_by_day_equals_one_replay(station):
    """With two leads, missed runs, missed observations and a predictor that comes later."""
    truth, model = weather(24)
    for day in range(24):
        if day not in (6, 10, 11, 12, 13, 14):
            forecast(station, [day], model[day + 1])
            forecast(station, [day], model[day + 3], lead=3 * DAY)
        if day > 7:
            forecast(station, [day], day % 5, variable="wind_speed")
        if day % 2:
            correct_all()  # The day's observation comes after its run.
        if day not in (4, 18):
            observe(station, [day], truth[day])
        summary = correct_all()
    assert summary.corrected == 2
    assert Filter.objects.filter(predictors__contains=["wind_speed"]).count() == 1
    assert_equals_one_replay()


def test_a_late_observation_replays_from_a_state_before_it(station):
    truth, model = weather(60)
    forecast(station, range(60), model[1:61])
    days = np.delete(np.arange(60), 50)
    observe(station, days, truth[days])
    correct_all()
    before = exported()
    observe(station, [50], truth[50] + 2)
    assert 10 <= correct_all().corrected < 32
    assert_replays_after(50, before)


def test_a_changed_forecast_replays(station):
    load(station)
    correct_all()
    before = exported()
    forecast(station, [20], 25)
    assert_replays_after(20, before)


def test_a_value_that_turns_suspect_counts_as_never_observed(station):
    series, other = load(station), another("CAL")
    truth, model = weather(40)
    days = np.delete(np.arange(40), 20)
    forecast(other, range(40), model[1:41])
    observe(other, days, truth[days])
    correct_all()
    assert not exported(station)["corrected"].equals(exported(other)["corrected"])
    series.observations.filter(time=moment(20)).update(flag=3)
    usability_changed.send(None, stretches=[Stretch(series.pk, moment(20), moment(20))])
    correct_all()
    assert exported(station)["corrected"].equals(exported(other)["corrected"])


@pytest.mark.parametrize("corrected", [None, 25.0], ids=["accepted", "corrected"])
def test_a_reviewer_lets_an_old_value_in(station, corrected):
    series = load(station)
    value = series.observations.filter(time=moment(5))
    value.update(flag=4)
    correct_all()
    before = exported()
    value.update(flag=1, corrected=corrected, reviewed=True)
    values_reviewed.send(None, stretches=[Stretch(series.pk, moment(5), moment(5))])
    assert_replays_after(5, before)


def test_a_forecast_issued_live_stays_as_issued(station, monkeypatch):
    series = load(station)
    monkeypatch.setattr(timezone, "now", lambda: moment(39) + timedelta(hours=4))
    correct_all()
    before = exported()
    assert [c.issued for c in Correction.objects.filter(live=True)] == [moment(39)]

    monkeypatch.setattr(timezone, "now", lambda: moment(50))
    series.observations.update(corrected=30)
    values_reviewed.send(None, stretches=[Stretch(series.pk, moment(0), moment(0))])
    correct_all()
    Filter.objects.update(method="ideam")
    correct_all()
    after = exported()
    assert after[39:].equals(before[39:])
    assert after["method"][1:].tolist() == ["ideam"] * 38 + ["default"]


def test_a_failing_filter_stops_no_other_and_recovers(station):
    for each in (station, another("CAL"), another("MED")):
        load(each)
        forecast(each, range(40), 2, variable="wind_speed")
    forecast(station, [9], 1e300, variable="wind_speed")
    with pytest.raises(CommandError, match=r"BOG air temperature.*overflow"):
        call_command("correct", stderr=StringIO())
    assert Filter.objects.exclude(failure="").get().series.station == station
    assert Filter.objects.filter(verified=39).count() == 2

    forecast(station, [9], 2, variable="wind_speed")
    assert not correct_all().failures
    assert Filter.objects.filter(verified=39, failure="").count() == 3


def test_a_damaged_state_is_reported_and_then_rebuilt(station):
    load(station)
    correct_all()
    FilterState.objects.update(content=b"")
    observe(station, [40], 15)
    assert len(correct_all().failures) == 1
    assert correct_all().filters == 1
    assert_equals_one_replay()


def test_the_states_kept_are_few_and_reach_far_back():
    kept = set()
    for day in range(2000):
        kept = worth_keeping([*kept, day * DAY])
        assert len(kept) <= 7
    assert kept == worth_keeping(range(0, 2000 * DAY, DAY))
    assert max(kept) - min(kept) > 256 * DAY


def test_the_task_corrects_and_the_command_gives_the_error_before_and_after(station):
    load(station)
    correct_forecasts()
    filter, messages = Filter.objects.get(), StringIO()
    call_command("correct", stderr=messages)
    expected = f"RMSE {filter.rmse_raw:.2f} K before, {filter.rmse_corrected:.2f} K after"
    assert expected in messages.getvalue()
    call_command("correct", "--method", "ideam", stderr=messages)
    assert set(exported()["method"]) == {"raw", "ideam"}


def elsewhere(pool, work):
    """Run on another database connection."""

    def run():
        try:
            return work()
        finally:
            connection.close()

    return pool.submit(run)


@pytest.mark.django_db(transaction=True)
def test_two_runs_at_once_do_the_work_once(station):
    load(station)
    with ThreadPoolExecutor(2) as pool:
        runs = [elsewhere(pool, correct_all) for _ in range(2)]
    assert sorted(run.result().corrected for run in runs) == [0, 39]
    assert Filter.objects.get().verified == 39


@pytest.mark.django_db(transaction=True)
def test_values_stored_during_a_correction_neither_wait_nor_get_lost(station, monkeypatch):
    load(station)
    advance = correction.advance

    @transaction.atomic
    def write():
        connection.cursor().execute("SET LOCAL lock_timeout = '5s'")
        forecast(station, [20], 25)
        observe(station, [40], 15)

    def advance_then_write(jobs):
        written = advance(jobs)
        with ThreadPoolExecutor(1) as pool:
            elsewhere(pool, write).result()
        return written

    with monkeypatch.context() as patch:
        patch.setattr(correction, "advance", advance_then_write)
        assert not correct_all().failures
    correct_all()
    assert Filter.objects.get().verified == 40
    assert_equals_one_replay()


def test_withdrawing_all_its_forecasts_keeps_a_filter_that_someone_set_or_reset(station):
    sent = delivery()
    observe(station, [0], [15])
    for days in (1, 2, 3):
        forecast(station, [0], [12], lead=days * DAY, sent=sent)
    correct_all()
    _, with_seasons, was_reset = Filter.objects.order_by("series__lead")
    with_seasons.seasons = "wet: 4-5"
    with_seasons.save_settings()
    tuning.reset(was_reset, "someone")
    retracting.tidy_up(retracting.take_out(sent))
    assert not correct_all().failures
    assert set(Filter.objects.all()) == {with_seasons, was_reset}


def test_fresh_observations_run_only_the_filters_valid_then(station, monkeypatch):
    def at(day):
        monkeypatch.setattr(timezone, "now", lambda: moment(day))

    at(3.1)
    for lead in (DAY // 4, DAY // 2):
        forecast(station, range(4), [12] * 4, lead=lead)
    observe(station, np.arange(12) / 4, [15] * 12)
    correct_all()
    at(3.3)
    observe(station, [3.25], [16])
    assert correct_all().filters == 1
    observe(station, [3.5], [17])  # From a clock that is ahead.
    assert correct_all().filters == 2
    assert [each.verified for each in Filter.objects.all()] == [4, 4]
