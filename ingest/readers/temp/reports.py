"""Cuts the text after each TTAA, TTBB, TTCC or TTDD into reports."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ingest.readers.base import Problem
from ingest.readers.bulletins import Bulletin, Report
from ingest.readers.synop.groups import is_station, separate

_Word = tuple[str, int, bool]  # a group, its line, and whether it was joined to another
_DAMAGED_CODE = re.compile(r"\S*[A-Z]\S*[A-Z]\S* [0-35-8]\d[0-2]\d[\d/] \d{5}")


def find_reports(bulletins: list[Bulletin], problems: list[Problem]) -> list[Report]:
    reports: list[Report] = []
    for bulletin in bulletins:
        first, *others = _pieces(bulletin) or [[]]
        if first:
            reports.append(_report(first, bulletin, reports[-1].bulletin if reports else bulletin))
        for words in others:
            texts = [text for text, _, _ in words]
            # Some bulletins name the part only once.
            if texts[-1] == "NIL" or _shares_date(texts, first):
                reports.append(_report(words, bulletin, bulletin))
            else:
                reason = "the text follows the end of a report, with no TTAA or the like of its own"
                problems.append(Problem(words[0][1], reason, " ".join(texts)))
    return reports


def _shares_date(texts: list[str], first: list[_Word]) -> bool:
    return len(texts) > 2 and texts[0][:4] == first[0][0][:4] and bool(is_station(texts[1]))


def _words(bulletin: Bulletin) -> Iterator[_Word]:
    for number, line in bulletin.lines:
        for word in line.replace("=", " = ").split():
            groups = separate(word)
            if len(groups) > 1 and any(len(group) != 5 for group in groups):
                groups = [word]  # SYNOP's markers of three figures mean nothing here.
            for group in groups:
                yield group, number, len(groups) > 1


def _pieces(bulletin: Bulletin) -> list[list[_Word]]:
    words = list(_words(bulletin))
    pieces: list[list[_Word]] = [[]]
    for position, word in enumerate(words):
        if word[0] == "=":
            pieces.append([])
            continue
        if not word[0].isdigit():
            ahead = " ".join(text for text, _, _ in words[position : position + 3])
            pieces += [[]] if _DAMAGED_CODE.fullmatch(ahead) else []
        pieces[-1].append(word)
    return [piece for piece in pieces if piece]


def _report(words: list[_Word], bulletin: Bulletin, before: Bulletin) -> Report:
    texts, lines, joined = zip(*words, strict=True)
    if "NIL" in texts[:3]:
        return Report(lines[0], bulletin, ("NIL",), False, ())
    own = replace(bulletin, date_group=texts[0])
    # A listing may date only the first part of each ascent.
    if not own.stamp and own.day_and_hour == before.day_and_hour:
        own.stamp = before.stamp
    return Report(lines[0], own, texts[1:] or ("",), any(joined), (), lines[1:])
