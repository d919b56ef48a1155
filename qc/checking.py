"""Running the checks on the record."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import pandas as pd
from django.db import transaction

from qc import learning
from qc.ascents import ascent_batches, check_ascents
from qc.batches import by_place, in_batches
from qc.checks.levels import check_levels
from qc.checks.profiles import Profile
from qc.checks.reach import ARRIVAL_REACH, full_reach
from qc.concluding import EVERYTHING, Run, Tally, conclude
from qc.loading import (
    Limits,
    Windows,
    as_values,
    joined,
    load_geography,
    load_limits,
    load_rows,
    with_forecasts,
)
from qc.profiles import profile_in_use
from qc.service import load_service
from stations import values
from stations.models import Series
from stations.periods import DAY

# What a new value can change at once: steps, past weather and a day's extremes.
NEARBY = DAY


def windows_around(moments: Iterable[tuple[int, int]]) -> Windows:
    """For each station, all that changes at these (station id, time) can affect at once."""
    windows: dict[int, tuple[int, int]] = {}
    for station, time in moments:
        first, last = windows.get(station, (time, time))
        windows[station] = min(first, time - NEARBY), max(last, time + NEARBY)
    return windows


def check(
    windows: Windows,
    profile: Profile,
    incoming: pd.DataFrame | None = None,
    run: Run = EVERYTHING,
    limits: Limits | None = None,
    on_arrival: bool = False,
) -> Tally:
    """Check some stations' windows at the surface, in a transaction that has locked them.

    `incoming` rows are checked together with the stored ones, then stored with their flags.
    `limits` stand in for the stored ones of their series. `on_arrival` reads less, and leaves
    what new values change further back to the re-checks.
    """
    if not windows:
        return Tally()
    geography = load_geography(windows)
    incoming = incoming if incoming is not None and len(incoming) else None
    first, last = min(w[0] for w in windows.values()), max(w[1] for w in windows.values())
    reach = DAY if on_arrival else full_reach(profile.base) + DAY
    load_service(geography, first - reach, last + reach, list(windows), incoming)
    rows = load_rows(geography, windows, profile.base, on_arrival).assign(is_new=False)
    if incoming is not None:
        learning.learn_with(geography, incoming)
        rows = joined(rows, incoming)
    if rows.empty:
        return Tally()
    rows = with_forecasts(rows, geography, windows)
    limits = load_limits(rows["series_id"].unique().tolist()) | (limits or {})
    seen = as_values(geography, rows, windows, profile, limits, on_arrival)
    return conclude(values, rows, seen, windows, check_levels, run)


def check_arrivals(windows: Windows, incoming: pd.DataFrame | None = None) -> Tally:
    """Check what has just come, in the transaction that stores it."""
    profile, tally = profile_in_use(), Tally()
    batches = by_place(windows, ARRIVAL_REACH)
    for batch in batches:
        own = incoming
        if incoming is not None and len(batches) > 1:
            series = Series.objects.filter(station__in=list(batch)).values_list("pk", flat=True)
            own = incoming[incoming["series_id"].isin(list(series))]
        tally.add(check(batch, profile, own, on_arrival=True))
    return tally


def check_stored(
    windows: Windows,
    profile: Profile,
    run: Run = EVERYTHING,
    progress: Callable[[float, int], None] = lambda done, total: None,
    learn: bool = False,
    on_arrival: bool = False,
) -> Tally:
    """Check any amount, soundings too, in batches that fit in memory and commit on their own.

    With `learn`, the stations' limits are first learned again. A dry run does not store them.
    """
    limits = learning.learn(windows, run.dry).limits if learn else {}
    surface = partial(check, limits=limits if run.dry else None, on_arrival=on_arrival)
    reach = ARRIVAL_REACH if on_arrival else full_reach(profile.base)
    steps: list[tuple[Callable[..., Tally], Windows]] = [
        (surface, b) for b in in_batches(windows, reach)
    ]
    steps += [(check_ascents, batch) for batch in ascent_batches(windows)]

    def take(done: int, number: int, total: int) -> Tally:
        step, batch = steps[number]
        progress(done, total)
        with transaction.atomic():
            if not run.dry:
                values.lock_stations(batch)
            watched = replace(run, progress=lambda share: progress(done + share, total))
            return step(batch, profile, run=watched)

    tallies = [take(number, number, len(steps)) for number in range(len(steps))]
    # A batch takes its neighbours' levels 1 and 2 as stored, and a later one may change them.
    turning = [n for n, each in enumerate(tallies) if each.trust_turned and not run.dry]
    stale = [
        n for n in range(len(steps)) if any(n < m and steps[n][0] is steps[m][0] for m in turning)
    ]
    for done, number in enumerate(stale, len(steps)):
        again = take(done, number, len(steps) + len(stale))
        tallies[number] = replace(again, turns=tallies[number].turns + again.turns)
    total = Tally()
    for tally in tallies:
        total.add(tally)
    return total
