"""FM-12 SYNOP: surface reports from land stations, as bulletins, lines or Ogimet listings."""

from ingest.readers.synop.reader import read_reports
from ingest.readers.synop.reports import find_reports

__all__ = ["find_reports", "read_reports"]
