"""The strings that Python files and templates mark for translation."""

import ast
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from babel.messages.extract import extract_python
from django.utils.translation.template import templatize

# For each marking function: whether it takes a context first, and whether it takes a plural.
_MARKS = {
    **dict.fromkeys(("_", "gettext", "gettext_lazy", "gettext_noop"), (False, False)),
    **dict.fromkeys(("ngettext", "ngettext_lazy"), (False, True)),
    **dict.fromkeys(("pgettext", "pgettext_lazy"), (True, False)),
    **dict.fromkeys(("npgettext", "npgettext_lazy"), (True, True)),
}


class Text(NamedTuple):
    english: str
    plural: str = ""
    context: str = ""


def marked_under(folder: Path) -> Iterator[tuple[Path, Text]]:
    for path in sorted(folder.rglob("*")):
        if path.suffix == ".py" and "migrations" not in path.parts:
            calls = _python_calls(path)
        elif path.suffix in (".html", ".txt") and "templates" in path.parts:
            calls = _template_calls(path)
        else:
            continue
        for name, arguments in calls:
            has_context, has_plural = _MARKS[name]
            words = arguments[: 1 + has_context + has_plural]
            if words and all(isinstance(word, str) and word for word in words):
                context = words.pop(0) if has_context else ""
                yield path, Text(words[0], words[1] if has_plural else "", context)


def _python_calls(path: Path) -> Iterator[tuple[str, list[str]]]:
    source = path.read_text(encoding="utf-8")
    if "gettext" not in source:
        return
    calls = [node for node in ast.walk(ast.parse(source, path)) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        name = getattr(call.func, "id", "") or getattr(call.func, "attr", "")
        if name in _MARKS:
            yield name, [getattr(argument, "value", "") for argument in call.args]


def _template_calls(path: Path) -> Iterator[tuple[str, list[str]]]:
    """Django turns a template into something like Python, of which each line stands alone."""
    for line in templatize(path.read_text(encoding="utf-8")).splitlines():
        if "gettext(" in line or "_(" in line:
            code = io.BytesIO(line.strip().encode())
            calls: Iterator[Any] = extract_python(code, dict.fromkeys(_MARKS), (), {})
            for _line, name, words, _comments in calls:
                yield name, list(words) if isinstance(words, tuple) else [words]
