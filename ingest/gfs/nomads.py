"""Asking the grib filter for one step of one run."""

from collections.abc import Sequence
from datetime import datetime
from http import HTTPStatus
from http.client import HTTPException
from math import ceil, floor
from typing import Any, NamedTuple
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

import numpy as np

from ingest.readers.grib.framing import find_fields

ADDRESS = "https://nomads.ncep.noaa.gov/cgi-bin/filter_gfs_0p25.pl"
PAUSE = 10  # seconds between requests, as the filter's help page asks
LAST_HOURLY, LAST_LEAD = 120, 384
_VARIABLES = ("TMP", "TMAX", "TMIN", "DPT", "RH", "APCP", "UGRD", "VGRD", "TCDC", "PRMSL")
_LEVELS = (
    "2_m_above_ground",
    "10_m_above_ground",
    "surface",
    "mean_sea_level",
    "entire_atmosphere",
)
_TIMEOUT = 120  # seconds
_LARGEST = 64 * 2**20  # These fields take about 10 MB for the whole globe.


class StepError(Exception):
    """This step cannot be had now. Others may."""


class ServerError(Exception):
    """The server is down, or is turning us away. No more requests should follow for a while."""


class Box(NamedTuple):
    """Named as the filter names them. Across the date line, `rightlon` goes beyond 180."""

    leftlon: int
    rightlon: int
    bottomlat: int
    toplat: int


def box_around(latitudes: Sequence[float], longitudes: Sequence[float], margin: float) -> Box:
    """The narrowest one, in whole degrees: it leaves out the widest gap between the stations."""
    circle = np.unique((np.asarray(longitudes) + 180) % 360 - 180)
    gaps = np.diff(circle, prepend=circle[-1] - 360)
    west = circle[gaps.argmax()]
    left, right = floor(west - margin), ceil(round(west + 360 - gaps.max() + margin, 6))
    if right - left >= 360:
        left, right = 0, 360
    elif left < -180:
        left, right = left + 360, right + 360
    south, north = floor(min(latitudes) - margin), ceil(max(latitudes) + margin)
    return Box(left, right, max(south, -90), min(north, 90))


def leads(last: int, step: int) -> list[int]:
    """GFS is hourly for five days, and then three-hourly."""
    return [h for h in range(0, last + 1, step) if h <= LAST_HOURLY or h % 3 == 0]


def pause_for(address: str, wanted: float) -> float:
    is_noaa = f".{urlsplit(address).hostname}".rstrip(".").endswith(".noaa.gov")
    return max(wanted, PAUSE) if is_noaa else wanted


def step_address(address: str, issued: datetime, lead: int, box: Box) -> str:
    query = {
        "dir": f"/gfs.{issued:%Y%m%d}/{issued:%H}/atmos",
        "file": f"gfs.t{issued:%H}z.pgrb2.0p25.f{lead:03}",
        **{f"var_{name}": "on" for name in _VARIABLES},
        **{f"lev_{name}": "on" for name in _LEVELS},
        "subregion": "",
        **box._asdict(),
    }
    return f"{address}?{urlencode(query)}"


class _NoRedirects(HTTPRedirectHandler):
    """NOMADS redirects a client that asks too often."""

    def redirect_request(self, *args: Any, **kwargs: Any) -> None:
        return None


def fetch(address: str, issued: datetime, is_old: bool) -> bytes:
    """Whole GRIB of this run. `is_old` if NOMADS may have dropped it, when it answers 403."""
    request = Request(address, headers={"User-Agent": "Aforo"})
    try:
        with build_opener(_NoRedirects).open(request, timeout=_TIMEOUT) as response:
            content: bytes = response.read(_LARGEST + 1)
            is_cut = bool(response.length) or len(content) > _LARGEST
    except HTTPError as error:
        error.close()
        if error.code == HTTPStatus.NOT_FOUND or (is_old and error.code == HTTPStatus.FORBIDDEN):
            raise StepError(f"is not on the server (HTTP {error.code})") from None
        raise ServerError(f"The server answered HTTP {error.code}.") from None
    except (OSError, HTTPException, ValueError) as error:
        raise ServerError(f"The connection failed: {getattr(error, 'reason', error)}.") from None
    frames, faults = find_fields(content)
    if not frames and b"not present" in content:
        raise StepError("is not on the server")
    if content and not frames and not faults:
        raise ServerError("The server sent a page instead of GRIB. Check the address.")
    if is_cut or faults or not frames:
        raise StepError("came empty or cut short")
    if any(frame.run != issued.timetuple()[:4] for frame in frames):
        raise StepError("came from another run")
    return content
