"""Reading a long table a piece at a time, so that memory does not grow with the file.

What is settled for a whole file, such as the order of day and month or the decimal mark, must come
out the same in every piece. So each is read with the file's head and a sample of all its lines,
and with the block on either side, where a series that is cut in two goes on.
"""

import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import IO, NamedTuple, Self

import numpy as np

from ingest.readers import mapped, observations_csv
from ingest.readers.base import Problem, Reader, Reading, RefusedError, Source
from ingest.readers.decoding import as_lines, decode, is_binary
from ingest.readers.formats import reader_for
from ingest.readers.tables.headers import find_header
from ingest.readers.unpacking import Part

MOST_AT_ONCE, VALUES_IN_A_PIECE = 2_200_000, 1_150_000
BLOCK, SMALLEST = 2**18, 2**23  # bytes: between samples, and of a file worth looking at
_HEAD_LINES, _SAMPLE_LINES, _LONGEST_RECORD = 300, 3, 5


class _Block(NamedTuple):
    size: int  # bytes
    first: int  # its first line's number
    lines: int
    sample: list[str]  # its first lines


class Pieces(NamedTuple):
    part: Part
    head: Source
    reader: Reader
    blocks: list[_Block]
    number: int  # of pieces

    @classmethod
    def of(cls, part: Part, blank: Source) -> Self | None:
        """None for a file that is read whole."""
        start = part.content[:BLOCK]
        # In UTF-16 a byte is not a line's end. Repeated hours need their whole night.
        is_unfit = is_binary(start) or b"\0" in start or blank.options.repeated_hour == "in-order"
        if is_unfit or b"\n" not in start or (len(part.content) < SMALLEST and not part.spool):
            return None
        try:
            head = replace(blank, text=decode(start.rpartition(b"\n")[0]))
            reader = reader_for(head)
        except RefusedError:
            return None
        if reader not in (observations_csv, mapped):
            return None
        header = find_header(head.text, head.units)
        cells = max(map(head.text.rpartition("\n")[2].count, ",;\t|")) + 1
        on_a_line = 1 if header and "value" in header.names else max(cells - 3, 1)
        lines = head.text.count("\n") * part.opened().seek(0, os.SEEK_END) / len(start)
        if on_a_line * lines <= MOST_AT_ONCE:
            return None
        blocks = list(_blocks(part.opened()))
        values = on_a_line * sum(block.lines for block in blocks)
        return cls(part, head, reader, blocks, -(-values // VALUES_IN_A_PIECE))

    def readings(self) -> Iterator[Reading]:
        size, told = len(self.blocks), set[Problem]()
        for _, numbers in groupby(range(size), lambda at: at * self.number // size):
            yield self._read(list(numbers), told)

    def _read(self, own: list[int], told: set[Problem]) -> Reading:
        """`told` has what was said of the file's head, such as that a column is not read."""
        file, texts, lines = self.part.opened(), [], []
        file.seek(sum(block.size for block in self.blocks[: max(own[0] - 1, 0)]))
        for number, block in enumerate(self.blocks):
            is_whole = own[0] - 1 <= number <= own[-1] + 1
            texts.append(_text(file.read(block.size)) if is_whole else "".join(block.sample))
            lines.append(block.first + np.arange(block.lines if is_whole else len(block.sample)))
        lines.append(np.array([_end(self.blocks[-1])]))  # The text ends with an empty one.
        source = replace(self.head, text="".join(texts), line_numbers=np.concatenate(lines))
        del texts
        reading = self.reader.read(source)
        first, end = self.blocks[own[0]].first, _end(self.blocks[own[-1]])
        rows = reading.observations
        head = len(self.blocks[0].sample)
        problems = [
            each
            for each in reading.problems
            if first <= each.line < end
            or (each.line <= head and not each.rejected and each not in told)
        ]
        told.update(each for each in problems if each.line <= head)
        return replace(
            reading,
            format=self.reader.NAME,
            observations=rows[rows["line"].between(first, end - 1)],
            problems=problems,
        )


def _end(block: _Block) -> int:
    return block.first + block.lines


def _text(content: bytes) -> str:
    return as_lines(content).removesuffix("\n") + "\n"


def _blocks(file: IO[bytes]) -> Iterator[_Block]:
    first = 1
    while content := file.read(BLOCK) + file.readline():
        for _ in range(_LONGEST_RECORD):  # A quoted cell may go on over a few lines.
            content += file.readline() if content.count(b'"') % 2 else b""
        text = _text(content)
        wanted = _HEAD_LINES if first == 1 else _SAMPLE_LINES
        sample = [f"{line}\n" for line in text.split("\n", wanted)[:-1]]
        while sample and "".join(sample).count('"') % 2 and first > 1:
            sample.pop()
        yield _Block(len(content), first, text.count("\n"), sample)
        first += text.count("\n")
