import os
import re
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from django.core.management import CommandError, call_command

from aforo.demo import faults, network, scoring
from aforo.demo.bulletins import monthly_bulletins
from aforo.demo.files import files
from aforo.demo.scenario import DAYS, invent
from aforo.demo.weather import local_hours, simulate, vapour_pressure
from ingest.readers.base import Options, Source
from ingest.readers.coded_reports import read as read_synop
from stations.models import Delivery, Station

NOW = datetime(2024, 3, 10, 15, 20, tzinfo=UTC)
KEY = ["station", "time", "variable"]


@pytest.fixture(scope="module")
def weather():
    times = pd.date_range("2024-01-01", periods=24 * DAYS, freq="h", tz="UTC")
    return simulate(network.stations(), times, np.random.default_rng(3))


@pytest.fixture(scope="module")
def scenario():
    return invent(NOW, seed=3)


def by_local_hour(weather, values):
    return pd.Series(values.mean(axis=1)).groupby(local_hours(weather.times)[:, 0]).mean()


def long(reports):
    return reports.melt(["station", "time"]).set_index(KEY)["value"].astype(float)


class TestWeather:
    def test_air_cools_about_six_kelvin_a_kilometre(self, weather):
        kilometres = weather.stations["elevation"] / 1000
        slope, at_sea_level = np.polyfit(kilometres, weather.temperature.mean(axis=0), 1)
        assert -6.5 < slope < -5
        assert 27 < at_sea_level < 30

    def test_days_are_coldest_before_dawn_and_warmest_after_noon(self, weather):
        cycle = by_local_hour(weather, weather.temperature)
        assert 3 <= cycle.idxmin() <= 6
        assert 12 <= cycle.idxmax() <= 15
        assert 7 < cycle.max() - cycle.min() < 14

    def test_stations_share_their_warm_and_cool_days(self, weather):
        daily = pd.DataFrame(weather.temperature, weather.times).resample("D").mean()
        assert np.median(daily.corr()) > 0.4

    def test_showers_come_in_the_afternoon_and_cool_the_air(self, weather):
        assert 14 <= by_local_hour(weather, weather.rain).idxmax() <= 18
        change, raining = np.diff(weather.temperature, axis=0), weather.rain[1:] > 2
        at_two = local_hours(weather.times)[1:] == 14
        assert change[at_two & raining].mean() < change[at_two & ~raining].mean() - 1

    def test_pressure_has_two_tides_a_day(self, weather):
        tide = by_local_hour(weather, weather.pressure)
        assert min(tide[10], tide[22]) > max(tide[4], tide[16]) + 0.5

    def test_pressure_is_near_the_tropical_atmosphere_s(self, weather):
        standard = 1011 * (1 - 0.0065 * weather.stations["elevation"] / 302) ** 5.256
        assert weather.pressure.mean(axis=0) == pytest.approx(standard.to_numpy(), abs=3)

    def test_air_is_never_more_than_saturated(self, weather):
        assert vapour_pressure(np.array(20.0)) == pytest.approx(23.4, abs=0.1)
        assert (weather.dew_point <= weather.temperature).all()
        assert 60 < weather.humidity.mean() < 90


class TestScenario:
    def test_stations_are_labelled_synthetic(self, scenario):
        assert scenario.stations["name"].str.startswith("Synthetic ").all()
        assert scenario.stations.index.str.startswith("SYN-").all()

    def test_only_forecasts_reach_past_the_present(self, scenario):
        assert scenario.automatic["time"].max() == NOW.replace(minute=0)
        assert max(scenario.manned["time"].max(), scenario.extremes["time"].max()) <= NOW
        assert scenario.forecasts["issued"].max() <= NOW
        assert scenario.forecasts["valid"].max() > NOW + timedelta(days=2)

    def test_a_run_is_missed_and_one_station_lacks_the_latest(self, scenario):
        runs = scenario.forecasts["issued"].drop_duplicates()
        assert (runs.diff() > timedelta(days=1)).sum() == 1
        latest = scenario.forecasts.groupby("station")["issued"].max()
        assert latest.index[latest < runs.max()].tolist() == ["SYN-11"]

    def test_the_model_is_cold_in_the_valleys_and_warm_on_the_paramo(self, scenario):
        observed = scenario.extremes.rename(columns={"time": "valid", "value": "observed"})
        pairs = scenario.forecasts.merge(observed)
        error = pairs["value"] - pairs["observed"]
        elevation = pairs["station"].map(scenario.stations["elevation"])
        assert error[elevation < 1000].mean() < -1
        assert error[elevation > 3000].mean() > 1

    def test_the_river_is_rising_between_its_first_two_warning_levels(self, scenario):
        reports, levels = scenario.rivers.reports, scenario.rivers.levels
        stage = reports[reports["station"] == "SYN-31"].set_index("time")["value"]
        assert stage.index[-1] == NOW.replace(minute=0)
        assert stage.iloc[-3] < levels["Watch"] < stage.iloc[-1] < levels["Warning"]

    def test_the_seed_decides_every_byte(self, scenario):
        assert list(files(invent(NOW, seed=3))) == list(files(scenario))
        assert list(files(invent(NOW, seed=4))) != list(files(scenario))

    def test_bulletins_decode_to_what_the_observers_reported(self, scenario):
        readings = [
            read_synop(Source("synop.txt", text, NOW, Options(month=month)))
            for month, text in monthly_bulletins(scenario)
        ]
        assert sum(reading.nil_reports for reading in readings) == 2
        assert [p.rejected for reading in readings for p in reading.problems] == [True]

        decoded = pd.concat(reading.observations for reading in readings)
        codes = {wmo: code for code, wmo in scenario.stations["wmo"].items()}
        decoded["station"] = decoded["station"].map(codes)
        decoded["time"] = pd.to_datetime(decoded["time"], unit="s", utc=True)
        extremes = scenario.extremes.set_index(KEY)["value"]
        sent = pd.concat([long(scenario.manned), extremes]).rename("sent")
        both = decoded.join(sent, on=KEY)
        allowed = np.where(both["variable"] == "precipitation", 0.5, 1e-6)  # Whole millimetres.
        agree = (both["value"] - both["sent"]).abs() <= allowed
        assert (agree | (both["value"].isna() & both["sent"].isna())).all()
        assert (both["variable"] == "air_temperature").sum() == len(scenario.manned) - 3


