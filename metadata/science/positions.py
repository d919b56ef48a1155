"""Whether a position can be right. Degrees, with east and north positive."""

import re
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike, NDArray

Point = tuple[float, float]  # latitude, longitude
_WIDEST_ZONE = 50  # degrees either side. China's is nearly that.
_FAR_FROM_ZONE_KM = 2500


def km(one: tuple[ArrayLike, ArrayLike], other: Point) -> NDArray[np.float64]:
    (a, b), (c, d) = np.radians(np.asarray(one)), np.radians(other)
    cosine = np.sin(a) * np.sin(c) + np.cos(a) * np.cos(c) * np.cos(b - d)
    return np.asarray(6371 * np.arccos(np.clip(cosine, -1, 1)))


def mendings(point: Point) -> dict[str, Point]:
    """Where it would be without each slip: a wrong sign of either, or the two swapped."""
    latitude, longitude = point
    mended = {"longitude": (latitude, -longitude), "latitude": (-latitude, longitude)}
    if abs(longitude) <= 90:
        mended["swapped"] = longitude, latitude
    return mended


def likely_slip(point: Point, around: Point, within_km: float) -> str:
    """The one whose mending brings it nearest, if that is near enough."""
    mended = mendings(point)
    slip = min(mended, key=lambda name: float(km(mended[name], around)))
    near_enough = min(within_km, float(km(point, around)) / 2)
    return slip if km(mended[slip], around) <= near_enough else ""


def against_zone(point: Point, zone: str) -> str:
    """A slip, "elsewhere", or nothing. UTC says nothing of where a station is."""
    if fixed := re.fullmatch(r"Etc/GMT([+-][1-9]\d?)", zone):
        place = point[0], -15.0 * int(fixed[1])
    elif zone in _zone_places():
        place = _zone_places()[zone]
    else:
        return ""
    if km(point, place) <= _FAR_FROM_ZONE_KM:
        return ""
    is_outside = abs((point[1] - place[1] + 180) % 360 - 180) > _WIDEST_ZONE
    return (
        likely_slip(point, place, 2 * _FAR_FROM_ZONE_KM if is_outside else _FAR_FROM_ZONE_KM / 2)
        or "elsewhere" * is_outside
    )


@cache
def _zone_places() -> dict[str, Point]:
    """Of each zone's main city."""
    table = (files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8")
    rows = re.findall(r"^\w\w\t([+-]\d\d)(\d\d)\d*([+-]\d{3})(\d\d)\d*\t(\S+)", table, re.MULTILINE)

    def degrees(whole: str, minutes: str) -> float:
        return int(whole) + int(whole[0] + minutes) / 60

    return {zone: (degrees(a, b), degrees(c, d)) for a, b, c, d, zone in rows}
