"""Small records for monitoring, and what it made of them."""

from datetime import date

from qc.models import Expectation, Feed, Watch
from qc.monitoring.comparing import compare_with_neighbours
from qc.monitoring.reports import feed_counts
from qc.monitoring.watching import update_summaries
from stations.models import Station
from tests.using import HEADER, stamp, weather

MARCH = date(2024, 3, 1), date(2024, 3, 31)


def at_hours(hours, station="A", variable="stage", value=2.0):
    return HEADER + "".join(f"{station},{stamp(int(h))},{variable},{value}\n" for h in hours)


def monitor():
    assert update_summaries() | compare_with_neighbours() == {}


def station(code="A"):
    return Station.objects.get(code=code)


def states():
    return dict(Watch.objects.values_list("station__code", "state"))


def feed_states():
    return dict(Feed.objects.values_list("series__variable", "state"))


def counts(code="A", period=MARCH):
    ((_, only),) = feed_counts(station(code), *period)
    return only


def expect(**stated):
    expectation = Expectation(**stated)
    expectation.full_clean()
    expectation.save()
    return expectation


def network_with_jump(days=50, on=25, size=1.0):
    """Stations A to E, of which C reads high from a day on."""
    table = weather("ABCDE", days)
    table.loc[(table["station"] == "C") & (table["time"] >= stamp(24 * on + 5)), "value"] += size
    return table.round(1)
