"""Showing stored English, such as a delivery's problems, in the reader's language.

The text is matched against the templates in each app's locale/LANGUAGE/sentences.toml, as
docs/languages.md describes. What matches none is shown as it is.
"""

import re
import tomllib
from functools import cache, lru_cache
from pathlib import Path
from string import Formatter
from typing import NamedTuple

from django.apps import apps
from django.utils.translation import get_language

from stations.catalogue import VARIABLES

SENTENCES = "sentences"  # The table that a text is looked up in. The others hold parts of one.
_SHAPES = {
    "": re.compile(r".*", re.DOTALL),
    "word": re.compile(r"\S+"),
    "number": re.compile(r"-?\d+(,\d{3})*(\.\d+)?(e[+-]\d+)?"),
}
_JOINT = re.compile(r"(?<=[.?]) |; |, (?![^()]{0,200}\))|\Z")
# A file's own text is quoted in these sentences, so a search must end soon whatever it holds.
_MOST_WORK, _WORK_OF_A_STEP, _DEEPEST = 5_000_000, 100, 12
_LONGEST_REMEMBERED = 1000


class Gap(NamedTuple):
    name: str
    kind: str  # one of _SHAPES, or the table that its text is translated by
    after: str  # the words that follow it


class Template(NamedTuple):
    opening: str
    gaps: tuple[Gap, ...]
    translation: str

    @classmethod
    def of(cls, english: str, translation: str) -> "Template":
        words, gaps = [""], []
        for literal, name, kind, _ in Formatter().parse(english):
            words[-1] += literal
            if name is not None:
                gaps.append((name, kind or ""))
                words.append("")
        followed = (Gap(*gap, after) for gap, after in zip(gaps, words[1:], strict=True))
        return cls(words[0], tuple(followed), translation)

    @property
    def words(self) -> list[str]:
        return [self.opening, *(gap.after for gap in self.gaps)]


def in_language(text: object, table: str = SENTENCES) -> str:
    """In the active language, if the catalogues have all of it."""
    english, language = str(text), (get_language() or "").partition("-")[0]
    look_up = _remembered if len(english) <= _LONGEST_REMEMBERED else translated
    return look_up(english, language, table) or english


def translated(text: str, language: str, table: str = SENTENCES) -> str | None:
    try:
        return _Search(text, catalogue(language)).several(text, table, 0)
    except _TooHardError:
        return None


_remembered = lru_cache(maxsize=4096)(translated)


@cache
def catalogue(language: str) -> dict[str, list[Template]]:
    """Each table's templates, the most specific first."""
    named = [(each, getattr(each, f"label_{language}", "")) for each in VARIABLES.values()]
    tables = {
        "variables": [Template(each.label, (), name) for each, name in named if name],
        "variable_codes": [
            Template(code, (), name)
            for each, name in named
            if name
            for code in {each.code, each.code.replace("_", " ")}
        ],
    }
    for app in apps.get_app_configs():
        path = Path(app.path, "locale", language, "sentences.toml")
        if path.is_file():
            for name, entries in tomllib.loads(path.read_text("utf-8")).items():
                tables.setdefault(name, []).extend(Template.of(*each) for each in entries.items())
    for templates in tables.values():
        templates.sort(key=lambda each: (not each.opening, -len("".join(each.words))))
    return tables


class _TooHardError(Exception):
    pass


class _Search:
    def __init__(self, whole: str, tables: dict[str, list[Template]]) -> None:
        self.whole, self.tables, self.work = whole, tables, 0
        self.likely: dict[str, list[Template]] = {}
        self.found: dict[tuple[str, str], str | None] = {}

    def several(self, text: str, table: str, depth: int) -> str | None:
        """One or more of the table's phrases in a row. Each is as short as the rest allows."""
        self._spend(text, depth)
        joints = [(joint.start(), joint.end()) for joint in _JOINT.finditer(text)]
        # From the right: where a phrase may end, with the translation of all that follows.
        tails = [(len(text), "")]
        for end, start in reversed([(0, 0), *joints[:-1]]):
            for stop, tail in reversed(tails):
                if (said := self._one(text[start:stop], table, depth)) is not None:
                    if start == 0:
                        return said + tail
                    self._spend(tail, depth)
                    tails.append((end, text[end:start] + said + tail))
                    break
        return None

    def _one(self, text: str, table: str, depth: int) -> str | None:
        self._spend(text, depth)
        if (text, table) not in self.found:
            self.found[text, table] = None
            for each in self._likely(table):
                if text.startswith(each.opening) and text.endswith(each.words[-1]):
                    parts = self._parts(text[len(each.opening) :], each.gaps, depth)
                    if parts is not None:
                        self.found[text, table] = each.translation.format_map(parts)
                        break
        return self.found[text, table]

    def _likely(self, table: str) -> list[Template]:
        if table not in self.likely:
            templates = self.tables.get(table, [])
            self.likely[table] = [t for t in templates if max(t.words, key=len) in self.whole]
        return self.likely[table]

    def _parts(self, text: str, gaps: tuple[Gap, ...], depth: int) -> dict[str, str] | None:
        if not gaps:
            return None if text else {}
        gap, later = gaps[0], gaps[1:]
        end = text.find(gap.after, 0 if later else max(len(text) - len(gap.after), 0))
        while end >= 0:
            self._spend(text, depth)
            parts = self._parts(text[end + len(gap.after) :], later, depth)
            if parts is not None and (part := self._part(text[:end], gap.kind, depth)) is not None:
                return parts | {gap.name: part}
            end = text.find(gap.after, end + 1)
        return None

    def _part(self, text: str, kind: str, depth: int) -> str | None:
        if kind not in _SHAPES:
            return self.several(text, kind, depth + 1)
        if not _SHAPES[kind].fullmatch(text):
            return None
        # In much of Latin America, 1,250 is one and a quarter.
        return text.replace(",", "\N{NO-BREAK SPACE}") if kind == "number" else text

    def _spend(self, text: str, depth: int) -> None:
        self.work += _WORK_OF_A_STEP + len(text)
        if self.work > _MOST_WORK or depth > _DEEPEST:
            raise _TooHardError
