"""Reading a file as a delivery would, with no database."""

from dataclasses import replace
from datetime import UTC, datetime

from ingest.readers.base import Options, Source
from ingest.readers.decoding import decode, is_binary
from ingest.readers.formats import reader_for
from ingest.readers.unpacking import unpack
from stations.catalogue import VARIABLES, Statistic

UNITS = {code: entry.unit for code, entry in VARIABLES.items()}
SPANNING = frozenset(
    code
    for code, entry in VARIABLES.items()
    if entry.statistic not in (Statistic.INSTANT, Statistic.CODE)
)


def read(content, name="file", places=(), **options):
    (part,) = unpack(content.encode() if isinstance(content, str) else content, name)
    text, binary = ("", part.content) if is_binary(part.content) else (decode(part.content), b"")
    source = Source(name, text, datetime.now(UTC), Options(**options), UNITS, SPANNING, binary)
    source = replace(source, places=lambda: list(places))
    return reader_for(source).read(source)
