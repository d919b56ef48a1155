"""Cuts a file into GRIB2 fields. A message can hold several, which share its first sections."""

import re
from collections.abc import Iterator
from typing import NamedTuple

CUT_SHORT = "the message is cut short or altered: fetch it again, in binary mode"
_HEADLESS = "these bytes are the end of a message that has lost its beginning"
_OLD = "the message is in GRIB edition 1: convert it with grib_set -s edition=2"
_START = re.compile(rb"GRIB(?:...\x01|...\x02\0\0\0)", re.DOTALL)
_END = b"7777"
_INDICATOR = 16  # bytes in section 0
_IDENTIFICATION, _GRID, _PRODUCT, _BITMAP, _DATA = 1, 3, 4, 6, 7
_NEEDED = {_IDENTIFICATION, _GRID, _PRODUCT, 5, _BITMAP, _DATA}
_OWN_BITMAP, _EARLIER_BITMAP = b"\0", b"\xfe"


class Frame(NamedTuple):
    number: int  # of its message, counted from 1
    discipline: int
    sections: dict[int, memoryview]

    @property
    def parameter(self) -> tuple[int, ...]:
        """Discipline, category and number."""
        return self.discipline, *self.sections[_PRODUCT][9:11]

    @property
    def run(self) -> tuple[int, ...]:
        """Year, month, day and hour."""
        section = self.sections[_IDENTIFICATION]
        return int.from_bytes(section[12:14]), *section[14:17]

    def alone(self) -> bytes:
        """As a message of its own."""
        body = b"".join(self.sections[number] for number in sorted(self.sections)) + _END
        size = (_INDICATOR + len(body)).to_bytes(8)
        return b"GRIB\0\0" + bytes([self.discipline, 2]) + size + body


def find_fields(content: bytes) -> tuple[list[Frame], list[tuple[int, str]]]:
    """The fields of the whole messages, and the number and fault of each other message."""
    frames: list[Frame] = []
    faults: list[tuple[int, str]] = []
    position, number, is_whole = 0, 0, True
    while True:
        found = _START.search(content, position)
        between = content[position : found.start() if found else None]
        if is_whole and (_END in between or between.startswith(b"GRIB"[: len(between) or 4])):
            number += 1
            faults.append((number, _HEADLESS if _END in between else CUT_SHORT))
        if not found:
            return frames, faults
        number, start = number + 1, found.start()
        end = start + int.from_bytes(content[start + 8 : start + _INDICATOR])
        try:
            if content[start + 7] == 1:
                raise ValueError(_OLD)
            if end > len(content) or not content.endswith(_END, start, end):
                raise ValueError(CUT_SHORT)
            body = memoryview(content)[start + _INDICATOR : end - len(_END)]
            frames += [Frame(number, content[start + 6], each) for each in _fields(body)]
            position, is_whole = end, True
        except ValueError as fault:
            faults.append((number, str(fault)))
            position, is_whole = found.end(), False


def _fields(body: memoryview) -> Iterator[dict[int, memoryview]]:
    sections: dict[int, memoryview] = {}
    bitmap, number = None, 0
    while len(body):
        size = int.from_bytes(body[:4])
        if not 5 <= size <= len(body) or not _IDENTIFICATION <= body[4] <= _DATA:
            raise ValueError(CUT_SHORT)
        number, section, body = body[4], body[:size], body[size:]
        if number == _BITMAP and section[5:6] == _OWN_BITMAP:
            bitmap = section
        elif number == _BITMAP and section[5:6] == _EARLIER_BITMAP:
            section = bitmap or section
        sections[number] = section
        if number == _DATA:
            if not sections.keys() >= _NEEDED:
                raise ValueError(CUT_SHORT)
            yield dict(sections)
    if number != _DATA:
        raise ValueError(CUT_SHORT)
