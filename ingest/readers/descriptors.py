"""BUFR messages as lists of descriptors and values, by ecCodes.

This runs in a process of its own, and so imports little.
"""

import os
import pickle
import signal
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from math import nan
from typing import Any, NamedTuple

Subset = list[tuple[int, Any]]  # descriptors, as 12101, with a text or a number; NaN if missing

DAMAGED = "the message is damaged, or uses tables that ecCodes lacks"
_CATEGORIES_READ = (0, 2)  # from the surface of the land, and soundings
_TEXTS = (1015, 1018, 1019, 1128)
_BITMAP = 31031  # What follows it is about the values before it.
_MISSING = -1e99
_MOST_VALUES = 5_000_000  # in one message; a sounding with a level each second has 100,000
_LONGEST_DECODING = 120  # seconds, of one message


class Message(NamedTuple):
    category: int
    subcategory: int  # the international one; 255 when there is none
    templates: list[int]
    update: int
    day_and_time: str  # DDHHMM, typical of its contents
    subsets: list[Subset]


def decode_messages(contents: list[bytes]) -> list[Message | str]:
    """Each message, or why it cannot be read.

    Damage can crash ecCodes or corrupt its memory. So a forked copy of this process decodes until
    a message fails, and a fresh copy goes on from the next.
    """
    import eccodes

    results: list[Message | str] = []
    while len(results) < len(contents):
        source, sink = os.pipe()
        if not (worker := os.fork()):
            _work(eccodes, contents[len(results) :], sink)
        os.close(sink)
        with os.fdopen(source, "rb") as answers, suppress(EOFError, pickle.UnpicklingError):
            while True:
                results.append(pickle.load(answers))
        os.waitpid(worker, 0)
        if len(results) < len(contents):
            results.append(DAMAGED)
    return results


def _work(eccodes: Any, contents: list[bytes], sink: int) -> None:
    try:
        with os.fdopen(sink, "wb") as answers:
            for content in contents:
                signal.alarm(_LONGEST_DECODING)
                handle = eccodes.codes_new_from_message(content)
                answers.write(pickle.dumps(_message(eccodes, handle)))
                answers.flush()
                eccodes.codes_release(handle)
    finally:
        os._exit(0)


def _message(eccodes: Any, handle: int) -> Message | str:
    def header(key: str) -> int:
        return eccodes.codes_get_long(handle, key) if eccodes.codes_is_defined(handle, key) else 255

    message = Message(
        header("dataCategory"),
        header("internationalDataSubCategory"),
        eccodes.codes_get_long_array(handle, "unexpandedDescriptors").tolist(),
        header("updateSequenceNumber"),
        "".join(f"{header(f'typical{part}'):02}" for part in ("Day", "Hour", "Minute")),
        [],
    )
    if message.category not in _CATEGORIES_READ:
        return message
    eccodes.codes_set(handle, "skipExtraKeyAttributes", 1)
    eccodes.codes_set(handle, "unpack", 1)
    if eccodes.codes_get_size(handle, "numericValues") > _MOST_VALUES:
        return f"the message has more than {_MOST_VALUES:,} values: send it in parts"
    if header("compressedData"):
        return message._replace(subsets=_compressed(eccodes, handle, header("numberOfSubsets")))
    return message._replace(subsets=_uncompressed(eccodes, handle))


def _uncompressed(eccodes: Any, handle: int) -> list[Subset]:
    subsets: list[Subset] = []
    arrays: dict[str, list[float]] = {}  # One call for all of a name is many times faster.
    for key, code in _elements(eccodes, handle):
        if not code:
            subsets.append([])
        elif code in _TEXTS:
            subsets[-1].append((code, _texts(eccodes, handle, key)[0]))
        else:
            _, rank, name = key.split("#")
            if name not in arrays:
                arrays[name] = _numbers(eccodes, handle, name)
            subsets[-1].append((code, arrays[name][int(rank) - 1] if arrays[name] else nan))
    return subsets


def _compressed(eccodes: Any, handle: int, count: int) -> list[Subset]:
    subsets: list[Subset] = [[] for _ in range(count)]
    for key, code in _elements(eccodes, handle):
        if code:
            values: list[Any] = (_texts if code in _TEXTS else _numbers)(eccodes, handle, key)
            if len(values) <= 1:  # All the subsets have the same.
                values = (values or [nan]) * count
            for subset, value in zip(subsets, values, strict=True):
                subset.append((code, value))
    return subsets


def _elements(eccodes: Any, handle: int) -> Iterator[tuple[str, int]]:
    """Keys such as #2#airTemperature with their descriptors, and 0 where a subset begins."""
    codes = defaultdict(set)
    names = eccodes.codes_get_string_array(handle, "expandedAbbreviations")
    numbers = eccodes.codes_get_long_array(handle, "expandedCodes").tolist()
    if len(names) == len(numbers):  # Associated fields put them out of step.
        for name, code in zip(names, numbers, strict=True):
            codes[name].add(code)
    keys, is_data = eccodes.codes_bufr_keys_iterator_new(handle), True
    while eccodes.codes_bufr_keys_iterator_next(keys):
        key = eccodes.codes_bufr_keys_iterator_get_name(keys)
        if key == "subsetNumber":
            is_data = True
            yield key, 0
        elif is_data and key[0] == "#" and "->" not in key:
            found = codes[key.rpartition("#")[2]]
            if len(found) != 1:  # Asking is slow, but a timePeriod may be hours or minutes.
                found = {eccodes.codes_get_long(handle, f"{key}->code")}
            is_data = _BITMAP not in found
            yield from ((key, code) for code in found)
    eccodes.codes_bufr_keys_iterator_delete(keys)


def _numbers(eccodes: Any, handle: int, key: str) -> list[float]:
    """Empty for an element that is text."""
    if eccodes.codes_get_native_type(handle, key) is str:
        return []
    numbers = eccodes.codes_get_double_array(handle, key)
    numbers[numbers < _MISSING] = nan
    return list(numbers.round(8).tolist())


def _texts(eccodes: Any, handle: int, key: str) -> list[str]:
    """BUFR's text is ASCII. ecCodes garbles any other, which is better left for a list to give."""
    texts = eccodes.codes_get_string_array(handle, key)
    texts = [text.rstrip("\ufffd").strip() for text in texts]  # Missing text is all ones.
    return [text if text.isascii() and text.isprintable() else "" for text in texts]
