"""Plant faults in real networks, and print how many `default` flags, by kind.

python -m benchmarks.detection FOLDER... [--seeds 1 2 3] [--times 150]

A folder holds stations.csv, and observations.csv or SYNOP files named like 2024-03.txt.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.detection import titan
from benchmarks.detection.faults import BESIDE, DRIFT, OFFSET, SINGLE, STUCK, Planter
from benchmarks.detection.records import Network, load
from qc.checks.arrays import Mask
from qc.checks.homogeneity import Kind, find_events
from stations.flags import Flag
from stations.periods import DAY, period_seconds

_SETTLED = 7 * DAY  # A network's first days have no history to be checked against.
_CAP = 0.015
_NAMES = {"air_temperature": "temperature", "precipitation": "rain"}


def on_arrival(network: Network, rows: pd.DataFrame, seed: int) -> Mask:
    """Each counted value, when nothing later is known and half of its time is still to come.

    The reports of a time come in two halves, drawn at random. The first sees only itself.
    """
    flagged, random = np.zeros(len(rows), bool), np.random.default_rng(seed)
    time, station = rows["time"].to_numpy(), rows["station"].to_numpy()
    for now in np.unique(time[rows["counted"]]):
        is_early = (random.random(len(network.stations)) < 0.5)[station]
        for known, arriving in ((is_early, is_early), (True, ~is_early)):
            seen = (time < now) | ((time == now) & known)
            wanted = (time == now) & arriving & rows["counted"].to_numpy()
            if wanted.any():
                flags = network.flags(rows[seen], wanted[seen])
                flagged[wanted] = flags[wanted[seen]] >= Flag.SUSPECT
    return flagged


def counted(rows: pd.DataFrame, times: int, seed: int) -> pd.Series:
    """At a sample of the times that have a fault: every fault, and a third of the other values."""
    random = np.random.default_rng(seed)
    is_brief = ~rows["kind"].isin(["", BESIDE, DRIFT])
    settled = rows["time"][is_brief & (rows["time"] >= rows["time"].min() + _SETTLED)].unique()
    is_drawn = (rows["kind"] != "") | (random.random(len(rows)) < 1 / 3)
    is_judged = (rows["kind"] != BESIDE) & (rows["variable"] != "present_weather")
    return rows["time"].isin(random.permutation(settled)[:times]) & is_drawn & is_judged


def untouched_names(rows: pd.DataFrame) -> pd.Series:
    """A wind's two values share a flag, and so do two pressures: a fault's partner is left out."""
    group = rows["variable"].str.replace(
        r"_(max|min|speed|direction)$|^\w+_(?=pressure)", "", regex=True
    )
    faulty = (rows["kind"] != "").groupby([rows["station"], rows["time"]]).transform("any")
    return ("untouched " + group.replace(_NAMES).str.replace("_", " ")).where(~faulty)


def monitored(network: Network, rows: pd.DataFrame) -> pd.DataFrame:
    """For each thermometer: whether it drifts, and whether monitoring finds a drift or a jump."""
    variable, period = rows[["variable", "period"]].iloc[0]
    measure = network.geography.measure(variable, period)
    place = np.searchsorted(measure.series, rows["series"].to_numpy())
    time, value = rows["time"].to_numpy(), rows["value"].to_numpy()
    events = find_events(measure.places, place, time, value, variable, period_seconds(period))
    places = np.arange(len(measure.series))
    found = np.isin(places, [event.place for event in events if event.kind != Kind.VARIANCE])
    drifts = np.isin(places, place[rows["kind"] == DRIFT])
    names = np.where(drifts, "monitoring: drifting stations", "monitoring: other stations")
    has_spell = np.isin(places, place[rows["kind"].isin([STUCK, OFFSET])])
    return pd.DataFrame({"planted": names, "re-checked": found})[~has_spell]


def outcomes(network: Network, seed: int, times: int) -> pd.DataFrame:
    rows = Planter(network, seed).planted()
    rows["counted"] = counted(rows, times, seed)
    rows["re-checked"] = network.flags(rows, np.ones(len(rows), bool)) >= Flag.SUSPECT
    rows["on arrival"] = on_arrival(network, rows, seed)
    temperatures = rows[rows["variable"].str.startswith("air_temperature")]
    singles = (temperatures["kind"] == SINGLE).to_numpy()
    flags = titan.best_flags(temperatures, network.stations, singles, _CAP)
    rows["titanlib"] = pd.Series(flags, temperatures.index, float)
    rows["planted"] = rows["kind"].where(rows["kind"] != "", untouched_names(rows))
    return pd.concat([rows[rows["counted"]], monitored(network, temperatures)])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1], help="draws to pool")
    parser.add_argument("--times", type=int, default=150, help="how many to replay the arrival of")
    options = parser.parse_args()
    columns = ["on arrival", "re-checked", "titanlib"]
    for folder in options.folders:
        network = load(folder)
        rows = pd.concat(outcomes(network, seed, options.times) for seed in options.seeds)
        groups = rows.astype(dict.fromkeys(columns, float)).groupby("planted")
        table = 100 * groups[columns].mean()
        table.insert(0, "cases", groups.size())
        print(f"\n{folder}: % flagged\n{table.round(1).to_string(na_rep='')}", flush=True)


main()
