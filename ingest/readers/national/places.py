"""What national files say of a station. A bad fact costs only itself."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date

from ingest.readers.base import Problem, StationRow
from ingest.readers.national.headings import mended
from ingest.readers.tables.cells import Table

_UNSAID = {"", "nulo", "null", "na", "n/a", "nan", "nat", "none", "-", "-999.9", "-9999"}
_NUMBER = re.compile(
    r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d\d?)?)\s*(?:[°º?\ufffd]*|m|msnm)", re.ASCII | re.I
)
_THOUSANDS = re.compile(r"^([1-8])[., ](\d{3})(?![\deE])")
_YEAR_FIRST = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?!\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?!\d)", re.ASCII)
_DETAILS = (
    *("category", "technology", "status", "state", "municipality", "operator"),
    *("operating_area", "basin", "sub_basin", "river", "remarks"),
)


def facts_in(table: Table, row: int) -> dict[str, str]:
    columns = zip(table.header.names, table.columns, strict=False)
    return {name: mended(column[row]) for name, column in columns if name}


def is_month_first(cells: Iterable[str]) -> bool:
    """These services write the day first, but a spreadsheet may have turned that round."""
    pairs = [(int(m[1]), int(m[2])) for cell in cells if (m := _YEAR_LAST.match(cell))]
    return sum(second > 12 for _, second in pairs) > sum(first > 12 for first, _ in pairs)


def number_in(cell: str) -> float:
    found = _NUMBER.fullmatch(cell.replace(",", ".").replace("−", "-"))
    return float(found[1]) if found else math.nan


@dataclass
class Describer:
    """Turns facts, named as StationRow's fields and details are, into a StationRow."""

    today: date
    problems: list[Problem] = field(default_factory=list)
    network: str = ""
    is_western: bool = True
    month_first: bool = False

    def station(self, line: int, code: str, facts: Mapping[str, str], zone: str) -> StationRow:
        said = {name: text for name, text in facts.items() if text.lower() not in _UNSAID}
        faults: list[str] = []
        latitude, longitude = self._position(said, faults)
        closed = self._date(said.get("closed", ""), self.today, faults)
        opened = self._date(said.get("opened", ""), closed or self.today, faults)
        elevation = _elevation(said.get("elevation", ""), faults)
        self.problems += [
            Problem(line, f"{code}: {fault} The station was taken without it.", rejected=False)
            for fault in faults
        ]
        wmo = said.get("wmo", "")
        return StationRow(
            line,
            code,
            said.get("name", ""),
            latitude,
            longitude,
            elevation,
            zone,
            self.network,
            wmo if re.fullmatch(r"[0-9]{5}", wmo) else "",
            opened=opened,
            closed=closed,
            details={name: said[name] for name in _DETAILS if name in said},
        )

    def _position(
        self, said: Mapping[str, str], faults: list[str]
    ) -> tuple[float, float] | tuple[None, None]:
        cells = said.get("latitude", ""), said.get("longitude", "")
        latitude, longitude = map(number_in, cells)
        is_on_earth = abs(latitude) <= 90 and abs(longitude) <= 180
        if is_on_earth and (longitude < -25 or not self.is_western):
            return latitude, longitude
        if any(cells):
            fault = "is not in the Americas" if is_on_earth else "is not in degrees"
            faults.append('the position "{}", "{}" {}.'.format(*cells, fault))
        return None, None

    def _date(self, cell: str, latest: date, faults: list[str]) -> date | None:
        """A year of two digits is the last one that is not after `latest`."""
        try:
            if found := _YEAR_FIRST.match(cell):
                return date(*map(int, found.groups()))
            if found := _YEAR_LAST.match(cell):
                day, month, year = map(int, found.groups())
                if month > 12 or (self.month_first and day <= 12):
                    day, month = month, day
                if len(found[3]) == 2:
                    year += 2000 if date(2000 + year, month, day) <= latest else 1900
                return date(year, month, day)
        except ValueError:
            pass
        if cell:
            faults.append(f'"{cell}" is not a date.')
        return None


def _elevation(cell: str, faults: list[str]) -> float | None:
    metres = number_in(_THOUSANDS.sub(r"\1\2", cell))  # No service gives it to the millimetre.
    if -500 <= metres <= 9000:
        return metres
    if cell:
        faults.append(f'"{cell}" is not an elevation in metres.')
    return None
