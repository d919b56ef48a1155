"""False alarms and detection of jumps, drifts and noise, on networks in Aforo's CSV.

    python benchmarks/homogeneity.py FOLDER... [--variable CODE] [--unit SIZE]

Each folder holds stations.csv and observations.csv.gz, as `aforo export` writes them. A fault is
planted in each station in turn, starting in the middle third of its record. It counts as found
when an event of its sign appears within 10 days of it that the untouched record did not have.
"""

import argparse
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from qc.checks.homogeneity import QUANTITIES, Comparison, Event, Kind
from qc.checks.homogeneity.network import Samples, compare, sample
from qc.checks.homogeneity.quantities import Quantity
from qc.checks.spatial import Places
from stations.periods import DAY, period_seconds

NEAR = 10 * DAY
FAULTS = {
    "jump 1": (Kind.JUMP, 1),
    "jump 2": (Kind.JUMP, 2),
    "drift 2": (Kind.DRIFT, 2),
    "drift 4": (Kind.DRIFT, 4),
    "noise ×2": (Kind.VARIANCE, 2),
}


def load(folder: Path, variable: str | None) -> tuple[Places, dict[int, Samples], str]:
    stations = pd.read_csv(folder / "stations.csv", dtype={"station": str})
    rows = pd.read_csv(folder / "observations.csv.gz", dtype=str).astype({"value": float})
    variable = variable or str(rows["variable"].iloc[0])
    rows = rows[rows["variable"] == variable]
    period = period_seconds(str(rows["period"].iloc[0])) if "period" in rows else 0
    rows["time"] = pd.to_datetime(rows["time"], utc=True).dt.as_unit("s").astype("int64")
    position = (stations[name].to_numpy(float) for name in ("latitude", "longitude", "elevation"))
    places = Places(np.arange(len(stations)), *position)
    samples = {}
    for place, code in enumerate(stations["station"]):
        time, value = (rows[name][rows["station"] == code].to_numpy() for name in ("time", "value"))
        samples[place] = sample(time, value, QUANTITIES[variable], period, places.longitude[place])
    return places, samples, variable


def plant(
    own: Samples, clean: Comparison, kind: Kind, size: float, random: np.random.Generator
) -> tuple[Samples, int]:
    """A drift reaches its size at the end of the record. Noise doubles the difference's spread."""
    start = own.cell[int(len(own.cell) * random.uniform(1 / 3, 2 / 3))]
    error = size * (own.cell >= start)
    if kind == Kind.DRIFT:
        error = error * (own.cell - start) / (own.cell[-1] - start)
    if kind == Kind.VARIANCE:
        usual = np.sqrt(np.nanvar(clean.mean) + np.nan_to_num(clean.spread**2).mean())
        error = (own.cell >= start) * random.normal(0, usual * np.sqrt(size**2 - 1), len(error))
    return replace(own, value=own.value + error), int(start * DAY // own.per_day)


def matching(events: list[Event], kind: Kind, size: float, start: int) -> list[Event]:
    if kind == Kind.VARIANCE:
        return [e for e in events if e.kind == kind and e.size > 1 and abs(e.start - start) <= NEAR]
    alike = [e for e in events if e.kind != Kind.VARIANCE and e.size * size > 0]
    return [
        e
        for e in alike
        if e.end + NEAR >= start and (kind == Kind.DRIFT or e.start - NEAR <= start)
    ]


def alarms_day_by_day(places: Places, samples: dict[int, Samples], quantity: Quantity) -> int:
    """Distinct events that were ever raised, had the search run as each day came."""
    days = np.unique(np.concatenate([each.cell // each.per_day for each in samples.values()]))
    raised: list[Event] = []
    for day in days:
        known = {place: each.cell // each.per_day <= day for place, each in samples.items()}
        so_far = {
            place: replace(each, cell=each.cell[known[place]], value=each.value[known[place]])
            for place, each in samples.items()
        }
        for found in filter(None, (compare(places, place, so_far, quantity) for place in so_far)):
            raised += [e for e in found.events if not any(e.is_like(old) for old in raised)]
    return len(raised)


def measure(folder: Path, variable: str | None, unit: float, daily: bool) -> None:
    places, samples, variable = load(folder, variable)
    quantity, random = QUANTITIES[variable], np.random.default_rng(1)
    clean = {p: found for p in samples if (found := compare(places, p, samples, quantity))}
    kinds = Counter(event.kind.value for each in clean.values() for event in each.events)
    years = sum(np.isfinite(each.mean).sum() for each in clean.values()) / 365
    print(f"{folder.name} {variable}: {len(clean)} stations, {years:.1f} years, {dict(kinds)}")
    if daily:
        print(f"  searching every day: {alarms_day_by_day(places, samples, quantity)} events")
    for name, (kind, amount) in FAULTS.items():
        found = named = 0
        for place, before in clean.items():
            size = amount if kind == Kind.VARIANCE else amount * unit * random.choice([-1, 1])
            spoilt, start = plant(samples[place], before, kind, size, random)
            after = compare(places, place, samples | {place: spoilt}, quantity)
            events = matching(after.events if after else [], kind, size, start)
            if events and not matching(before.events, kind, size, start):
                found, named = found + 1, named + any(event.kind == kind for event in events)
        print(f"  {name}: {found / len(clean):.0%} found, {named / len(clean):.0%} named rightly")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--variable", help="default: that of the first row")
    parser.add_argument(
        "--unit", type=float, default=1, help="the smallest jump; for wind, its logarithm"
    )
    parser.add_argument("--daily", action="store_true", help="also search as the record grows")
    arguments = parser.parse_args()
    for each in arguments.folders:
        measure(each, arguments.variable, arguments.unit, arguments.daily)
