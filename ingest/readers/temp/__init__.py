"""FM-35 TEMP: radiosonde ascents from land stations, in parts A to D."""

from ingest.readers.temp.reader import read_reports
from ingest.readers.temp.reports import find_reports

__all__ = ["find_reports", "read_reports"]
