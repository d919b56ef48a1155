"""GHCN-Daily's .dly files: a line for each month of an element, in fixed columns."""

import re

import numpy as np
import pandas as pd

from ingest.readers.base import Problem, Reading, Source
from ingest.readers.national import ghcn
from ingest.readers.national.headings import first_lines

NAME = "GHCN-Daily"
_HEAD, _DAYS, _CELL = 21, 31, 8
_WIDTH = _HEAD + _DAYS * _CELL
_START = re.compile(
    rf"({ghcn.IDENTIFIER})((?:1[789]|2[01])\d\d)(0[1-9]|1[0-2])([A-Z][A-Z0-9*]{{3}})[ \d-]{{4}}\d",
    re.ASCII,
)


def recognises(source: Source) -> bool:
    return any(_START.match(line.lstrip(' \t"')) for line in first_lines(source)[:10])


def read(source: Source) -> Reading:
    lines, heads, problems, unread = [], [], [], set()
    for number, written in enumerate(source.text.split("\n"), 1):
        line = written.strip(' \t";,')
        found = _START.match(line)
        if found and found[4] not in ghcn.READ:
            unread.add(found[4])
        elif found and _WIDTH - 3 <= len(line) <= _WIDTH:  # Editors trim the last blank flags.
            lines.append(line.ljust(_WIDTH))
            heads.append((number, found[1], f"{found[2]}-{found[3]}", found[4]))
        elif line:
            reason = f"This is not a month of GHCN-Daily, which takes {_WIDTH} characters."
            problems.append(Problem(number, reason, written))

    days = _days(lines, pd.DataFrame(heads, columns=["line", "station", "month", "element"]))
    garbled = days["value"].isna()
    problems += [
        Problem(line, f"Day {day} is not a whole number.", rejected=False)
        for line, day in days.loc[garbled, ["line", "day"]].itertuples(index=False)
    ]
    is_given = days["value"] != ghcn.MISSING
    problems += [
        Problem(line, f"The month has no day {day}, yet there is a value for it.", rejected=False)
        for line, day in days.loc[is_given & ~days["exists"], ["line", "day"]].to_numpy().tolist()
    ]
    return ghcn.reading_of(source, days[days["exists"] & ~garbled], unread, problems)


def _days(lines: list[str], heads: pd.DataFrame) -> pd.DataFrame:
    """A row for each of every line's 31 cells."""
    cell = np.dtype([("value", "S5"), ("mflag", "S1"), ("qflag", "S1"), ("sflag", "S1")])
    text = "".join(line[_HEAD:] for line in lines)
    cells = np.frombuffer(text.encode("ascii", "replace"), cell)
    distinct, index = np.unique(cells["value"], return_inverse=True)
    numbers = [float(c) if re.fullmatch(rb" *-?\d+", c) else np.nan for c in distinct.tolist()]
    month = np.array(heads["month"].tolist(), "datetime64[M]").repeat(_DAYS)
    day = np.tile(np.arange(_DAYS), len(lines))
    date = month.astype("datetime64[D]") + day
    return (
        heads.loc[heads.index.repeat(_DAYS)]
        .assign(
            day=day + 1,
            time=date.astype("datetime64[s]").astype(np.int64),
            exists=date.astype("datetime64[M]") == month,
            value=np.array(numbers, float)[index],
            mflag=cells["mflag"].astype(str),
            qflag=np.char.strip(cells["qflag"].astype(str)),
        )
        .reset_index(drop=True)
    )
