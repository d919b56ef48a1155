"""Cuts a file into bulletins: the text after each AAXX or TTAA, and what its envelope said."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from ingest.readers.base import Problem

_ENVELOPE = re.compile(
    r"(?P<heading>\b[A-Z]{4}(?:\d\d)?\s+[A-Z]{4}\s+(?P<heading_time>\d{6})\b"
    r"(?:\s+(?:CC(?P<correction>[A-Z])|(?P<unlettered>COR)|(?!NIL)[A-Z]{3})\b)?)"
    r"|(?:^(?P<stamp>\d{12})\s+|^\d{5},(?P<columns>\d{4}(?:,\d\d){4}),"
    r"|^(?P<station>\d{5})\s+(?=[TP]{2}[A-D]{2}\s+(?:\S{5}\s+)?(?P=station)))?"
    r"(?P<code>AAXX|(?<![A-Z])(?:TT|PP)(?:AA|BB|CC|DD)(?![A-Z]))"
    r"|(?P<other_code>\b(?:BBXX|OOXX|(?:UU|XX|II|QQ|EE)(?:AA|BB|CC|DD)|METAR|SPECI|TAF|CLIMAT)\b)"
    r"|(?P<boundary>N{0,4}ZCZC(?:\s+\d{1,5}$)?|NNNN|[\x01\x03])",
    re.ASCII,
)
_WMO_NAME = re.compile(r"A_[A-Z]{4}\d\d[A-Z]{4}\d{6}(?:CC([A-Z])|[A-Z]{3})?_")
_SEQUENCE_NUMBER = re.compile(r"\d{3,5}")
# Probably a damaged AAXX line, so the date before it must not pass to the reports after it.
_DAMAGED_OPENING = re.compile(r"(\d{12}\s+)?\S?[A-Z].{0,4}?\s*[0-3]\d[0-2]\d[0134/](\s|$)")
_HAS_DATA = re.compile(r"[0-9/]{3}|NIL|=|^[0-9/\s]+$")
_ONLY_FIGURES = re.compile(r"[0-9/ =]*")


@dataclass
class Bulletin:
    code: str = ""  # AAXX, TTAA and so on; empty if none was seen
    date_group: str = ""  # YYGG and an indicator
    stamp: str = ""  # YYYYMMDDHHMM, from a listing
    heading_time: str = ""  # YYGGgg
    revision: int = 0
    is_other_code: bool = False
    lines: list[tuple[int, str]] = field(default_factory=list)

    @property
    def is_temp(self) -> bool:
        return self.code.startswith("TT")

    @property
    def is_pilot(self) -> bool:
        return self.code.startswith("PP")

    @property
    def adds_fifty(self) -> bool:
        """TEMP adds 50 to the day to say that its winds are in knots."""
        return self.is_temp and self.date_group[:1] in tuple("5678")

    @property
    def day_and_hour(self) -> str:
        """YYGG."""
        group = self.date_group
        return f"{int(group[0]) - 5}{group[1:4]}" if self.adds_fifty else group[:4]


class Report(NamedTuple):
    line: int
    bulletin: Bulletin
    groups: tuple[str, ...]  # from the station number on
    run_together: bool
    faults: tuple[str, ...]
    group_lines: tuple[int, ...] = ()  # in TEMP, whose reports run over many lines

    @property
    def is_nil(self) -> bool:
        return len(self.groups) <= 2 and self.groups[-1] == "NIL"

    @property
    def text(self) -> str:
        return " ".join(filter(None, (self.bulletin.code, self.bulletin.date_group, *self.groups)))


def find_bulletins(text: str, file_name: str, problems: list[Problem]) -> list[Bulletin]:
    framer = _Framer(problems, named_revision(file_name))
    for number, line in enumerate(text.upper().split("\n"), 1):
        line = line.strip()
        if line and not line.startswith("#"):
            framer.take_line(number, line)
    return [bulletin for bulletin in framer.bulletins if bulletin.lines]


def named_revision(file_name: str) -> int:
    """A file's own name comes before its archive's, and the first WMO name decides."""
    named = _WMO_NAME.search(file_name.upper())
    return _revision(named[1]) if named else 0


def envelope_after(text: str, heading_time: str, revision: int) -> tuple[str, int]:
    """The heading's time and the correction that are in force after some text."""
    for match in _ENVELOPE.finditer(text):
        if match["heading"]:
            heading_time, revision = match["heading_time"], _heading_revision(match)
        elif match["boundary"] and heading_time:
            heading_time, revision = "", 0
    return heading_time, revision


def _heading_revision(match: re.Match[str]) -> int:
    return _revision("A" if match["unlettered"] else match["correction"])


def _revision(letter: str | None) -> int:
    return ord(letter) - ord("A") + 1 if letter else 0


class _Framer:
    def __init__(self, problems: list[Problem], revision: int) -> None:
        self.problems = problems
        self.bulletins = [Bulletin(revision=revision)]

    def take_line(self, number: int, line: str) -> None:
        start = 0
        # Stopping once only figures are left spares the slow search most of each line.
        while not _ONLY_FIGURES.fullmatch(line, start) and (match := _ENVELOPE.search(line, start)):
            self._take_text(number, line[start : match.start()].strip())
            self._open(match, number, line)
            start = match.end()
        if not start and not self.bulletins[-1].is_temp and _DAMAGED_OPENING.match(line):
            self._continue_envelope(Bulletin())
        self._take_text(number, line[start:].strip())

    def _open(self, match: re.Match[str], number: int, line: str) -> None:
        if match["code"]:
            stamp = match["stamp"] or (match["columns"] or "").replace(",", "")
            self._continue_envelope(Bulletin(match["code"], stamp=stamp))
        elif match["heading"]:
            revision = _heading_revision(match)
            self.bulletins.append(Bulletin(heading_time=match["heading_time"], revision=revision))
        elif match["other_code"]:
            reason = f"{match[0]} is not SYNOP or TEMP from land, so its reports were skipped"
            self.problems.append(Problem(number, reason, line))
            self._continue_envelope(Bulletin(is_other_code=True))
        else:
            self.bulletins.append(Bulletin())

    def _continue_envelope(self, bulletin: Bulletin) -> None:
        bulletin.heading_time = self.bulletins[-1].heading_time
        bulletin.revision = self.bulletins[-1].revision
        self.bulletins.append(bulletin)

    def _take_text(self, number: int, text: str) -> None:
        bulletin = self.bulletins[-1]
        if not text or bulletin.is_other_code:
            return
        if not bulletin.code and _SEQUENCE_NUMBER.fullmatch(text):
            return
        if not _HAS_DATA.search(text):
            self.problems.append(Problem(number, "the text is not part of a report", text))
            return
        if bulletin.code == "AAXX" and not bulletin.date_group and not text.startswith("NIL"):
            word = text.split(maxsplit=1)[0]
            bulletin.date_group = word[:5] if len(word) % 5 == 0 else word
            text = text[len(bulletin.date_group) :].lstrip()
        if text:
            bulletin.lines.append((number, text))
        if bulletin.is_pilot and text.endswith("="):  # What follows must not pass for more of it.
            self._continue_envelope(Bulletin())
