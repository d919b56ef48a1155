"""Any table of observations, through the mapping that came with it."""

from ingest.readers import coded_reports, igra, observations_csv, toa5
from ingest.readers.base import Reading, Source
from ingest.readers.tables.mapping import parse_mapping
from ingest.readers.tables.observations import read_observations

NAME = "mapped table"


def recognises(source: Source) -> bool:
    """A logger's table has a reader of its own, which follows the mapping too."""
    others = (toa5, igra, coded_reports)
    is_mapped = bool(source.options.mapping and source.text)
    return is_mapped and not any(reader.recognises(source) for reader in others)


def read(source: Source) -> Reading:
    mapping = parse_mapping(source.options.mapping, source.units)
    return read_observations(observations_csv.layout_of(source, mapping))
