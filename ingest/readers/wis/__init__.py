"""BUFR, and the tables of WMO's wis2box."""

from ingest.readers.base import Reader

READERS: tuple[Reader, ...] = ()
