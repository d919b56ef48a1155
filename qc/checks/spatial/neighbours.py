"""Which places can judge which."""

from dataclasses import dataclass

import numpy as np

from qc.checks.arrays import Floats, Integers, Mask
from qc.checks.spatial.settings import SpatialSettings

EARTH_RADIUS_KM = 6371.0


@dataclass(frozen=True)
class Places:
    """Where series are measured, in degrees and metres, with NaN for what is unknown.

    Places of one station (a second sensor, or its site after a move) never judge each other.
    """

    station: Integers
    latitude: Floats
    longitude: Floats
    elevation: Floats
    rank: Integers | None = None  # Settles ties, so that the order of storing does not.
    in_service: Mask | None = None  # Only these can be candidates.

    def __len__(self) -> int:
        return len(self.station)


def distance_km(places: Places, one: Integers | int, other: Integers) -> Floats:
    """Great-circle distances, by the haversine formula."""
    north, other_north = np.radians(places.latitude[one]), np.radians(places.latitude[other])
    east = np.radians(places.longitude[one] - places.longitude[other])
    haversine = (
        np.sin((north - other_north) / 2) ** 2
        + np.cos(north) * np.cos(other_north) * np.sin(east / 2) ** 2
    )
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def correlation(
    places: Places, one: Integers | int, other: Integers, settings: SpatialSettings
) -> Floats:
    """exp(−d / D) × (1 + exp(−|Δz| / H)) / 2, for distance d and height difference Δz.

    An unknown height counts as a very different one, which keeps matrices positive definite.
    """
    rise = np.abs(places.elevation[one] - places.elevation[other])
    vertical = (1 + np.nan_to_num(np.exp(-rise / settings.correlation_metres))) / 2
    return np.exp(-distance_km(places, one, other) / settings.correlation_km) * vertical


def within(places: Places, target: int, radius_km: float) -> Integers:
    """The places of other stations within a radius."""
    apart = np.radians(np.abs(places.latitude - places.latitude[target])) * EARTH_RADIUS_KM
    others = np.flatnonzero((apart <= radius_km) & (places.station != places.station[target]))
    others = others[distance_km(places, target, others) <= radius_km]
    return others if places.rank is None else others[np.argsort(places.rank[others])]


def by_distance(places: Places, target: int, radius_km: float) -> Integers:
    others = within(places, target, radius_km)
    return others[np.argsort(distance_km(places, target, others), kind="stable")]


def by_correlation(places: Places, target: int, settings: SpatialSettings) -> Integers:
    others = within(places, target, settings.radius_km)
    return others[np.argsort(-correlation(places, target, others, settings), kind="stable")]


def candidates(places: Places, target: int, settings: SpatialSettings) -> Integers:
    """The places that may judge a target, best correlated first."""
    others = by_correlation(places, target, settings)
    if places.in_service is not None:
        others = others[places.in_service[others]]
    return others[: settings.candidates]


def nearest(places: Places, count: int, radius_km: float) -> Integers:
    """[places, count]: each place's nearest places of other stations, padded with −1."""
    table = np.full((len(places), count), -1, dtype=np.int64)
    for target in range(len(places)):
        others = by_distance(places, target, radius_km)[:count]
        table[target, : len(others)] = others
    return table
