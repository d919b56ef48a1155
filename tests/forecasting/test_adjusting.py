"""Resets, tunings, seasons, moves and outages."""

from datetime import timedelta

import numpy as np
import pytest
from django.db.backends.postgresql.psycopg_any import DateTimeTZRange
from django.utils import timezone

from forecasting import tuning
from forecasting.correction import correct_all
from forecasting.models import Adjustment, Filter, FilterState
from forecasting.science import seasons
from forecasting.science.tuning import DRIFTS, rank, tune
from forecasting.tasks import correct_forecasts
from stations.models import Site
from stations.signals import site_changed
from tests.forecasting.records import exported, forecast, load, observe, weather
from tests.forecasting.test_correction import another, moment


@pytest.fixture
def today(monkeypatch):
    def be(day):
        monkeypatch.setattr(timezone, "now", lambda: moment(day) + timedelta(days=1, hours=1))

    return be


def errors(station, truth):
    return np.abs(exported(station)["corrected"].to_numpy() - truth[1 : len(exported(station)) + 1])


def set_up(station, **settings):
    correct_all()
    filter = Filter.objects.get(series__station=station)
    vars(filter).update(settings)
    filter.save_settings()
    assert not correct_all().failures
    return Filter.objects.get(pk=filter.pk)


def assert_a_replay_gives_the_same():
    before = exported()
    FilterState.objects.all().delete()
    Filter.objects.update(version=0)
    assert correct_all().filters
    assert exported().equals(before)


def test_a_reset_starts_afresh_and_keeps_what_was_issued(station, today):
    load(station, 40)
    correct_all()
    before = exported()
    today(29)
    tuning.reset(Filter.objects.get(), "me")
    today(99)
    correct_all()
    assert exported()[:31].equals(before[:31])
    assert exported()["method"][31:33].tolist() == ["raw", "default"]
    assert Filter.objects.get().verified == 8


@pytest.mark.parametrize("method", ["ideam", "default"])
def test_a_tuning_uses_the_past_and_changes_only_later_runs(station, today, method):
    series = load(station, 90)
    filter, before = set_up(station, method=method), exported()
    today(69)
    tuned = tuning.retune(filter, "me")
    series.observations.filter(time__gt=timezone.now()).update(corrected=0)
    assert tuning.retune(filter, "me").trials == tuned.trials
    series.observations.update(corrected=None)
    today(99)
    correct_all()
    assert exported()[:71].equals(before[:71])
    assert not exported()["corrected"].equals(before["corrected"])
    assert_a_replay_gives_the_same()


def test_the_schedule_tunes_once_a_month_those_that_ask(station):
    load(station, 60)
    load(short := another("CAL"), 20)
    set_up(station, auto_tune=True)
    with pytest.raises(tuning.TuningError, match="45 verified"):
        tuning.retune(set_up(short, auto_tune=True), "me")
    correct_forecasts()
    correct_forecasts()
    assert Adjustment.objects.get().filter.series.station == station


@pytest.mark.parametrize(("drift", "expected"), [(0.3, DRIFTS[:1]), (0, DRIFTS[2:])])
def test_tuning_finds_how_fast_a_bias_drifts_and_the_noise(drift, expected):
    random = np.random.default_rng(0)
    y = 3 + random.normal(0, drift, 180).cumsum() + random.normal(0, 1, 180)
    tuned = tune(np.ones((180, 1)), y, 1)
    assert (tuned.f in expected, 0.8 < tuned.D < 1.7) == (True, True)
    # In the steady state P = (P + f P) D / (P + f P + D).
    assert tuned.Q0[0] == pytest.approx(tuned.f * tuned.D / (1 + tuned.f), rel=0.25)


def test_the_ranking_puts_a_near_copy_last_and_agrees_with_least_squares():
    random = np.random.default_rng(0)
    strong, weak, noise, blur = random.normal(size=(4, 300))
    X, y = (
        np.column_stack([np.ones(300), weak, strong + blur / 2, strong]),
        2 * strong + weak + noise,
    )
    ranking = rank(X, y)
    assert [each.column for each in ranking] == [3, 1, 2]
    assert ranking[0].correlation == pytest.approx(np.corrcoef(strong, y)[0, 1])
    assert ranking[-1].rmse_left == pytest.approx(np.sqrt(np.linalg.lstsq(X, y)[1][0] / 300))


def test_a_predictor_is_ranked_and_can_be_left_out(station):
    truth, model = weather(80)
    cloud = np.random.default_rng(5).uniform(0, 100, 80)
    forecast(station, range(80), model[1:81] - cloud / 20)
    forecast(station, range(80), cloud, variable="cloud_cover")
    observe(station, range(80), truth[:80])
    with_it = set_up(station).rmse_corrected
    filter = set_up(station, left_out=["cloud_cover"])
    best = tuning.ranking(filter)[0]
    assert (best.predictor, best.is_used, best.correlation > 0.8) == ("cloud_cover", False, True)
    assert filter.rmse_corrected > 1.2 * with_it


def test_a_season_remembers_its_own_bias(station):
    truth, model = weather(470)
    month = np.array([moment(day + 1).month for day in range(470)])
    forecast(station, range(470), model[1:471] - 5 * np.isin(month, (4, 5)))
    observe(station, range(470), truth[:470])
    second_april = slice(457, 462)
    set_up(station, method="ideam")
    whole_year = errors(station, truth)[second_april].mean()
    set_up(station, method="default")
    default = errors(station, truth)[second_april].mean()
    set_up(station, seasons="wet: 4-5")
    assert errors(station, truth)[second_april].mean() < 0.7 * min(default, whole_year)


def test_seasons_as_people_write_them():
    assert seasons.parse(" dry: 12-2 ; wet:4-5, 10 ;") == (
        ("dry", "wet", ""),
        (0, 0, 2, 1, 1, 2, 2, 2, 2, 1, 2, 0),
    )
    for text in ("4-5", "wet: 13", "wet:", "a: 1-3; b: 3"):
        with pytest.raises(ValueError, match=r"like this|two seasons"):
            seasons.parse(text)


def test_ideam_can_follow_its_errors_in_place_of_a_fixed_noise(station):
    load(station)
    fixed = set_up(station, method="ideam").rmse_corrected
    assert set_up(station, running_noise=True).rmse_corrected != fixed
    assert_a_replay_gives_the_same()


def test_after_a_recorded_move_the_new_bias_is_learnt_sooner(station):
    truth, model = weather(130)
    truth[120:] -= 6
    forecast(station, range(130), model[1:131])
    observe(station, range(130), truth[:130])
    correct_all()
    unrecorded, before = errors(station, truth)[121:126].mean(), exported()
    for period, elevation in (((None, moment(120)), 1500), ((moment(120), None), 2500)):
        Site.objects.create(station=station, period=DateTimeTZRange(*period), elevation=elevation)
    site_changed.send(Site, station=station)
    correct_all()
    assert errors(station, truth)[121:126].mean() < 0.7 * unrecorded
    assert exported()[:120].equals(before[:120])


@pytest.mark.parametrize("lost", ["observations", "runs"])
def test_it_goes_on_through_an_outage_of_a_month(station, lost):
    truth, model = weather(100)
    whole, broken = np.arange(100), np.delete(np.arange(100), np.s_[60:90])
    runs, seen = (whole, broken) if lost == "observations" else (broken, whole)
    forecast(station, runs, model[runs + 1])
    observe(station, seen, truth[seen])
    correct_all()
    after = exported()[60:]
    assert set(after["method"]) == {"default"}
    assert np.abs(after["corrected"] - truth[runs[60:] + 1]).mean() < 0.8