class TestFaults:
    def test_every_kind_is_planted_in_full(self, scenario):
        counts = scenario.planted["fault"].value_counts().to_dict()
        assert counts == {fault.name: fault.times for fault in faults.FAULTS}

    def test_the_list_names_exactly_the_values_that_changed(self, scenario):
        before = (scenario.automatic, scenario.manned)
        *after, planted = faults.plant(*before, np.random.default_rng(9))
        old, new = (pd.concat(map(long, tables)).dropna() for tables in (before, after))
        assert new[new != old].to_dict() == planted.set_index(KEY)["reported"].to_dict()

    def test_faults_at_one_station_are_apart(self, scenario):
        gaps = scenario.planted.sort_values("time").groupby("station")["time"].diff()
        assert gaps.min() >= faults.APART

    def test_swapped_digits_are_the_same_digits(self, scenario):
        swapped = scenario.planted[scenario.planted["fault"] == "Units and tenths swapped"]
        true, reported = (swapped[name].map("{:04.1f}".format) for name in ("true", "reported"))
        assert reported.tolist() == [f"{t[0]}{t[3]}.{t[1]}" for t in true]


def test_scoring_tells_catches_misses_partners_and_false_alarms_apart():
    def table(rows, *columns):
        rows = [("A", NOW + timedelta(hours=hour), *rest) for hour, *rest in rows]
        return pd.DataFrame(rows, columns=[*KEY, *columns])

    planted = table([(0, "air_temperature", "slip"), (100, "air_temperature", "slip")], "fault")
    findings = table(
        [
            (0, "air_temperature", "I36", 2),
            (0, "dew_point", "I1", 2),
            (9, "air_temperature_min", "I36", 2),
            (57, "air_temperature_min", "I36", 2),
            (1, "air_temperature", "S3", 3),
        ],
        "rule",
        "level",
    )
    unflagged = table([(100, "air_temperature", 2), (2, "dew_point", 1), (2, "stage", 0)], "flag")
    stored = pd.concat([findings[KEY].assign(flag=3), unflagged])

    assert scoring.catches(planted, stored, findings) == [("slip", 2, 1, ["I36"])]
    assert scoring.alarms(planted, stored, findings) == scoring.Alarms(
        checked=5, unchecked=1, partners=2, false=2, false_by_rule={"I36": 1, "S3": 1}
    )


@pytest.mark.django_db
def test_the_demo_refuses_a_database_that_is_in_use():
    Station.objects.create(code="REAL", timezone="UTC")
    with pytest.raises(CommandError, match="in use"):
        call_command("demo", "--no-serve")
    assert not Delivery.objects.exists()


def test_the_demo_catches_faults_and_improves_forecasts_apart_from_the_user_s_data(tmp_path):
    home = tmp_path / "home"
    home.mkdir()
    (home / "mine.txt").write_text("mine")
    environment = os.environ | {
        "AFORO_HOME": str(home),
        "AFORO_DATABASE_URL": f"postgres:///aforo?host={tmp_path / 'absent'}",
        "COLUMNS": "80",
    }
    demo = subprocess.run(
        [sys.executable, Path(__file__).parents[1] / "manage.py", "demo", "--no-serve"],
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )

    assert demo.returncode == 0, demo.stderr
    assert [(path.name, path.read_text()) for path in home.iterdir()] == [("mine.txt", "mine")]
    assert "SYNTHETIC" in demo.stdout
    assert re.search(r"held for an unknown station: [1-9]", demo.stdout)

    planted, caught = map(int, re.search(r"All faults +(\d+) +(\d+)", demo.stdout).groups())
    assert planted == sum(fault.times for fault in faults.FAULTS)
    assert caught > 0.7 * planted
    assert set(re.findall(r"\b([LITS])\d+\b", demo.stdout)) == set("LITS")
    assert float(re.search(r"checked values \(([\d.]+)%\)", demo.stdout)[1]) < 1

    assert re.search(r"  SYN-14 air temperature: jump of \+1\.\d K", demo.stdout)
    assert re.search(r"  SYN-07 station pressure: drift of -[23]\.\d hPa", demo.stdout)
    assert re.findall(r"  (\S+) silent", demo.stdout) == ["SYN-18"]

    skills = re.findall(r"^(RIVER|RESERVOIR): (-?[\d.]+) at", demo.stdout, re.MULTILINE)
    assert [(code, float(skill) > 0.3) for code, skill in skills] == [
        ("RIVER", True),
        ("RESERVOIR", True),
    ]
    assert "Alert: RIVER (synthetic) passed Watch" in demo.stdout

    errors = re.findall(r"([\d.]+) K +([\d.]+) K", demo.stdout)
    assert len(errors) == 6
    assert all(float(after) < 0.8 * float(before) for before, after in errors)
