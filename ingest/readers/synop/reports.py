"""Cuts bulletins into reports, whether or not their closing signs survived."""

import re
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from ingest.readers.bulletins import Bulletin, Report
from ingest.readers.synop.groups import MARKERS, is_group, is_station, opens_report, separate

_EARLY_END = re.compile(r"=\s*(?=333\s)")


class _Word(NamedTuple):
    text: str
    line_index: int
    starts_line: bool
    was_joined: bool


@dataclass
class _Draft:
    line_index: int
    groups: list[str] = field(default_factory=list)
    run_together: bool = False
    faults: tuple[str, ...] = ()


def find_reports(bulletins: list[Bulletin]) -> list[Report]:
    cut_once = cache(_cut)
    reports = []
    for bulletin in bulletins:
        numbers, lines = zip(*bulletin.lines, strict=True)
        reports += [
            Report(numbers[d.line_index], bulletin, tuple(d.groups), d.run_together, d.faults)
            for d in cut_once(lines)
        ]
    return reports


def _words(lines: tuple[str, ...]) -> list[_Word]:
    words = []
    for index, line in enumerate(lines):
        starts_line = True
        for word in _EARLY_END.sub(" ", line).replace("=", " = ").split():
            groups = separate(word)
            for group in groups:
                words.append(_Word(group, index, starts_line, len(groups) > 1))
                starts_line = False
    return words


def _cut(lines: tuple[str, ...]) -> list[_Draft]:
    words = _words(lines)
    texts = [word.text for word in words]
    has_closing_signs = "=" in texts
    drafts: list[_Draft] = []
    is_open, block = False, "no block yet"
    for position, (text, line_index, starts_line, was_joined) in enumerate(words):
        if text == "=":
            is_open = False
            continue
        faults: tuple[str, ...] = ()
        if is_open:
            so_far, in_block = drafts[-1].groups, text.startswith(block)
            if so_far[-1] == "NIL" and len(so_far) <= 2:
                is_open = False
            elif starts_line and not has_closing_signs:
                is_open = _continues(texts[position : position + 5], block, so_far)
            elif (starts_line or in_block) and len(so_far) > 2:
                is_open = not opens_report(texts[position : position + 5])
                faults = ("this report follows another with no = between them",)
        if not is_open:
            drafts.append(_Draft(line_index, faults=faults))
            is_open, block = True, text[:2] if is_station(text) else block
        drafts[-1].groups.append(text)
        drafts[-1].run_together |= was_joined
    return drafts


def _continues(ahead: list[str], block: str, so_far: list[str]) -> bool:
    """Whether a line carries on the report above it, where no = tells."""
    if ahead[0] in MARKERS or so_far[-1] in MARKERS:
        return not opens_report(ahead)
    return bool(is_group(ahead[0])) and not ahead[0].startswith(block) and not opens_report(ahead)
