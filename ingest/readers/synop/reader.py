"""Decodes a file's reports, and gathers them in the common table."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ingest.readers.base import Clock, Problem, Reading, Value, observation_table
from ingest.readers.bulletins import Report
from ingest.readers.synop.decoding import decode
from ingest.readers.synop.elements import Decoded, GarbledError
from stations.periods import DAY


class _Accepted(NamedTuple):
    report: Report
    time: int
    decoded: Decoded


def read_reports(dated: list[tuple[Report, int]], reading: Reading) -> None:
    decode_once = cache(_decode_or_explain)  # archives repeat most of their reports
    accepted = []
    for report, time in dated:
        decoded = decode_once(report.groups, report.bulletin.date_group)
        if isinstance(decoded, str):
            reading.problems.append(Problem(report.line, decoded, report.text))
            continue
        accepted.append(_Accepted(report, time, decoded))
        if faults := (*report.faults, *decoded.faults):
            reason = "; ".join(faults)
            reading.problems.append(Problem(report.line, reason, report.text, rejected=False))

    reading.notices += _routine_mends(accepted)
    reading.observations = _table(accepted)


def _decode_or_explain(groups: tuple[str, ...], date_group: str) -> Decoded | str:
    try:
        return decode(groups, hour=int(date_group[2:4]), wind_indicator=date_group[4])
    except GarbledError as error:
        return str(error)


def _routine_mends(accepted: list[_Accepted]) -> list[str]:
    counts = {
        "Reports with run-together groups, which were separated": sum(
            each.report.run_together for each in accepted
        ),
        "Reports cut short in a group that held no value, read up to the cut": sum(
            each.decoded.cut_short for each in accepted
        ),
    }
    return [f"{what}: {count:,}." for what, count in counts.items() if count]


def _table(accepted: list[_Accepted]) -> pd.DataFrame:
    """Lays out each distinct report once, then copies its rows to wherever it occurs."""
    distinct: list[Value] = []
    first_rows: dict[Decoded, int] = {}
    for _, _, decoded in accepted:
        if decoded not in first_rows:
            first_rows[decoded] = len(distinct)
            distinct += [
                Value(0, decoded.station, 0, variable, value, period, sensor, bits, 0, clock)
                for variable, value, period, sensor, bits, clock in decoded.elements
            ]
    if not distinct:
        return observation_table()

    sizes = np.array([len(each.decoded.elements) for each in accepted])
    shifts = np.array([first_rows[each.decoded] for each in accepted]) - (sizes.cumsum() - sizes)
    rows = np.arange(sizes.sum()) + np.repeat(shifts, sizes)
    table = observation_table(distinct).take(rows).reset_index(drop=True)
    table["line"] = np.repeat([each.report.line for each in accepted], sizes)
    table["revision"] = np.repeat([each.report.bulletin.revision for each in accepted], sizes)
    times = np.repeat([each.time for each in accepted], sizes)
    table["time"] = np.where(table["clock"] == Clock.DATE, times - times % DAY - DAY, times)
    return table
