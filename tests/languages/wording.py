"""The English that source code writes, and that the catalogues of sentences hold."""

import ast
import re
import tomllib
from pathlib import Path
from string import Formatter

ROOT = Path(__file__).parents[2]
GAP = "\0"
_TRANSLATING = {"_", "gettext", "gettext_noop", "ngettext", "pgettext"}
_FOR_MACHINES = re.compile(r"re\.\w+|logger\.\w+|format_html\w*|.*\.execute")


def entries():
    """The table, the English and the Spanish of each."""
    for path in sorted(ROOT.glob("*/locale/es/sentences.toml")):
        for table, pairs in tomllib.loads(path.read_text("utf-8")).items():
            yield from ((table, *pair) for pair in pairs.items())


def gaps(template):
    return [(name, kind) for _, name, kind, _ in Formatter().parse(template) if name is not None]


def skeleton(template):
    """With GAP for each placeholder."""
    parts = Formatter().parse(template)
    return "".join(words + GAP * (name is not None) for words, name, _, _ in parts)


def written_in(source):
    """The line and skeleton of each string of several words that gettext is not given."""
    return [
        (line, text)
        for line, text in _strings(ast.parse(source))
        if " " in text and re.search("[A-Za-z]{2}", text)
    ]


def _strings(node):
    match node:
        case ast.Expr(value=ast.Constant()):
            return
        case ast.Call(func=called) if (name := ast.unparse(called)) in _TRANSLATING or (
            _FOR_MACHINES.fullmatch(name)
        ):
            return
        case ast.Constant(value=str(text)):
            yield node.lineno, re.sub(r"\{\w*\}|%[sd]\b(?!/)", GAP, text)
        case ast.JoinedStr(values=parts):
            words = (each.value if isinstance(each, ast.Constant) else GAP for each in parts)
            yield node.lineno, "".join(words)
            for each in parts:
                if isinstance(each, ast.FormattedValue):
                    yield from _strings(each.value)
        case _:
            for child in ast.iter_child_nodes(node):
                yield from _strings(child)


def is_covered(text, skeletons):
    """Whole sentences must be templates, alone or in a row. A fragment must be part of one."""
    if text in skeletons:
        return True
    # What only leads to another sentence, or stands for one.
    text = re.sub(rf"^(Line )?{GAP}: (?=[\"{GAP}])|(?<=[.?]) ?{GAP}$", "", text).strip()
    if re.match(rf'[A-Z"{GAP}]', text) and text.endswith((".", "?")):
        text = re.sub(rf"^{GAP} (?=[A-Z][a-z])", "", text)
        return _is_a_row(re.split(r"(?<=[.?]) ", text), skeletons)
    return _is_within(text, skeletons)


def _is_a_row(sentences, skeletons):
    def is_template(run):
        # A template may spell out what the source fills in.
        pattern = re.compile(".*".join(map(re.escape, " ".join(run).split(GAP))))
        return run == [GAP] or any(map(pattern.fullmatch, skeletons))

    return not sentences or any(
        is_template(sentences[:count]) and _is_a_row(sentences[count:], skeletons)
        for count in range(1, len(sentences) + 1)
    )


def _is_within(text, skeletons):
    pattern = re.compile(".*".join(map(re.escape, text.split(GAP))))
    return any(map(pattern.search, skeletons))
