"""Decodes a file's reports, and gathers them in the common table."""

from functools import cache

from ingest.readers.base import LevelValue, Problem, Reading, sounding_table
from ingest.readers.bulletins import Report
from ingest.readers.synop.elements import GarbledError
from ingest.readers.temp.decoding import Decoded, decode


def read_reports(dated: list[tuple[Report, int]], reading: Reading) -> None:
    decode_once = cache(_decode_or_explain)  # the same report comes in several bulletins
    rows: list[LevelValue] = []
    run_together = with_more = 0
    for report, time in dated:
        bulletin, station, lines = report.bulletin, report.groups[0], report.group_lines[1:]
        part, indicator = bulletin.code[-1], bulletin.date_group[4]
        decoded = decode_once(report.groups, part, indicator, bulletin.adds_fifty)
        if isinstance(decoded, str):
            reading.problems.append(Problem(report.line, decoded, report.text))
            continue
        for position, reason in decoded.faults:
            line = lines[max(position, 0)]
            reading.problems.append(Problem(line, reason, report.text, rejected=False))
        if not decoded.levels:  # It says only why there was no ascent, or none so high.
            reading.nil_reports += 1
            continue
        run_together += report.run_together
        with_more += decoded.has_more
        rows += [
            LevelValue(
                *(lines[position], station, time, pressure, element.variable, element.value),
                *(roles, precedence, element.qualifiers, bulletin.revision),
            )
            for position, pressure, element, roles, precedence in decoded.levels
        ]
    reading.soundings = sounding_table(rows)
    counts = {
        "TEMP reports with run-together groups, which were separated": run_together,
        "TEMP reports with groups on the sonde, clouds or regional practice (31313, 41414, 51515 "
        "and after), which are kept in the file but not decoded": with_more,
    }
    reading.notices += [f"{what}: {count:,}." for what, count in counts.items() if count]


def _decode_or_explain(
    groups: tuple[str, ...], part: str, indicator: str, in_knots: bool
) -> Decoded | str:
    try:
        return decode(groups, part, indicator, in_knots)
    except GarbledError as error:
        return str(error)
