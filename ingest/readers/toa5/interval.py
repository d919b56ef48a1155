"""How often a logger writes a table's rows, which is the period of its totals and means."""

import re

import numpy as np
import pandas as pd

from ingest.readers.base import RefusedError
from ingest.readers.tables.cells import Column, Table
from ingest.readers.tables.vocabulary import squashed
from stations.periods import DAY, HOUR, normal_period, period_seconds

_COUNTS = {"one": 1, "two": 2, "five": 5, "ten": 10, "fifteen": 15, "twenty": 20, "thirty": 30}
_COUNTS |= {"sixty": 60, "cinco": 5, "diez": 10, "quince": 15, "treinta": 30}
_COUNT = rf"(\d{{1,4}}|{'|'.join(_COUNTS)})"
_UNITS = {
    "min(?:utes?|utos?|s)?": 60,
    "hourly|hours?|horari[oa]s?|horas?|hrs?|h": HOUR,
    "daily|days?|diari[oa]s?|dias?": DAY,
}
_FILLER = r"(?:table|tabla|tbl|data|datos|met|meteo)?"
_FEWEST_STEPS = 3  # where no record numbers show that no row is missing between two
_REMEDY = "Give the table's interval with --period, as in --period 10min, or in a mapping."


def interval_of(table: Table, times: pd.Series, records: Column, name: str, declared: int) -> str:
    """From the rows, or else --period, what the rows declare (in seconds), or the table's name.

    Where two of those disagree, a short file could land in another series than a long one.
    """
    stated, named = period_seconds(table.source.options.period), declared or _in_name(name)
    spaced, steps = _spacing(table, times, records)
    said = stated or named
    if spaced and (steps >= _FEWEST_STEPS or said in (0, spaced)):
        if said not in (0, spaced):
            source = "the period given" if stated else f'the table "{name}"'
            table.notices.append(
                f"The rows are {_period(spaced)} apart, and that was used, though {source} says "
                f"{_period(said)}. Send this table's short files with --period {_period(spaced)}."
            )
        return _period(spaced)
    if stated:
        return _period(stated)
    if named and not spaced and steps < _FEWEST_STEPS:
        table.notices.append(
            f'The rows are too few to show their interval. The table "{name}" says '
            f"{_period(named)}; if that is wrong, give --period."
        )
        return _period(named)
    raise RefusedError(
        f'The rows of the table "{name}" are too few, or too uneven, to show what period its '
        f"totals, means and extremes cover. {_REMEDY}"
    )


def _spacing(table: Table, times: pd.Series, records: Column) -> tuple[int, int]:
    """The usual step between records, or 0; and how many steps there are."""
    numbers = records.map(lambda c: int(c) if re.fullmatch(r"\d{1,12}", c) else -1, np.int64)
    rows = pd.DataFrame({"time": times, "record": numbers})[table.good].drop_duplicates("time")
    changes = rows.sort_values("time").diff().dropna()
    is_numbered = (rows["record"] >= 0).any()
    steps = changes["time"][changes["record"] == 1] if is_numbered else changes["time"]
    if len(steps) < (1 if is_numbered else _FEWEST_STEPS):
        return 0, len(steps)
    step = int(steps.mode().min())
    is_usual = (steps == step).mean() > 0.5
    if is_usual and step < 60 and len(steps) >= _FEWEST_STEPS:
        raise RefusedError(
            f"The rows are {step} s apart, and a period is at least a minute. Send a slower table, "
            'or give a mapping with period = "" to store each value at its instant.'
        )
    return step if is_usual and step % 60 == 0 and DAY % step == 0 else 0, len(steps)


def _in_name(name: str) -> int:
    """Names such as Hourly, Min10, TenMin and Tabla_5min. Table1 says nothing."""
    for words, seconds in _UNITS.items():
        after = _COUNT if seconds == 60 else "()"  # Daily2 is a second daily table.
        form = rf"{_FILLER}(?:{_COUNT}(?:{words})|(?:{words}){after}?){_FILLER}"
        found = re.fullmatch(form, squashed(name))
        if found and ((count := found[1] or found[2]) or seconds > 60):
            length = seconds * (_COUNTS.get(count) or int(count or 1))
            return length if length <= DAY else 0
    return 0


def _period(seconds: int) -> str:
    return normal_period(f"{seconds // 60}min")
