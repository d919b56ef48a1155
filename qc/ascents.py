"""Running the checks on stored soundings."""

from collections.abc import Iterator

from django.db.models import Max, Min

from qc.checks.aloft import REACH, check_aloft
from qc.checks.profiles import Profile
from qc.concluding import EVERYTHING, Run, Tally, conclude
from qc.loading import NEEDED, Windows, as_values, load_geography
from stations import ascents, bulk
from stations.models import Sounding
from stations.periods import DAY

_SPAN_AT_ONCE = 92 * DAY


def check_ascents(windows: Windows, profile: Profile, run: Run = EVERYTHING) -> Tally:
    """Check some stations' ascents, in a transaction that has locked those stations."""
    if not windows:
        return Tally()
    geography = load_geography(windows, aloft=True)
    firsts, lasts = zip(*windows.values(), strict=True)
    ids = geography.series["id"]
    rows = ascents.read(ids, min(firsts) - REACH, max(lasts) + REACH, ("roles", *NEEDED))
    if rows.empty:
        return Tally()
    rows = rows.assign(is_new=False)
    seen = as_values(geography, rows, windows, profile)
    return conclude(ascents, rows, seen, windows, check_aloft, run)


def ascent_batches(windows: Windows) -> Iterator[Windows]:
    """The parts of the windows that can hold ascents, a few months at a time."""
    launched = Sounding.objects.filter(station__in=list(windows)).values_list("station")
    spans = {
        station: (
            max(windows[station][0], bulk.to_seconds(first)),
            min(windows[station][1], bulk.to_seconds(last)),
        )
        for station, first, last in launched.annotate(Min("time"), Max("time"))
    }
    start = min((first for first, _ in spans.values()), default=0)
    stop = max((last for _, last in spans.values()), default=-1)
    for begin in range(start, stop + 1, _SPAN_AT_ONCE):
        end = begin + _SPAN_AT_ONCE - 1
        parts = {pk: (max(first, begin), min(last, end)) for pk, (first, last) in spans.items()}
        if batch := {pk: (first, last) for pk, (first, last) in parts.items() if first <= last}:
            yield batch
