"""Mappings that are kept for reuse."""

import tomlkit

from ingest.models import Mapping
from ingest.readers.base import Options, RefusedError
from ingest.readers.tables.mapping import TableMapping, parse_mapping
from stations.models import Variable

_LONGEST_NAME = 100


def checked(text: str) -> TableMapping:
    return parse_mapping(text, dict(Variable.objects.values_list("code", "unit")))


def check_name(name: str) -> None:
    if not _is_name(name):
        raise RefusedError(f'A mapping\'s name has 1 to {_LONGEST_NAME} characters, and no "=".')


def check_worth_saving(text: str) -> None:
    if checked(text) == TableMapping():
        raise RefusedError("The mapping says nothing, so there is nothing to save.")


def with_options(options: Options) -> str:
    """The mapping, with the options that other files of its layout will need too."""
    document = tomlkit.parse(f"{options.mapping}\n")
    for name in ("timezone", "period", "date_order", "decimal_mark"):
        if value := getattr(options, name):
            document[name] = value
    return tomlkit.dumps(document)


def mapping_text(given: str) -> str:
    """The text of the saved mapping that has this name, or else `given` itself, once checked."""
    if _is_name(given):
        saved = Mapping.objects.filter(name__iexact=given).first()
        if saved is None:
            raise RefusedError(
                f'"{given}" is neither a saved mapping nor the file of one. '
                "aforo mapping list names those that are saved."
            )
        given = saved.text
    checked(given)
    return _tidy(given)


def save_mapping(name: str, text: str) -> bool:
    """Whether it is new. One of the same name is replaced."""
    name = name.strip()
    check_name(name)
    check_worth_saving(text)
    defaults = {"name": name, "text": _tidy(text)}
    return Mapping.objects.update_or_create(name__iexact=name, defaults=defaults)[1]


def _is_name(text: str) -> bool:
    """Every mapping that says something has an equals sign."""
    return 0 < len(text) <= _LONGEST_NAME and text.isprintable() and "=" not in text


def _tidy(text: str) -> str:
    """So that a mapping is the same option from a file, a browser or the database."""
    return text.replace("\r\n", "\n").strip()
