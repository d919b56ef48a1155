"""Cuts a file into BUFR messages, with what the envelope of each said."""

import re
from typing import NamedTuple

from ingest.readers.base import Problem
from ingest.readers.bulletins import envelope_after, named_revision

_START = re.compile(rb"BUFR(...)[\x02-\x04]", re.DOTALL)  # its length, then its edition
_END = b"7777"
_LONGEST_ENVELOPE = 200


class Frame(NamedTuple):
    number: int
    content: bytes
    heading_time: str  # YYGGgg
    revision: int


def find_frames(content: bytes, file_name: str, problems: list[Problem]) -> list[Frame]:
    frames: list[Frame] = []
    envelope = "", named_revision(file_name)
    position, number, is_whole = 0, 0, True
    while True:
        found = _START.search(content, position)
        between = content[position : found.start() if found else None]
        if is_whole and _END in between and b"\0" in between.strip(b"\0"):
            side = "after" if number else "before"
            reason = f"a message {side} this one has lost its beginning, and was not read"
            problems.append(Problem(max(number, 1), reason))
        if not found:
            return frames
        envelope = envelope_after(between[-_LONGEST_ENVELOPE:].decode("latin-1"), *envelope)
        number += 1
        end = found.start() + int.from_bytes(found[1])
        # A message that is cut short can seem to end where a later one does.
        is_whole = content.endswith(_END, found.end(), end) and end <= len(content)
        if is_whole := is_whole and not _START.search(content, found.end(), end):
            frames.append(Frame(number, content[found.start() : end], *envelope))
        else:
            reason = "the message is cut short or altered: fetch it again, in binary mode"
            problems.append(Problem(number, reason))
        position = end if is_whole else found.end()
