"""Choosing the reader for a file."""

from ingest.readers import (
    coded_reports,
    forecasts_csv,
    igra,
    mapped,
    national,
    observations_csv,
    observations_json,
    soundings_csv,
    stations_csv,
    toa5,
    wis,
)
from ingest.readers.base import Reader, RefusedError, Source
from ingest.readers.grib import reader as grib

# The first that recognises a file reads it.
READERS: tuple[Reader, ...] = (
    grib,
    observations_json,
    mapped,
    toa5,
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
        f'The format is not recognised: the file begins "{first_line}". If it is a table with no '
        "header, or an unusual one, say what its columns are in a mapping: give --mapping, or use "
        "the upload page. With no mapping, Aforo reads tables with usual headers, such as "
        "station,time,variable,value; JSON; SYNOP, TEMP, BUFR and IGRA 2; GRIB2; Campbell TOA5; "
        "and the files of IDEAM, CONAGUA, INMET, GHCN-Daily, Ogimet and wis2box."
    )
