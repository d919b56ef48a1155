from itertools import product

import numpy as np
import pytest

from ingest.readers.base import Place, RefusedError
from tests.model_output import grids
from tests.model_output.grids import eccodes, message, regular
from tests.readers import reading
from tests.realdata import DATA, needs_real_data


def read(content, *positions, **options):
    positions = positions or [(4.6, -74.1)]
    places = [Place(f"S{n}", *position, 0, 2**35) for n, position in enumerate(positions)]
    return reading.read(content, places=places, **options)


def scattered(count, south=-87.8, north=87.8, west=-180, east=180):
    """ecCodes has no answer beyond the last row of a Gaussian grid."""
    return np.random.default_rng(1).uniform((south, west), (north, east), (count, 2)).tolist()


def nearest_by_eccodes(content, positions):
    handle = eccodes.codes_new_from_message(content)
    points = eccodes.codes_grib_find_nearest_multiple(handle, False, *zip(*positions, strict=True))
    eccodes.codes_release(handle)
    return np.array([point["value"] for point in points])


@needs_real_data
@pytest.mark.parametrize(
    ("name", "line", "others"),
    [
        ("gfs-2011100800-f072", 3, ["air_temperature"]),
        ("gaussian-2004022912-f120", 3, ["station_pressure"]),
    ],
)
def test_real_grids_give_the_nearest_point_of_eccodes(name, line, others):
    content, positions = (DATA / f"grids/{name}.grib2").read_bytes(), scattered(100)
    rows = read(content, *positions).forecasts
    expected = nearest_by_eccodes(
        b"GRIB" + content.split(b"7777GRIB")[line - 1] + b"7777", positions
    )
    assert rows["value"][rows["line"] == line].tolist() == pytest.approx(
        expected - 273.15, abs=1e-6
    )
    extremes = ["air_temperature_max", "air_temperature_min"]
    assert set(rows["variable"]) == {*others, *extremes, "precipitation"}


@pytest.mark.parametrize(
    ("grid", "area"),
    [
        (regular(90, -90, 0, 350, 10), ()),
        (regular(90, -90, -180, 170, 10), ()),
        (regular(10, -10, 170, 190), (-10, 10, 170, 190)),
        (regular(70, 50, -10, 10), (50, 70, -10, 10)),
        ("regular_gg_sfc_grib2", ()),
        ("reduced_gg_pl_32_grib2", ()),
    ],
)
def test_grids_give_the_nearest_point_of_eccodes(grid, area):
    content = message(np.random.default_rng(2).uniform(250, 300, 9000), grid=grid)
    positions = [(lat, (lon + 180) % 360 - 180) for lat, lon in scattered(60, *area)]
    expected = nearest_by_eccodes(content, positions) - 273.15
    assert read(content, *positions).forecasts["value"].tolist() == pytest.approx(
        expected, abs=1e-6
    )


@pytest.mark.parametrize(
    ("westward", "northward", "by_columns", "to_and_fro"), list(product((0, 1), repeat=4))
)
def test_any_scanning_order_and_bilinear(westward, northward, by_columns, to_and_fro):
    field = 273.15 + np.arange(10, -1, -1)[:, None] + np.arange(7) / 10
    field = field[:: -1 if northward else 1, :: -1 if westward else 1]
    field = (field.T if by_columns else field).copy()
    if to_and_fro:
        field[1::2] = field[1::2, ::-1].copy()
    grid = regular(
        east=286,
        iScansNegatively=westward,
        jScansPositively=northward,
        jPointsAreConsecutive=by_columns,
        alternativeRowScanning=to_and_fro,
    )
    content, positions = message(field.ravel(), grid=grid), [(2.75, -78.75), (0, -74)]
    for how, expected in (("nearest", [3.1, 0.6]), ("bilinear", [2.875, 0.6])):
        values = read(content, *positions, interpolation=how).forecasts["value"]
        assert values.tolist() == pytest.approx(expected, abs=1e-4)


def test_a_pole_takes_the_last_row_of_a_gaussian_grid():
    content = message([250] * 128 + [280] * 128 * 62 + [220] * 128, grid="regular_gg_sfc_grib2")
    assert read(content, (90, 0), (-90, 0)).forecasts["value"].tolist() == [-23.15, -53.15]


def test_stations_outside_or_masked_get_nothing_and_a_notice():
    content = message([9999, *[280] * 120], bitmapPresent=1)
    result = read(
        content, (9.9, -79.9), (9.4, -79.4), (11, -75), (5, 105), interpolation="bilinear"
    )
    assert result.forecasts[["station", "value"]].to_numpy().tolist() == [["S1", 6.85]]
    assert [notice.split(": ")[1] for notice in result.notices] == ["2 (S2, S3).", "1 (S0)."]


def test_fields_that_share_a_message_in_a_child_process(child_process):
    wind = grids.joined(message(3, grids.U, end=6), message(-4, grids.V, end=6))
    rain = message(2, grids.RAIN, 0, 6) + message(0.001, grids.RATE, 0, 6)
    result = read(wind + rain + message(0.001, grids.RATE, 6, 7) + message(270, grids.ALOFT))
    assert result.forecasts[["line", "variable", "period", "value"]].to_numpy().tolist() == [
        [1, "wind_speed", "", 5],
        [2, "precipitation", "6h", 2],
        [4, "precipitation", "1h", pytest.approx(3.6)],
    ]
    assert result.notices[0].startswith("Fields not read: 1.")


def test_names_of_models_and_members():
    content = message(280, generatingProcessIdentifier=81) + message(280, member=3)
    content += message(280, centre=78, generatingProcessIdentifier=1)
    assert read(content).forecasts["model"].tolist() == ["gfs", "gfs-m03", "edzw-1"]
    assert read(content, model="ours").forecasts["model"].tolist() == ["ours-m03", "ours"]


@pytest.mark.parametrize("kept", [3, 10, 100, -2])
def test_a_message_cut_short_costs_only_itself(kept):
    cut = message(281, end=3)[:kept]
    for content in (message(280) + cut, message(280) + cut + message(280)):
        result = read(content)
        assert result.forecasts["value"].tolist() == [6.85]
        assert [(each.line, "cut short" in each.reason) for each in result.problems] == [(2, True)]


def test_what_cannot_be_read_says_why(monkeypatch):
    old = eccodes.codes_get_message(eccodes.codes_grib_new_from_samples("GRIB1"))
    assert "edition 1" in read(old).problems[0].reason
    projected = message(280, grid="polar_stereographic_sfc_grib2")
    assert "polar_stereographic: regrid" in read(projected).problems[0].reason
    with pytest.raises(RefusedError, match="outside the grid"):
        read(message(280), (50, 50))
    with pytest.raises(RefusedError, match="Ingest a stations file"):
        reading.read(message(280))
    monkeypatch.setattr("ingest.readers.grib.reader.find_spec", lambda _: None)
    with pytest.raises(RefusedError, match="pip install eccodes eccodeslib"):
        read(message(280))
