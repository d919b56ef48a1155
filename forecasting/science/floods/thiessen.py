"""A basin's outline, and the share of it that lies nearest to each rain gauge."""

from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Outline = Any  # A shapely polygon or multipolygon, in degrees.
_AXIS, _ECCENTRICITY = 6378.137, 0.0818191908426  # Of WGS 84, in km.
_SLIP = 0.001  # The share of the area that a slip in digitising may put in doubt.


class OutlineError(ValueError):
    pass


def outline_of(geojson: dict[str, Any]) -> Outline:
    """All the polygons as one. Points and lines beside them, such as the outlet, are ignored."""
    try:
        geometries = _geometries(geojson)
        polygons = [_polygon(rings) for each in geometries for rings in _parts(each) if rings]
    except OutlineError:
        raise
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise OutlineError(
            "The outline is not well-formed GeoJSON. Export it again from your GIS as GeoJSON."
        ) from error
    kinds = {str(each["type"]) for each in geometries}
    if kinds and not kinds & {"Polygon", "MultiPolygon"}:
        raise OutlineError(
            f"The outline is a {' and a '.join(sorted(kinds))}, not a polygon. "
            "Export the basin as a polygon layer."
        )
    outline = shapely.union_all(polygons)
    if not outline.area:
        raise OutlineError("The outline is empty. Export a layer that holds the basin's polygon.")
    return outline


def area_km2(outline: Outline) -> float:
    return float(shapely.transform(outline, lambda at: _project(at, _centre(outline))).area)


def weights(outline: Outline, latitudes: ArrayLike, longitudes: ArrayLike) -> Floats:
    """Each gauge's share of the outline. Gauges at one place divide theirs equally."""
    degrees = np.column_stack([longitudes, latitudes]).astype(float)
    if not len(degrees) or not np.isfinite(degrees).all():
        raise ValueError("Thiessen weights need at least one gauge, and a position for each.")
    centre, basin = _flattened(outline)
    places, place, sharing = np.unique(
        _project(degrees, centre).round(6), axis=0, return_inverse=True, return_counts=True
    )
    frame = shapely.get_coordinates(shapely.box(*basin.bounds))[:-1]
    cells = [_cell(frame, own, places) for own in places]
    areas = shapely.area(shapely.intersection(basin, cells))
    return (areas / sharing / areas.sum())[place.ravel()]


def _geometries(node: dict[str, Any] | None) -> list[dict[str, Any]]:
    if not node:
        return []
    if node["type"] == "Feature":
        return _geometries(node["geometry"])
    members = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
    if node["type"] in members:
        return [found for each in node[members[node["type"]]] for found in _geometries(each)]
    return [node]


def _parts(geometry: dict[str, Any]) -> list[Any]:
    if geometry["type"] == "Polygon":
        return [geometry["coordinates"]]
    return geometry["coordinates"] if geometry["type"] == "MultiPolygon" else []


def _polygon(rings: list[Any]) -> Outline:
    shell, *holes = (_ring(ring) for ring in rings)
    return shell.difference(shapely.union_all(holes)) if holes else shell


def _ring(positions: list[Any]) -> Outline:
    """An outline traced from a raster touches itself at corners. Only a crossing changes area."""
    points = np.array([(each[0], each[1]) for each in positions], float).reshape(-1, 2)
    if not np.isfinite(points).all():
        raise ValueError(positions)
    if (beyond := (np.abs(points) > (360, 90)).any(axis=1)).any():
        x, y = points[beyond][0]
        raise OutlineError(
            f"The outline has the point {x:.10g}, {y:.10g}, which is not a longitude and a "
            "latitude: its coordinates are projected, or swapped. Export it in WGS 84 (EPSG:4326)."
        )
    if len(np.unique(points, axis=0)) < 3:
        return shapely.Polygon()
    if np.ptp(points[:, 0]) > 180:
        points[:, 0] %= 360  # It spans the 180th meridian.
    drawn = shapely.Polygon(points)
    pieces = shapely.get_parts(shapely.make_valid(drawn))
    mended = shapely.union_all([piece for piece in pieces if piece.area] or [shapely.Polygon()])
    if abs(mended.area - drawn.area) > _SLIP * mended.area + 1e-12:
        where = shapely.is_valid_reason(drawn).partition("[")[2].rstrip("]").replace(" ", ", ")
        raise OutlineError(
            f"The outline crosses itself, near {where}. Mend it in your GIS and export it again."
        )
    return mended


def _centre(outline: Outline) -> tuple[float, float]:
    corner = shapely.get_coordinates(outline)
    longitudes = (corner[:, 0] - corner[0, 0] + 180) % 360 - 180 + corner[0, 0]
    return (longitudes.min() + longitudes.max()) / 2, outline.centroid.y


@lru_cache(maxsize=8)
def _flattened(outline: Outline) -> tuple[tuple[float, float], Outline]:
    """Projected, and without the detail that could move no weight by 0.0001."""
    centre = _centre(outline)
    flat = shapely.transform(outline, lambda at: _project(at, centre))
    return centre, flat.buffer(0).simplify(1e-4 * flat.area**0.5).buffer(0)


def _project(degrees: Floats, centre: tuple[float, float]) -> Floats:
    """Lambert's azimuthal equal-area projection of the ellipsoid, in km, true at the centre."""
    east, middle = np.radians(degrees[:, 0] - centre[0]), np.radians(centre[1])
    north, origin = (np.arcsin(_zone(at) / _zone(90)) for at in (degrees[:, 1], centre[1]))
    radius = _AXIS * np.sqrt(_zone(90) / 2)
    parallel = _AXIS * np.cos(middle) / np.sqrt(1 - (_ECCENTRICITY * np.sin(middle)) ** 2)
    stretch = parallel / (radius * np.cos(origin))
    across = np.cos(north) * np.cos(east)
    scale = radius * np.sqrt(2 / (1 + np.sin(origin) * np.sin(north) + np.cos(origin) * across))
    x = scale * np.cos(north) * np.sin(east)
    y = scale * (np.cos(origin) * np.sin(north) - np.sin(origin) * across)
    return np.column_stack([x * stretch, y / stretch])


def _zone(latitude: ArrayLike) -> Floats:
    """In proportion to the ellipsoid's area between the equator and a latitude."""
    sine, e = np.sin(np.radians(latitude)), _ECCENTRICITY
    return (1 - e**2) * (sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e)


def _cell(corners: Floats, own: Floats, places: Floats) -> Outline:
    """The part of a convex frame that is nearer to `own` than to any other place."""
    for other in places[np.argsort(np.hypot(*(places - own).T))[1:]]:
        beyond = (corners - (own + other) / 2) @ (other - own)
        if (beyond <= 0).all():
            continue
        cut = np.flatnonzero(beyond * np.roll(beyond, -1) < 0)
        after = (cut + 1) % len(corners)
        share = (beyond[cut] / (beyond[cut] - beyond[after]))[:, None]
        crossings = corners[cut] + share * (corners[after] - corners[cut])
        corners = np.insert(corners, cut + 1, crossings, axis=0)[np.insert(beyond, cut + 1, 0) <= 0]
    return shapely.convex_hull(shapely.multipoints(corners)) if len(corners) else shapely.Polygon()
