"""Local times on the night that the clocks go back."""

import pytest

from tests.using import STATION_HEADER, export, send

pytestmark = pytest.mark.django_db
# Mexico City's last change: 02:00 became 01:00, from five to six hours behind UTC.
TIMES = ["00:30", "01:00", "01:30", "01:00", "01:30", "02:00"]
ROWS = [f"A,2022-10-30 {time},{number}\n" for number, time in enumerate(TIMES)]


def stored(rows, **options):
    send(f"{STATION_HEADER}A,,19.4,-99.2,2300,America/Mexico_City\n")
    outcome = send("station,time,stage\n" + "".join(rows), **options)
    table = export("observations")
    return outcome, dict(zip(table["value"], table["time"].str[11:16], strict=True))


def test_a_repeated_hour_is_not_guessed():
    outcome, times = stored(ROWS)
    assert times == {0: "05:30", 5: "08:00"}
    assert [each.line for each in outcome.problems if "--repeated-hour" in each.reason] == [
        3,
        4,
        5,
        6,
    ]


@pytest.mark.parametrize("rows", [ROWS, ROWS[::-1]])
def test_the_order_of_the_rows_can_settle_it(rows):
    times = stored(rows, repeated_hour="in-order")[1]
    assert times == dict(enumerate(["05:30", "06:00", "06:30", "07:00", "07:30", "08:00"]))


@pytest.mark.parametrize(
    ("which", "time"), [("first", "06:00"), ("second", "07:00"), ("in-order", None)]
)
def test_an_hour_that_is_given_once(which, time):
    assert stored(ROWS[:2], repeated_hour=which)[1].get(1) == time
