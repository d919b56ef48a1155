"""What WMO's networks exchange besides bulletins: BUFR, wis2box's tables and Ogimet's listings."""

from ingest.readers.base import Reader
from ingest.readers.wis import aws, bufr, ogimet, station_list

READERS: tuple[Reader, ...] = (bufr, aws, station_list, ogimet)
