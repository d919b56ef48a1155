"""ghcnd-stations.txt, the list of GHCN-Daily's stations, in fixed columns."""

import re

from ingest.readers.base import Problem, Reading, Source
from ingest.readers.national import ghcn
from ingest.readers.national.headings import first_lines
from ingest.readers.national.places import Describer

NAME = "GHCN-Daily stations"
_START = re.compile(rf"{ghcn.IDENTIFIER} .{{8}} .{{9}} ")
# The inventory begins alike, but has an element where this has the elevation.
_PLACED = re.compile(
    rf"{ghcn.IDENTIFIER} [ \d-]{{3}}\.\d{{4}} [ \d-]{{4}}\.\d{{4}} [ \d-]{{4}}\.\d "
)
_COLUMNS = {
    "latitude": slice(12, 20),
    "longitude": slice(21, 30),
    "elevation": slice(31, 37),
    "state": slice(38, 40),
    "name": slice(41, 71),
    "wmo": slice(80, 85),
}


def recognises(source: Source) -> bool:
    return any(_PLACED.match(line.lstrip()) for line in first_lines(source)[:10])


def read(source: Source) -> Reading:
    describer, stations = Describer(source.received.date(), is_western=False), []
    for number, written in enumerate(source.text.split("\n"), 1):
        if _START.match(line := written.lstrip()):
            facts = {name: line[columns].strip() for name, columns in _COLUMNS.items()}
            stations.append(describer.station(number, line[:11], facts, ""))
        elif line:
            reason = "The line should begin with a GHCN identifier, a latitude and a longitude."
            describer.problems.append(Problem(number, reason, written))
    return Reading(ghcn.SCHEME, stations=stations, problems=describer.problems)
