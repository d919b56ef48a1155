"""Level 3 on the installation's series."""

from tests.checks.builder import Record

T = "air_temperature"


def network(days, last=49):
    """Seven stations with the same weather, but for A's last temperature."""
    record = Record()
    weather = [20 + day % 3 for day in range(days)]
    for number, station in enumerate("BCDEFG"):
        record.site(station, 4.9 + 0.1 * (number % 3), -74.05 + 0.1 * (number % 2), 100 * number)
        record.add(T, weather, every=24, station=station)
    return record.add(T, [*weather[:-1], last], every=24)


def faulty_records():
    yield network(days=1)
    yield network(days=40)
    yield network(days=40, last=14.5).add("precipitation", [4], at=39 * 24, period="1h")
