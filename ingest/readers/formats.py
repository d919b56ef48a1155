"""Choosing the reader for a file."""

from ingest.readers import (
    coded_reports,
    forecasts_csv,
    igra,
    national,
    observations_csv,
    soundings_csv,
    stations_csv,
    wis,
)
from ingest.readers.base import Reader, RefusedError, Source

# The first that recognises a file reads it.
READERS: tuple[Reader, ...] = (
    *wis.READERS,
    *national.READERS,
    forecasts_csv,
    soundings_csv,
    observations_csv,
    stations_csv,
    igra,
    coded_reports,
)


def reader_for(source: Source) -> Reader:
    for reader in READERS:
        if reader.recognises(source):
            return reader
    first_line = source.text[:5000].strip().partition("\n")[0][:80]
    raise RefusedError(
        f'The format is not recognised: the file begins "{first_line}". Aforo reads SYNOP reports '
        "(AAXX), TEMP reports (TTAA), IGRA 2 soundings, and CSV whose header names its columns, "
        "such as station,time,variable,value or station,name,latitude,longitude,elevation,timezone."
    )
