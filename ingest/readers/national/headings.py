"""The headers and title lines that national services write, however a spreadsheet left them."""

import csv
import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from typing import TypeVar

from ingest.readers.base import RefusedError, Source
from ingest.readers.tables.headers import Header, plain

T = TypeVar("T")
_LINES_SEARCHED = 60
_LONGEST_TITLE = 200
_BETWEEN_CELLS = re.compile(r";|,(?!\d)")
_LOST_LETTERS = re.compile(r"[?\ufffd]+")


def first_lines(source: Source) -> list[str]:
    return source.text[:20_000].split("\n")[:_LINES_SEARCHED]


def mended(text: str) -> str:
    """Excel opens UTF-8 as cp1252, and then saves "Día" as "DÃ­a"."""
    if "Ã" in text or "Â" in text:
        with suppress(UnicodeError):
            return text.encode("cp1252").decode()
    return text


def words(text: str) -> str:
    """For example "dia pluviometrico convencional"."""
    return " ".join(re.findall(r"[a-z0-9]+", plain(mended(text).replace("º", ""))))


def squashed(text: str) -> str:
    return words(text).replace(" ", "")


def spellings(meanings: Mapping[str, str]) -> dict[str, str]:
    """From {name: its squashed titles} to {title: name}."""
    return {title: name for name, titles in meanings.items() for title in titles.split()}


def look_up(title: str, known: Mapping[str, T]) -> T | None:
    """By its squashed form. Services' own files have "ESTAC?O", with the accented letter lost."""
    parts = [squashed(part) for part in _LOST_LETTERS.split(title[:_LONGEST_TITLE], 6)]
    if len(parts) == 1:
        return known.get(parts[0])
    pattern = re.compile(".{0,2}".join(parts))
    return next((found for key, found in known.items() if pattern.fullmatch(key)), None)


def find_columns(
    source: Source, clue: str, names: Mapping[str, str], needed: Collection[str]
) -> Header | None:
    """The first line that has all the needed columns. Lines without the clue are not even split."""
    for number, line in enumerate(first_lines(source), 1):
        if clue not in line.lower():
            continue
        for delimiter in filter(line.__contains__, ";\t,|"):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            titles = [cell.strip() for cell in cells]
            found = [look_up(title, names) or "" for title in titles]
            if set(needed) <= set(found):
                size = max(position for position, title in enumerate(titles, 1) if title)
                return Header(number, delimiter, titles[:size], found[:size], [""] * size)
    return None


def title_facts(
    lines: Iterable[str], names: Mapping[str, str], delimiter: str
) -> dict[str, tuple[int, str]]:
    """Lines such as "LATITUD : 21.85", as {name: (line, what follows)}."""
    facts: dict[str, tuple[int, str]] = {}
    for number, line in enumerate(lines, 1):
        title, *rest = re.split(r'[\s";,]*:|[;,\t]', line[:500].lstrip(' \t;,"'), maxsplit=1)
        if rest and (name := look_up(title.partition("(")[0], names)):
            said = rest[0].lstrip(' \xa0"').removeprefix(delimiter).lstrip(' \t"').rstrip(' \t;,"|')
            said = _BETWEEN_CELLS.sub(" ", mended(said))
            facts.setdefault(name, (number, " ".join(said.split())))
    return facts


def refuse_joined_files(source: Source, naming: re.Pattern[str]) -> None:
    """Where only a title line names the station, a second one's values would go to the first."""
    named = list(naming.finditer(source.text))
    if other := next((found for found in named if found[1] != named[0][1]), None):
        line = source.text.count("\n", 0, other.start(1)) + 1
        raise RefusedError(
            f"Line {line} begins another station, {other[1]}. Send each station as a file of its "
            "own, or all of them in one zip."
        )
