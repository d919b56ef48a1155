"""The scenario as the files that a real network would send."""

import gzip
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from aforo.demo.bulletins import monthly_bulletins
from aforo.demo.network import NETWORK, TIMEZONE
from aforo.demo.scenario import Scenario


class File(NamedTuple):
    name: str
    content: bytes
    month: str = ""  # SYNOP does not say which.


def files(scenario: Scenario) -> Iterator[File]:
    """In the order of delivery."""
    stations = scenario.stations.drop(columns="manned").reset_index()
    stations = pd.concat([stations, scenario.rivers.stations])
    yield _csv("stations.csv", stations.assign(timezone=TIMEZONE, network=NETWORK))
    yield _csv("hourly.csv.gz", scenario.automatic.assign(period="1h"))
    is_manned = scenario.extremes["station"].map(scenario.stations["manned"])
    yield _csv("daily-extremes.csv", scenario.extremes[~is_manned])
    for month, bulletins in monthly_bulletins(scenario):
        yield File(f"synthetic-synop-{month}.txt", bulletins.encode(), month)
    yield _csv("new-logger.csv", scenario.unregistered.assign(period="1h"))
    yield _csv("rivers.csv", scenario.rivers.reports)
    yield _csv("forecasts.csv.gz", scenario.forecasts)


def _csv(name: str, table: pd.DataFrame) -> File:
    text = table.to_csv(index=False, date_format="%Y-%m-%dT%H:%MZ", lineterminator="\n").encode()
    content = gzip.compress(text, compresslevel=5, mtime=0) if name.endswith(".gz") else text
    return File(f"synthetic-{name}", content)
