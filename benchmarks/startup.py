"""Time `aforo --help`, and a small export from a stopped embedded database.

python -m benchmarks.startup
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.installation import AFORO

ROUNDS = 7
BARE = "import django, pandas, psycopg"
COMMANDS = {
    f'python -c "{BARE}"': [sys.executable, "-c", BARE],
    "aforo --help": [str(AFORO), "--help"],
    "aforo export observations": [str(AFORO), "export", "observations"],
}
FILES = {
    "stations.csv": "station,name,latitude,longitude,elevation\nA,Alto,4.5,-74.1,2600\n",
    "day.csv": "station,time,variable,value\n"
    + "".join(f"A,2024-01-01T{hour:02}:00Z,air_temperature,{hour / 2}\n" for hour in range(24)),
}


def seconds(command: list[str], folder: str) -> float:
    environment = {k: v for k, v in os.environ.items() if not k.startswith("AFORO_")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed Aforo is compiled already.
    environment["AFORO_HOME"] = str(Path(folder, "home"))
    began = time.perf_counter()
    subprocess.run(command, env=environment, cwd=folder, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - began


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, text in FILES.items():
            Path(folder, name).write_text(text)
        seconds([str(AFORO), "ingest", *FILES], folder)
        # In turn, so that a busy moment slows them all alike.
        rounds = [[seconds(each, folder) for each in COMMANDS.values()] for _ in range(ROUNDS)]
    medians = [median(times) for times in zip(*rounds, strict=True)]
    print(f"Medians of {ROUNDS} runs. The export starts and stops the database, for 24 values.")
    for name, taken in zip(COMMANDS, medians, strict=True):
        print(f"{name:45}{taken:6.2f} s{taken / medians[0]:6.2f} times the bare imports")


if __name__ == "__main__":
    main()
