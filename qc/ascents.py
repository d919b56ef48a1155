"""Running the checks on stored soundings."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from django.db.models import Max, Min

from qc.checks.aloft import REACH, check_aloft, surface
from qc.checks.aloft.network import Network
from qc.checks.aloft.table import STANDARD
from qc.checks.profiles import Profile
from qc.checks.values import Values
from qc.concluding import EVERYTHING, Run, Tally, conclude
from qc.loading import NEEDED, Windows, as_values, load_geography, window_of
from stations import ascents, bulk, values
from stations.flags import LevelRole, is_usable
from stations.models import Series, Sounding
from stations.periods import DAY

_SPAN_AT_ONCE = 92 * DAY


def check_ascents(windows: Windows, profile: Profile, run: Run = EVERYTHING) -> Tally:
    """Check some stations' ascents, in a transaction that has locked those stations."""
    if not windows:
        return Tally()
    rows, seen = load_ascents(windows, profile)
    if rows.empty:
        return Tally()
    check = partial(check_aloft, reports=_surface_reports(windows))
    return conclude(ascents, rows, seen, windows, check, run)


def load_ascents(windows: Windows, profile: Profile) -> tuple[pd.DataFrame, Values]:
    """These stations' levels, and their neighbours' surface and standard levels."""
    geography = load_geography(windows, aloft=True)
    series = geography.series
    needed = series["station"].isin({*windows, *Network(geography).around(windows)})
    # Any of these stations may be a neighbour of another, at that other's times.
    firsts, lasts = zip(*windows.values(), strict=True)
    span = min(firsts) - REACH, max(lasts) + REACH
    rows = ascents.read(series["id"][needed], *span, ("roles", *NEEDED))
    rows = rows[
        rows["series_id"].isin(series["id"][series["station"].isin(list(windows))])
        | rows["pressure"].isin(STANDARD)
        | (rows["roles"] & LevelRole.SURFACE.value > 0)
    ]
    rows = rows.reset_index(drop=True).assign(is_new=False)
    return rows, as_values(geography, rows, windows, profile)


def _surface_reports(windows: Windows) -> pd.DataFrame:
    """The usable values of the stations' main sensors."""
    found = Series.objects.filter(
        aloft=False,
        station__in=list(windows),
        variable__in=surface.TOLERANCES,
        period="",
        sensor="",
    )
    columns = ["series_id", "station", "variable"]
    series = pd.DataFrame(list(found.values_list("pk", "station", "variable")), columns=columns)
    series = series.astype({"series_id": "int64", "station": "int64"})
    first, last = window_of(series["station"].to_numpy(), windows)
    span = first - surface.SIMULTANEOUS, last + surface.SIMULTANEOUS
    rows = values.read(series["series_id"], *span, ("value", "corrected", "flag"))
    rows = rows.assign(value=values.current(rows))[is_usable(rows["flag"].to_numpy())]
    return rows.dropna(subset="value").merge(series)


def dependants(station_ids: set[int]) -> set[int]:
    """These stations, and those whose ascents' checks look at theirs.

    One ring is enough: a station's levels 1 and 2 depend on no other station's ascents.
    """
    return station_ids | Network(load_geography(station_ids, aloft=True)).around(station_ids)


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
