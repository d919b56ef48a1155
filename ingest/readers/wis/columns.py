"""What wis2box's two tables share: fixed column names, and a station's position."""

import csv
import re

import numpy as np
from numpy.typing import NDArray

from ingest.readers.base import Source
from ingest.readers.tables.cells import Table
from ingest.readers.tables.headers import Header, plain
from ingest.readers.tables.numbers import Mark, read_coordinates
from ingest.readers.wis.identity import RANGES

_LINES_SEARCHED = 100
_TITLE = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]])?")


def header_with(source: Source, telling: set[str], renamed: dict[str, str]) -> Header | None:
    """The first line that has all the telling columns."""
    for number, line in enumerate(source.text[:100_000].split("\n")[:_LINES_SEARCHED], 1):
        if not all(map(plain(line[:20_000]).__contains__, telling)):
            continue
        for delimiter in ",;\t|":
            cells = next(csv.reader([line[:20_000]], delimiter=delimiter, skipinitialspace=True))
            titles = [cell.strip().strip("\"'# ") for cell in cells]
            while titles and not titles[-1]:
                titles.pop()
            parts = [found.groups("") for t in titles if (found := _TITLE.fullmatch(t[:200]))]
            names = [plain(name) for name, _ in parts]
            if telling <= set(names) and len(names) == len(titles):
                names = [renamed.get(name, name) for name in names]
                return Header(number, delimiter, titles, names, [note for _, note in parts])
    return None


def read_position(table: Table, mark: Mark) -> dict[str, NDArray[np.float64]]:
    """A faulty coordinate is reported, and costs only itself."""
    position = {name: _read_coordinate(table, name, mark) for name in RANGES}
    table.report(
        np.isnan(position["latitude"]) != np.isnan(position["longitude"]),
        lambda _: "Half a position was left out. Give both the latitude and the longitude.",
        rejected=False,
    )
    return position


def _read_coordinate(table: Table, name: str, mark: Mark) -> NDArray[np.float64]:
    cells, (least, most) = table.column(name), RANGES[name]
    numbers = read_coordinates(cells, mark, name)
    table.report(numbers.unreadable, lambda row: f"{name}: {numbers.error[row]}", rejected=False)
    table.report(
        (numbers.value < least) | (numbers.value > most),
        lambda row: f"The {name} {cells[row]} is not between {least} and {most}, and was left out.",
        rejected=False,
    )
    return numbers.value
