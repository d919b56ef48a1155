"""When limits are learned, and that flags end the same whenever that was."""

import pytest
from django.contrib.auth.models import User

from qc import tasks
from qc.checking import check_stored
from qc.concluding import Run
from qc.models import Finding, LearnedLimit, Recheck
from qc.profiles import profile_in_use
from stations import values
from stations.models import Station
from tests.checks.weather import replaced, showers, varying
from tests.using import add_stations, export, observation, review, send, stamp

pytestmark = pytest.mark.django_db
SOIL = "soil_temperature"
RECORD = replaced(varying(120, 24, level=14, noise=1), 45, [55])


@pytest.fixture(autouse=True)
def stations(db):
    add_stations(*"ABCD")


def days(readings, first=0, variable=SOIL, station="A", period=""):
    rows = (
        f"{station},{stamp(24 * day)},{variable},{period},{value}\n"
        for day, value in enumerate(readings, first)
    )
    return "station,time,variable,period,value\n" + "".join(rows)


def in_small_posts(readings):
    for first in range(0, len(readings), 24):
        send(days(readings[first : first + 24], first))


def beyond_limits():
    return export("findings").query("rule == 'L5'")["time"].tolist()


def learned():
    return list(LearnedLimit.objects.order_by("month").values_list("month", "numbers"))


def everything():
    return dict.fromkeys(Station.objects.values_list("pk", flat=True), (values.EARLIEST, 2**33))


def test_one_big_file_is_judged_by_its_own_limits_at_once():
    send(days(RECORD))
    assert beyond_limits() == [stamp(24 * 45)]


def test_small_posts_are_learned_from_at_the_daily_recheck_and_end_the_same():
    in_small_posts(RECORD)
    assert learned() == []
    tasks.recheck_fully()
    assert not Recheck.objects.exists()
    rechecked = learned(), export("findings")
    assert beyond_limits() == [stamp(24 * 45)]
    LearnedLimit.objects.all().delete()
    Finding.objects.all().delete()
    check_stored(everything(), profile_in_use(), learn=True)
    assert learned() == rechecked[0]
    assert export("findings").equals(rechecked[1])


def test_when_limits_move_a_distant_value_is_checked_again():
    send(days(RECORD[35:65], 35))
    tasks.recheck_fully()
    assert beyond_limits() == []
    send(days(varying(120, 24, level=14, noise=1), -3 * 365))
    tasks.recheck_nearby()
    assert beyond_limits() == [stamp(24 * 45)]


def test_limits_that_stay_leave_no_work():
    send(days(RECORD))
    Recheck.objects.all().delete()
    before = list(LearnedLimit.objects.values())
    check_stored(everything(), profile_in_use(), learn=True)
    assert (list(LearnedLimit.objects.values()), Recheck.objects.count()) == (before, 0)


def test_a_dry_run_uses_new_limits_and_stores_nothing():
    in_small_posts(RECORD)
    Recheck.objects.all().delete()
    tally = check_stored(everything(), profile_in_use(), Run(dry=True), learn=True)
    assert tally.failed["L5", 3] == 1
    assert (learned(), beyond_limits(), Recheck.objects.count()) == ([], [], 0)


def test_a_decision_is_learned_from_and_stands():
    send(days(RECORD[16:66], 16))
    assert learned()
    review(User.objects.create_user("ana"), "reject", 24 * 45, variable=SOIL)
    tasks.recheck_fully()
    assert (learned(), observation(24 * 45, variable=SOIL).flag) == ([], 4)


def test_a_rain_gauge_hears_neighbours_that_report_later():
    own, *others = showers(10, 4)
    send(days(replaced(own, 5, [200]), variable="precipitation", period="24h"))
    assert observation(120, variable="precipitation").isolated
    for station, totals in zip("BCD", others, strict=True):
        send(days(totals, 0, "precipitation", station, "24h"))
    tasks.recheck_nearby()
    (finding,) = export("findings").itertuples()
    assert (finding.station, finding.rule, finding.time) == ("A", "P1", stamp(120))
    assert not observation(120, variable="precipitation").isolated


def test_with_nothing_to_learn_from_the_daily_recheck_still_clears_its_notes():
    tasks.recheck_fully()
    send(days([3.0] * 40, variable="wind_speed"))
    tasks.recheck_fully()
    assert (learned(), Recheck.objects.count()) == ([], 0)
