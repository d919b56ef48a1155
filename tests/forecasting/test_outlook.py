"""The coming days, and verification."""

import io

import numpy as np
import pandas as pd
import pytest
from django.core.management import CommandError

from forecasting.correction import correct_all
from forecasting.models import Correction
from stations.models import Station
from stations.periods import DAY, HOUR
from tests.forecasting.records import exported, forecast, load, observe, weather
from tests.forecasting.test_correction import another
from tests.using import add_stations, command, send, stamp


def table(*arguments):
    return pd.read_csv(io.StringIO(command(*arguments)[0]))


def runs(days):
    """Of 00 UTC, for three Colombian days. The value tells the run's day and the lead."""
    rows = (
        f"A,gfs,{stamp(24 * day)},{stamp(24 * (day + lead) + 5)},air_temperature_max,24h,"
        f"{day + lead / 10}\n"
        for day in days
        for lead in (1, 2, 3)
    )
    send("station,model,issued,valid,variable,period,value\n" + "".join(rows))


@pytest.mark.django_db
def test_a_missing_run_falls_back_to_an_earlier_one_and_then_to_the_mean_of_ten():
    add_stations("A")
    runs([*range(15), 16])
    first_day = f"A,gfs,{stamp(24 * 15)},{stamp(24 * 16)},air_temperature_max,24h,99"
    send(f"station,model,issued,valid,variable,period,value\n{first_day}\n")

    def at(day, hour):
        found = table("outlook", "--at", stamp(24 * day + hour))
        return list(zip(found["date"].str[-2:], found["value"], found["source"], strict=True))

    assert at(14, 12) == [
        (d, v, "latest run") for d, v in (("15", 14.1), ("16", 14.2), ("17", 14.3))
    ]
    assert at(15, 6) == [("16", 14.2, "latest run"), ("17", 14.3, "latest run")]
    mean = round(np.mean([*np.arange(7, 15) + 0.1, 14.2, 14.3]), 2)
    assert at(15, 12) == [
        ("16", 14.2, "earlier run"),
        ("17", 14.3, "earlier run"),
        ("18", mean, "mean of the last ten"),
    ]
    assert at(100, 12) == []


def test_a_replaced_run_shows_its_new_value_and_its_live_correction_stays_on_record(station):
    daily = {"variable": "air_temperature_max", "period": "24h"}
    observe(station, range(3), [20] * 3, **daily)
    forecast(station, range(3), [17, 17, 40], **daily)
    correct_all()
    Correction.objects.update(live=True)
    issued = exported()["corrected"]
    forecast(station, [2], [18], **daily)
    correct_all()
    (row,) = table("outlook", "--at", "2020-01-03T12:00Z").itertuples()
    assert (row.value, row.raw, row.method, np.isnan(row.low)) == (18, 18, "raw", True)
    assert exported()["corrected"].equals(issued)


def test_a_day_is_verified_in_the_month_of_its_own_date(db):
    station = Station.objects.create(code="BOG", timezone="America/Bogota")
    daily = {"variable": "air_temperature_max", "period": "24h"}
    observe(station, [31 + 5 / 24], [20], **daily)
    forecast(station, [30], [17], lead=DAY + 5 * HOUR, **daily)  # For 31 January.
    correct_all()
    assert set(table("verify", "--by", "month")["month"]) == {"2020-01"}


def test_verification_agrees_with_a_plain_computation(station):
    for each in (station, another("CAL")):
        load(each, 70)
    correct_all()
    truth, rows = weather(70)[0], exported(station)[:69]
    observed = truth[1:70]
    found = table("verify", "--by", "station").query("station == 'BOG'").set_index("forecast")
    for name, given in {
        "raw": rows["value"],
        "corrected": rows["corrected"],
        "persistence": truth[:69],
    }.items():
        error = np.asarray(given) - observed
        expected = [69, error.mean(), abs(error).mean(), np.sqrt((error**2).mean())]
        expected.append(np.corrcoef(given, observed)[0, 1])
        np.testing.assert_allclose(found.loc[name, "n":"r"].astype(float), expected, atol=6e-4)
    inside = ((rows["low"] <= observed) & (observed <= rows["high"]))[rows["low"].notna()]
    assert found["coverage"].dropna().to_dict() == {"corrected": round(inside.mean(), 3)}

    months = table("verify", "--by", "lead,month", "--from", "2020-02-02").query(
        "forecast == 'raw'"
    )
    assert months[["lead", "month", "n"]].values.tolist() == [
        [24, "2020-02", 58],
        [24, "2020-03", 18],
    ]
    assert table("verify", "--live").empty
    with pytest.raises(CommandError, match="not week"):
        command("verify", "--by", "week")
