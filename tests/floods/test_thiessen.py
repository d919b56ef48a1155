import json

import numpy as np
import pandas as pd
import pytest
import shapely

from forecasting.science.floods.thiessen import OutlineError, area_km2, outline_of, weights
from tests.realdata import DATA, needs_real_data


def box(west=0.0, east=0.4, south=-0.1, north=0.1):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": list(rings)}


def layer(*geometries):
    features = [{"type": "Feature", "geometry": each} for each in geometries]
    return {"type": "FeatureCollection", "features": features}


@pytest.mark.parametrize(
    ("longitudes", "expected"),
    [
        ([5], [1]),
        ([0, 0.2], [0.25, 0.75]),
        ([0.3, -0.1, 0.1, 2], [0.5, 0, 0.5, 0]),
        ([-0.3, 0.5], [0.25, 0.75]),
        ([0.2, 0, 0.2], [0.375, 0.25, 0.375]),
    ],
)
def test_gauges_in_a_line_share_a_rectangle(longitudes, expected):
    found = weights(outline_of(polygon(box())), [0] * len(longitudes), longitudes)
    assert found == pytest.approx(expected, abs=1e-4)


def test_far_from_the_equator_nearness_is_in_kilometres():
    """At 60° a degree of longitude is half as long, so the eastern gauge is the nearer."""
    outline = outline_of(polygon(box(9.99, 10.01, 59.99, 60.01)))
    assert weights(outline, [60.3, 60], [10, 10.4]) == pytest.approx([0, 1])
    assert area_km2(outline) == pytest.approx(0.02**2 * 111.412 * 55.800, rel=1e-4)


@pytest.mark.parametrize(
    ("geojson", "share"),
    [
        (polygon([[*point, 1500] for point in box()[:0:-1]]), 1),
        (polygon(box(), box(0.1, 0.2, -0.05, 0.05)), 7 / 8),
        (layer(polygon(box(0, 0.3)), polygon(box(0.2)), None), 1),
        (layer({"type": "Point", "coordinates": [0, 0]}, polygon(box())), 1),
        ({"type": "MultiPolygon", "coordinates": [[box(179.8, 180)], [box(-180, -179.8)]]}, 1),
        (polygon(box(179.8, -179.8)), 1),
    ],
)
def test_what_gis_programs_write_is_accepted(geojson, share):
    assert area_km2(outline_of(geojson)) == pytest.approx(share * 0.08 * 111.319 * 110.574, 1e-4)


@pytest.mark.parametrize(
    ("geojson", "cause"),
    [
        ({"type": "LineString", "coordinates": box()}, "is a LineString, not a polygon"),
        (polygon([[0, 0], [2, 2], [2, 0], [0, 2]]), "crosses itself, near 1, 1"),
        (polygon(box(500_000, 510_000)), "projected"),
        (polygon([[0, 0], [1, 1], [2, 2]]), "empty"),
        (layer(), "empty"),
        ({"type": "Polygon", "coordinates": box()}, "not well-formed"),
        ([1], "not well-formed"),
    ],
)
def test_a_broken_outline_is_refused_with_its_cause(geojson, cause):
    with pytest.raises(OutlineError, match=cause):
        outline_of(geojson)


@needs_real_data
def test_the_jiboa_agrees_with_a_count_on_a_fine_grid():
    outline = outline_of(json.loads((DATA / "thiessen/jiboa.geojson").read_text()))
    gauges = pd.read_csv(DATA / "thiessen/jiboa-gauges.csv")
    west, south, east, north = outline.bounds
    x, y = np.meshgrid(np.linspace(west, east, 400), np.linspace(south, north, 400))
    inside = shapely.contains_xy(outline, x, y)
    x, y = x[inside, None], y[inside, None]
    across = (x - gauges["long"].to_numpy()) * 111.34 * np.cos(np.radians(y))
    nearest = np.hypot(across, (y - gauges["lat"].to_numpy()) * 110.64).argmin(axis=1)
    found = weights(outline, gauges["lat"], gauges["long"])
    assert (found.sum(), round(area_km2(outline))) == (pytest.approx(1), 432)
    assert found == pytest.approx(np.bincount(nearest, minlength=14) / len(x), abs=0.0005)
