"""SYNOP and TEMP reports, in any mixture. They are dated together, as one run of messages."""

import re

from ingest.readers import synop, temp
from ingest.readers.base import Problem, Reading, RefusedError, Source
from ingest.readers.bulletins import Bulletin, Report, find_bulletins
from ingest.readers.dating import date_reports

NAME = "synop"
_OPENING = re.compile(
    r"(?<![A-Z])(AAXX|(TT|PP)(AA|BB|CC|DD))\s*\d{4}"
    r"|^[^\w\n]*(S[MIN]|U[SKLE])[A-Z]{2}\d\d\s+[A-Z]{4}\s+\d{6}",
    re.I | re.M,
)
_SNIFFED_CHARACTERS = 65_536


def recognises(source: Source) -> bool:
    return bool(_OPENING.search(source.text, 0, _SNIFFED_CHARACTERS))


def read(source: Source) -> Reading:
    reading = Reading(scheme="wmo")
    bulletins = find_bulletins(source.text, source.name, reading.problems)
    found = synop.find_reports([b for b in bulletins if not (b.is_temp or b.is_pilot)])
    found += temp.find_reports([b for b in bulletins if b.is_temp], reading.problems)
    _notice_pilots([b for b in bulletins if b.is_pilot], reading, is_all=not found)
    reports = sorted((r for r in found if not r.is_nil), key=lambda report: report.line)
    reading.nil_reports = len(found) - len(reports)

    dated: list[tuple[Report, int]] = []
    for report, time in zip(reports, date_reports(reports, source, reading.notices), strict=True):
        if isinstance(time, str):
            reading.problems.append(Problem(report.line, time, report.text))
        else:
            dated.append((report, time))
    synop.read_reports([pair for pair in dated if not pair[0].bulletin.is_temp], reading)
    temp.read_reports([pair for pair in dated if pair[0].bulletin.is_temp], reading)

    reading.problems.sort(key=lambda problem: problem.line)
    if any(bulletin.is_temp for bulletin in bulletins):
        has_synop = any(bulletin.code == "AAXX" for bulletin in bulletins)
        reading.format = "synop+temp" if has_synop else "temp"
    return reading


def _notice_pilots(pilots: list[Bulletin], reading: Reading, is_all: bool) -> None:
    if not pilots:
        return
    if is_all:
        raise RefusedError(
            "The file has only PILOT reports (PPAA to PPDD), which Aforo does not read. "
            "Send the TEMP reports (TTAA to TTDD)."
        )
    reading.notices.append(
        "PILOT reports (PPAA to PPDD), which Aforo does not read: "
        f"{len(pilots):,}, the first at line {pilots[0].lines[0][0]}."
    )
