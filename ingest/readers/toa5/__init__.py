"""Campbell Scientific's TOA5: one table of a logger, under four lines of header."""

from ingest.readers.toa5.reader import NAME, layout_of, read, recognises

__all__ = ["NAME", "layout_of", "read", "recognises"]
