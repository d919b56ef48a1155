"""Which strings need Spanish, and the catalogues that hold it."""

import gettext
import io
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path

import django
import unfold
from babel.messages import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po
from django.conf import settings

from aforo.catalogues.declared import declared
from aforo.catalogues.marked import Text, marked_under

ROOT = Path(__file__).parents[2]
Spanish = tuple[str, ...]  # One form, or the singular and the plural.

_HEADER = """msgid ""
msgstr ""
"Language: es\\n"
"Content-Type: text/plain; charset=utf-8\\n"
"Plural-Forms: nplurals=2; plural=(n != 1);\\n"

"""
_PLACEHOLDER = re.compile(r"%\(\w+\)[-+.\d]*[a-z]|%[.\d]*[sdfg]|%%|\{[^{}]*\}|</?\w+")


def wanted() -> dict[Text, list[str]]:
    """Every string, and where it is used. The lowest app that uses it comes first."""
    found = [(place, Text(english)) for place, english in declared() if english]
    for app in settings.AFORO_APPS:
        found += [(str(path.relative_to(ROOT)), text) for path, text in marked_under(ROOT / app)]
    found += [("aforo/unfold", text) for text in _left_by_unfold()]
    places: dict[Text, list[str]] = {}
    for place, text in sorted(found, key=lambda each: settings.AFORO_APPS.index(_app(each[0]))):
        places.setdefault(text, []).append(place)
    return places


def catalogue_path(app: str) -> Path:
    return ROOT / app / "locale/es/LC_MESSAGES/django.po"


def read(app: str) -> dict[Text, Spanish]:
    if not catalogue_path(app).exists():
        return {}
    known = {}
    for message in read_po(io.BytesIO(catalogue_path(app).read_bytes())):
        english, spanish = (
            (forms,) if isinstance(forms, str) else tuple(forms or ("",))
            for forms in (message.id, message.string)
        )
        if message.id and all(spanish):
            known[Text(english[0], "".join(english[1:]), message.context or "")] = spanish
    return known


def write(places: Mapping[Text, list[str]], known: Mapping[Text, Spanish], prune: bool) -> None:
    """A string has one Spanish, in one catalogue. Unused ones stay where they are, until pruned."""
    for app in settings.AFORO_APPS:
        texts = [text for text, used in places.items() if _app(used[0]) == app]
        texts += [] if prune else [text for text in read(app) if text not in places]
        catalogue = Catalog()  # With two plural forms, as in the header.
        for text in sorted(texts):
            spanish = known.get(text, ("", ""))
            english, said = (text[:2], spanish) if text.plural else (text.english, spanish[0])
            catalogue.add(english, said, context=text.context or None).flags.clear()
        body = io.BytesIO()
        write_po(body, catalogue, width=0, omit_header=True)
        source = _HEADER.encode() + body.getvalue().rstrip() + b"\n"
        _replace(catalogue_path(app), source)
        _replace(catalogue_path(app).with_suffix(".mo"), compiled(source))


def compiled(source: bytes) -> bytes:
    """The same bytes for the same catalogue, whenever it is compiled."""
    catalogue = read_po(io.BytesIO(source))
    catalogue.creation_date = catalogue.revision_date = datetime(2000, 1, 1, tzinfo=UTC)
    target = io.BytesIO()
    write_mo(target, catalogue)
    return target.getvalue()


def fault(text: Text, spanish: Spanish) -> str:
    """Why this Spanish cannot stand for the string, if it cannot."""
    english = text[:2] if text.plural else text[:1]
    if len(english) != len(spanish) or not all(spanish):
        return "It needs a singular || and a plural." if text.plural else "It needs one form."
    for source, target in zip(english, spanish, strict=True):
        needed, given = (_placeholders(each) for each in (source, target))
        if needed != given:
            return f"It needs the placeholders {needed}, and has {given}."
    return ""


def _placeholders(words: str) -> list[str]:
    """Those without a name must keep their order."""
    found = _PLACEHOLDER.findall(words)
    unnamed = [each for each in found if re.fullmatch(r"%[^(%]+|\{(:.*)?\}", each)]
    return unnamed + sorted(set(found) - set(unnamed))


def _app(place: str) -> str:
    return place.split("/")[0]


def _replace(path: Path, content: bytes) -> None:
    """A process that starts meanwhile never reads half a file."""
    if not path.exists() or path.read_bytes() != content:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".new").write_bytes(content)
        path.with_suffix(".new").replace(path)


def _left_by_unfold() -> list[Text]:
    """Unfold ships no catalogue, and Django's cover only the strings that it took from Django."""
    theme, framework = Path(unfold.__file__).parent, Path(django.__file__).parent
    theirs = [
        gettext.translation("django", framework / part / "locale", ["es"])
        for part in ("conf", "contrib/admin", "contrib/auth")
    ]
    return [
        text
        for path, text in marked_under(theme)
        if ("contrib" not in path.relative_to(theme).parts or "filters" in path.parts)
        and all(each.gettext(text.english) == text.english for each in theirs)
    ]
