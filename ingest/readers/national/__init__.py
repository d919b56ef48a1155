"""The downloads and catalogues of national services."""

from ingest.readers.base import Reader

READERS: tuple[Reader, ...] = ()
