"""Time `aforo flood` from the start of a basin's record, in an empty installation.

python -m benchmarks.flood_replay FOLDER [--area 137] [--step 1h] [--leads 1,3,6]

FOLDER holds stations.csv and observations.csv.gz, of the stations OUTLET and RAIN.
"""

import argparse
from pathlib import Path

from benchmarks.installation import empty_installation


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    for name, default in (("--area", "137"), ("--step", "1h"), ("--leads", "1,3,6")):
        parser.add_argument(name, default=default)
    options = parser.parse_args()
    with empty_installation() as seconds:
        seconds("ingest", options.folder / "stations.csv", options.folder / "observations.csv.gz")
        seconds(
            *("basin", "add", "RIO", "--outlet", "OUTLET", "--gauge", "RAIN"),
            *("--area", options.area, "--step", options.step, "--leads", options.leads),
        )
        replay, idle = seconds("flood"), seconds("flood")
    print(f"The replay took {replay:.1f} s, and the command with nothing to do {idle:.1f} s.")


if __name__ == "__main__":
    main()
