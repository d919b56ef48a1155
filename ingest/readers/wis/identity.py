"""WIGOS station identifiers, and the stations that reports describe."""

import re
from math import isnan

from ingest.readers.base import StationRow
from stations.wigos import wmo_number_in

_IDENTIFIER = re.compile(r"(\d{1,2})-(\d{1,5})-(\d{1,5})-([!-~]{1,32})", re.ASCII)
RANGES = {
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    "elevation": (-500, 9000),
    "barometer_height": (-500, 9000),
}


def wigos_identifier(text: str) -> str:
    """In its one spelling; empty if it is not one."""
    found = _IDENTIFIER.fullmatch(text.strip())
    if not found:
        return ""
    series, issuer, issue, local = *map(int, found.groups()[:3]), found[4].upper()
    if issuer in (20000, 20001) and local.isdigit():
        local = local.zfill(5)  # Spreadsheets drop the zero of blocks 01 to 09.
    return f"{series}-{issuer}-{issue}-{local}"


def identify(parts: list[str], block: float, number: float) -> tuple[str, str]:
    """A report's WIGOS identifier and WMO number. Either is empty if there is none."""
    wmo = f"{block:02.0f}{number:03.0f}" if 1 <= block <= 99 and 0 <= number <= 999 else ""
    code = wigos_identifier("-".join(parts))
    if not code or re.fullmatch(r"\d+-0-0-0+", code):  # Some encoders write zeros for none.
        code = wmo and f"0-20000-0-{wmo}"
    return code, wmo_number_in(code) or wmo


def placed(row: StationRow, **position: float) -> StationRow:
    """With as much of the position as is given and possible."""
    known = {
        name: round(float(value), 6)
        for name, value in position.items()
        if not isnan(value) and RANGES[name][0] <= value <= RANGES[name][1]
    }
    if not (
        known.keys() >= {"latitude", "longitude"} and (known["latitude"] or known["longitude"])
    ):
        known = {name: value for name, value in known.items() if not name.endswith("itude")}
    return row._replace(**known)  # type: ignore[arg-type]
