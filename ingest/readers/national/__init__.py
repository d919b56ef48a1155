"""The downloads and catalogues of national services."""

from ingest.readers.base import Reader
from ingest.readers.national import (
    conagua_catalogue,
    conagua_daily,
    dhime,
    ghcn_csv,
    ghcn_dly,
    ghcn_stations,
    ghcn_wide,
    ideam_catalogue,
    inmet,
)

READERS: tuple[Reader, ...] = (
    dhime,
    ideam_catalogue,
    conagua_daily,
    conagua_catalogue,
    inmet,
    ghcn_dly,
    ghcn_csv,
    ghcn_wide,
    ghcn_stations,
)
