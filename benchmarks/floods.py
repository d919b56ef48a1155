"""Skill over persistence, NSE and coverage of the four flood models, after a year of learning.

python benchmarks/floods.py FOLDER [--basin NAME:AREA:HOURS:LEADS …]

FOLDER/NAME/observations.csv.gz holds a basin's `discharge` and `precipitation`. A step of more
HOURS than the record's takes the mean flow and the total rain.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd

from forecasting.science.floods import forecaster
from forecasting.science.floods.scores import scores
from forecasting.science.kalman import Floats

BASINS = ["niccone:137:1:1,3,6", "coello:1530:24:1,2", "rosal:1748:24:1,2", "odet:203:24:1,2"]
LEARNING = 365 * 86400


def read(folder: Path, step: int) -> tuple[Floats, Floats]:
    """Flow and rain on consecutive steps, from the first flow."""
    rows = pd.read_csv(folder / "observations.csv.gz", parse_dates=["time"])
    table = rows.pivot_table(index="time", columns="variable", values="value")
    steps = table.resample(pd.Timedelta(seconds=step), closed="right", label="right")
    flow, rain = steps["discharge"].mean(), steps["precipitation"].sum(min_count=1)
    kept = flow.notna().cummax()
    return flow[kept].to_numpy(), rain[kept].to_numpy()


def report(name: str, setup: forecaster.Setup, flow: Floats, rain: Floats) -> None:
    began = time.process_time()
    output = forecaster.run(setup, forecaster.start(setup), flow, rain)
    seconds = time.process_time() - began
    print(f"\n{name}: {len(flow):,} steps in {seconds:.1f} s of processor time\n")
    print("| model | lead | skill | NSE | in band | in band, top 5% |\n|---|---|---|---|---|---|")
    valid = np.arange(LEARNING // setup.step, len(flow))
    for row, model in enumerate(forecaster.MODELS):
        for column, lead in enumerate(setup.leads):
            value, low, high = (array[valid - lead, row, column] for array in output[:3])
            found = scores(value, flow[valid], flow[valid - lead], low, high)
            print(
                f"| `{model}` | {lead * setup.step // 3600} h | {found.skill:.2f} "
                f"| {found.nse:.3f} | {found.coverage:.0%} | {found.top_coverage:.0%} |"
            )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--basin", action="append", help=f"by default: {' '.join(BASINS)}")
    parser.add_argument("--process-noise", choices=("zero", "constant", "spread"), default="zero")
    options = parser.parse_args()
    for basin in options.basin or BASINS:
        name, area, hours, leads = basin.split(":")
        setup = forecaster.Setup(
            int(hours) * 3600, tuple(map(int, leads.split(","))), float(area), options.process_noise
        )
        report(name, setup, *read(options.folder / name, setup.step))


if __name__ == "__main__":
    main()
