"""Time `aforo ingest` beside a bare COPY of the same rows, and on ten times the data.

python -m benchmarks.loading [--only-small]

It takes about ten minutes and 5 GB of disk.
"""

import argparse
import gzip
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import pandas as pd
import psutil

from benchmarks import network
from benchmarks.installation import AFORO, environment_for

STATIONS, HOURS = 200, 2000


def ingest(home: Path, *files: Path) -> tuple[float, float]:
    """Seconds for the last file, and the peak GB of the command with its own children."""
    for file in files:
        began, peak = time.perf_counter(), 0
        command = psutil.Popen([AFORO, "ingest", file], env=environment_for(home))
        while command.poll() is None:
            peak = max(peak, _memory(command))
            time.sleep(0.2)
        assert not command.returncode
    return time.perf_counter() - began, peak / 1e9


def _memory(command: psutil.Process) -> int:
    """PostgreSQL is left out. Of a forked child, only what it does not share."""
    try:
        forks = [each for each in command.children() if each.cmdline() == command.cmdline()]
        return command.memory_info().rss + sum(each.memory_full_info().uss for each in forks)
    except psutil.Error:
        return 0


def baselines(home: Path, file: Path) -> list[float]:
    script = f"from benchmarks.loading_baselines import main; main({str(file)!r})"
    environment = environment_for(home) | {"PYTHONPATH": str(Path.cwd())}
    said = subprocess.check_output([AFORO, "shell", "-v0", "-c", script], env=environment)
    return [float(word) for word in said.split()]


def main(only_small: bool) -> None:
    places, today = network.stations(STATIONS), pd.Timestamp.now("UTC").floor("D")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        places.to_csv(stations := folder / "stations.csv", index=False)

        def made(times: int) -> Path:
            hours = pd.date_range(end=today, periods=times * HOURS, freq="h")
            return network.write(folder / f"{times}.csv", places, hours, is_long=True)

        copy, by_hand = baselines(folder / "bare", small := made(1))
        seconds, peak = ingest(folder / "small", stations, small)
        print(f"A bare COPY of 2 million rows: {copy:.1f} s")
        print(f"aforo ingest: {seconds:.1f} s, {seconds / copy:.1f} times the COPY; {peak:.2f} GB")
        print(
            f"pandas, ioos_qc and bulk_create: {by_hand:.0f} s, {by_hand / copy:.0f} times",
            flush=True,
        )
        if only_small:
            return
        with (
            made(10).open("rb") as plain,
            gzip.open(large := folder / "10.csv.gz", "wb", 1) as packed,
        ):
            shutil.copyfileobj(plain, packed)
        longer, peak = ingest(folder / "large", stations, large)
        print(f"20 million: {longer:.0f} s, {longer / seconds:.1f} times as long; {peak:.2f} GB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--only-small", action="store_true")
    main(**vars(parser.parse_args()))
