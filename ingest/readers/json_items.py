"""From JSON text to its items, each with its fields as the cells that a CSV would have."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from ingest.readers.base import RefusedError

SHAPE = (
    'Send a list of items such as {"station": "A", "time": "2024-03-31T12:00Z", '
    '"air_temperature": 14.2}, or an object that has one under "observations".'
)
_LISTS = ("observations", "forecasts", "results")
_SHARED = (
    "station",
    "time",
    "date",
    "variable",
    "period",
    "sensor",
    "unit",
    "model",
    "issued",
    "valid",
)
_BETWEEN = re.compile(r"\s*")
_LIKE_THOUSANDS = re.compile(r"-?\d{1,3}\.\d{3}")
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class _Number(str):
    """As it was written."""


class _Twice(dict[str, Any]):
    """An object that has some field twice."""

    field = ""


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) == len(pairs):
        return fields
    twice = _Twice(fields)
    twice.field = Counter(name for name, _ in pairs).most_common(1)[0][0]
    return twice


def _decimal(text: str) -> _Number:
    """In JSON 1.250 is never thousands, and no table's reader takes 1.2500 for them."""
    return _Number(text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text)


_DECODER = json.JSONDecoder(
    object_pairs_hook=_object, parse_float=_decimal, parse_int=_Number, parse_constant=str
)


def items_in(text: str, notices: list[str]) -> list[Any]:
    items: list[Any] = []
    for document in _documents(text):
        items += document if isinstance(document, list) else _unwrapped(document, notices)
    return items


def _documents(text: str) -> Iterator[Any]:
    """A logger may write one on each line."""
    at = 0
    while (gap := _BETWEEN.match(text, at)) and gap.end() < len(text):
        try:
            document, at = _DECODER.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            raise RefusedError(
                f"This is not valid JSON: {error.msg.removesuffix(' at').lower()} at line "
                f"{error.lineno}, character {error.colno}. Check that it was sent in full."
            ) from None
        except RecursionError:
            raise RefusedError(f"The JSON is nested too deeply. {SHAPE}") from None
        yield document


def _unwrapped(document: Any, notices: list[str]) -> list[Any]:
    if not isinstance(document, dict) or isinstance(document, _Twice):
        return [document]
    lists = [n for n in document if n.lower() in _LISTS and isinstance(document[n], list)]
    if not lists:
        return [document]
    shared = {name: cell for name, cell in document.items() if name.lower() in _SHARED}
    if unread := [name for name in document if name not in (*lists, *shared, "next")]:
        notices.append(f"These fields were not read: {cell_of(', '.join(unread))[:500]}.")
    items = (item for name in lists for item in document[name])
    return [shared | item if type(item) is dict else item for item in items]


def fault_of(item: Any) -> str:
    if not isinstance(item, dict):
        return f"The item is not an object. {SHAPE}"
    if isinstance(item, _Twice):
        return f'The item has "{cell_of(item.field)}" twice. Keep one.'
    if all(cell in (None, "") for cell in item.values()):
        return f"The item is empty. {SHAPE}"
    for name in ("time", "timestamp"):
        if isinstance(time := item.get(name), _Number) and len(time) == len("1709294400"):
            return (
                f"The {name} {time} could be seconds since 1970, or a date and an hour. "
                'Write it as "2024-03-31T12:00Z".'
            )
    return ""


def cell_of(value: Any) -> str:
    if isinstance(value, list) and all(type(each) is str for each in value):
        value = " ".join(value)  # Qualifiers.
    text = "" if value is None else value if isinstance(value, str) else written(value)
    return text if text.isprintable() else _UNSTORABLE.sub("\ufffd", " ".join(text.split()))


def written(value: Any, depth: int = 3) -> str:
    """Much as it was sent."""
    if isinstance(value, dict):
        fields = (f"{written(k)}: {written(v, depth - 1)}" for k, v in value.items())
        return f"{{{', '.join(fields) if depth else '…'}}}"
    if isinstance(value, list):
        return f"[{', '.join(written(each, depth - 1) for each in value) if depth else '…'}]"
    text = value if isinstance(value, _Number) else json.dumps(value, ensure_ascii=False)
    return _UNSTORABLE.sub("\ufffd", text)
