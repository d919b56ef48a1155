"""Reading the files in a delivery.

Their lines are numbered on from one file to the next, so a stored value's line tells its file too.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache

from ingest.positions import places_of
from ingest.readers.base import Options, Problem, Reading, RefusedError, Source
from ingest.readers.decoding import decode, is_binary, is_grib
from ingest.readers.formats import reader_for
from ingest.readers.pieces import Pieces
from ingest.readers.unpacking import LARGEST_HELD, Part, unpack
from stations.catalogue import Statistic
from stations.models import Delivery, Station, Variable


@dataclass
class Contents:
    blank: Source  # What every file of the delivery is read with.
    parts: list[Part]
    progress: Callable[[float], None] = lambda share: None  # told how much has been read

    def __post_init__(self) -> None:
        self._lines_before: list[int] = [0]

    @classmethod
    def of(cls, delivery: Delivery, options: Options | None = None) -> "Contents":
        spanning = Variable.objects.exclude(statistic__in=(Statistic.INSTANT, Statistic.CODE))
        codes = list(delivery.key.stations.values_list("code", flat=True)) if delivery.key else []
        stations = delivery.key.stations.all() if delivery.key else Station.objects.all()
        blank = Source(
            delivery.name,
            "",
            delivery.received_at,
            options or Options(**delivery.options),
            dict(Variable.objects.values_list("code", "unit")),
            frozenset(spanning.values_list("code", flat=True)),
            senders_station=codes[0] if len(codes) == 1 else "",
            places=cache(lambda: places_of(stations)),
        )
        content = delivery.read_content(may_be_packed=delivery.size > LARGEST_HELD)
        return cls(blank, unpack(content, delivery.name))

    def source(self, part: Part) -> Source:
        # A name can carry a bulletin's date, which an archive of one file may keep for it.
        name = part.name if part.name == self.blank.name else f"{part.name} in {self.blank.name}"
        if is_binary(part.content):
            return replace(self.blank, name=name, binary=part.whole())
        return replace(self.blank, name=name, text=decode(part.whole()))

    def readings(self) -> Iterator[Reading]:
        """One of several files that cannot be read costs only itself, as a problem."""
        for number, part in enumerate(self.parts):
            before = self._lines_before_part(number)
            pieces = Pieces.of(part, replace(self.blank, name=part.name))
            # A piece may be stored before the next is refused, so that refuses the delivery.
            for at, reading in enumerate(pieces.readings() if pieces else [self._read(part)]):
                self.progress((number + at / (pieces.number if pieces else 1)) / len(self.parts))
                yield _numbered_on(reading, before) if before else reading

    def _read(self, part: Part) -> Reading:
        try:
            source = self.source(part)
            reader = reader_for(source)
            reading = reader.read(source)
        except RefusedError as refusal:
            if len(self.parts) == 1:
                raise
            return Reading(problems=[Problem(1, f"The file was not read. {refusal}")])
        return replace(reading, format=reading.format or reader.NAME)

    def locate(self, line: int) -> tuple[Part, int]:
        """The file that a line of the delivery is in, and its number there."""
        self._lines_before_part(len(self.parts) - 1)
        number = max(bisect_left(self._lines_before, line) - 1, 0)
        return self.parts[number], line - self._lines_before[number]

    def located(self, problem: Problem) -> Problem:
        if len(self.parts) == 1:
            return problem
        part, line = self.locate(problem.line)
        return problem._replace(file=part.name, line=line)

    def _lines_before_part(self, number: int) -> int:
        for part in self.parts[len(self._lines_before) - 1 : number]:
            # No fewer than its lines in any encoding, its messages or its JSON items.
            marks = (b"GRIB", b"7777") if is_grib(part.content) else (b"\n", b"\r", b"BUFR", b"{")
            ends = map(part.whole().count, marks)
            self._lines_before.append(self._lines_before[-1] + sum(ends) + 1)
        return self._lines_before[number]


def _numbered_on(reading: Reading, before: int) -> Reading:
    for table in (reading.observations, reading.soundings, reading.forecasts):
        if len(table):
            table["line"] += before
    return replace(
        reading,
        stations=[row._replace(line=row.line + before) for row in reading.stations],
        described=[row._replace(line=row.line + before) for row in reading.described],
        problems=[each._replace(line=each.line + before) for each in reading.problems],
    )
