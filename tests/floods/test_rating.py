from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from forecasting.science.floods.rating import Table
from forecasting.science.floods.rating_fit import FitError, fit, outlying
from ingest.readers.base import Options, RefusedError
from ingest.readers.level_tables import Sheet, read_capacity, read_gaugings, read_rating
from tests.realdata import DATA, needs_real_data

STAGES = np.linspace(0.5, 3, 30)
NOISE = np.exp(np.random.default_rng(1).normal(0, 0.02, 30))


def channel(stage):
    return 20 * (stage - 0.3) ** 1.8


def test_one_power_law_is_recovered_and_nothing_flows_below_it():
    curve = fit(STAGES, channel(STAGES) * NOISE)
    assert np.array(curve.segments) == pytest.approx(np.array([[0.3, 20, 0.3, 1.8]]), rel=0.06)
    assert curve.flow([-1, 0.2]).tolist() == [0, 0]
    assert curve.is_extrapolated(np.array([0.4, 0.5, 3, 3.1])).tolist() == [1, 0, 0, 1]


def test_a_flood_plain_gets_a_segment_that_meets_the_channels():
    truth = np.where(STAGES < 2, channel(STAGES), channel(2) * np.abs((STAGES - 1.6) / 0.4) ** 2)
    curve, fine = fit(STAGES, truth * NOISE), np.linspace(0.5, 4, 5000)
    assert [each.start for each in curve.segments] == pytest.approx([0.3, 2], abs=0.06)
    assert curve.flow(STAGES) == pytest.approx(truth, rel=0.03)
    assert curve.stage(curve.flow(fine)) == pytest.approx(fine)
    assert (
        0 < np.diff(np.log(curve.flow(fine))).min() < np.diff(np.log(curve.flow(fine))).max() < 0.01
    )


@pytest.mark.parametrize("wrong", [0, 15, 29])
def test_an_outlier_is_pointed_out_and_does_not_bend_the_curve(wrong):
    flow = channel(STAGES) * NOISE
    flow[wrong] /= 10
    rated = fit(STAGES, flow).flow(STAGES)
    assert rated == pytest.approx(channel(STAGES), rel=0.05)
    assert np.flatnonzero(outlying(flow, rated)).tolist() == [wrong]


@pytest.mark.parametrize(("doubts", "bias"), [((0.01, 0.1), 1), ((0.1, 0.01), 1.1)])
def test_the_surer_gaugings_weigh_more(doubts, bias):
    stage = np.repeat(STAGES[::5], 2)
    flow = channel(stage) * np.tile([1, 1.1], 6)
    rated = fit(stage, flow, flow * np.tile(doubts, 6)).flow(stage)
    assert rated == pytest.approx(bias * channel(stage), rel=0.01)


@pytest.mark.parametrize(
    ("stage", "flow", "cause"),
    [([1, 1, 2, 0.2], [3, 4, 9, 0], "there are 2"), ([1, 2, 3], [9, 5, 1], "does not rise")],
)
def test_gaugings_that_make_no_curve_are_refused(stage, flow, cause):
    with pytest.raises(FitError, match=cause):
        fit(stage, flow)


@needs_real_data
@pytest.mark.parametrize(("river", "most"), [("isere", 0.03), ("mahurangi", 0.06)])
def test_real_gaugings_that_were_left_out_are_predicted(river, most):
    rows = pd.DataFrame(read_gaugings(Sheet((DATA / f"rating/{river}.csv").read_bytes()))[0])
    rows, errors = rows[["stage", "flow", "uncertainty"]].astype(float), []
    for fold in range(3):
        held = rows[fold::3]
        errors += list(fit(*rows.drop(held.index).to_numpy().T).flow(held["stage"]) / held["flow"])
    assert np.median(np.abs(np.array(errors) - 1)) < most


def test_a_table_is_interpolated_within_and_carried_on_as_a_power_law():
    table, stages = Table([[0, 0], [1, 0], [2, 10], [3, 40]]), np.array([-1, 1.5, 3, 5])
    assert table.flow(stages) == pytest.approx([0, 5, 40, 160])
    assert table.stage([0, 5, 160]) == pytest.approx([1, 1.5, 5])
    assert table.is_extrapolated(stages).tolist() == [0, 0, 0, 1]
    short, stages = Table([[2, 10], [3, 30]]), np.array([1, 1.75, 2])
    assert short.flow(stages) == pytest.approx([0, 5, 10])
    assert short.is_extrapolated(stages).tolist() == [1, 1, 0]


@pytest.mark.parametrize(
    "content",
    [
        b"stage,discharge\n0.5,0\n1.5,1200.5\n",
        b"0.5,0\n1.5,1200.5",
        b"0,5\t0\r\n1,5\t1200,5\r\n",
        b"  0,5   0\n  1,5   1200,5\n",
        "Curva nº 3\n\nCaudal (m³/s);Nivel (cm)\n1.200,5;150\n0;50\nFuente: aforos".encode(
            "cp1252"
        ),
        "H (m) Q (l/s)\n0.5 0\n0.5 0\n1.5 1200500\n".encode("utf-16"),
        b"gage height,flow\ncm,m3/s\n50,0\n150,1200.5\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(content):
    assert read_rating(Sheet(content))[0] == [[0.5, 0], [1.5, 1200.5]]


@pytest.mark.parametrize(
    ("header", "units"), [("stage_ft,stor_acft,discharge_cfs\n", ""), ("", "cfs, ft,acre-ft")]
)
def test_feet_are_converted(header, units):
    rows = read_capacity(Sheet(f"{header}0,0,0\n10,1000,100".encode(), units))[0]
    assert rows[1] == pytest.approx([3.048, 1_233_481.84, 2.8316847])


@pytest.mark.parametrize(
    ("reader", "text", "cause"),
    [
        (
            read_rating,
            "h,Q\n1,5\n2,9\n3,8",
            "monotonic: the discharge .* 9 on line 3 to 8 on line 4",
        ),
        (read_rating, "h,Q\n1,5\n2,9\n2,10\n3,12", "monotonic: the level .* on line 4"),
        (read_rating, "h,Q\n1,5\n2,\n3,8", "Line 3: A value is missing"),
        (read_rating, "h,Q\n1,5\n2,9x", 'Line 3: "9x" is not a number'),
        (read_rating, "h,Q\n1,-5\n2,9", "Line 2: .* below 0"),
        (read_rating, "h,Q\n1,5", "two or more rows"),
        (read_rating, "h,Q\n", "two or more rows"),
        (read_rating, "x,y\n1,5\n2,9", "No line names the columns level and discharge"),
        (read_rating, "h (ft),Q\n1,5\n2,9", '"Q" has no unit'),
        (read_rating, "h (varas),Q\n1,5\n2,9", 'unknown unit "varas"'),
        (read_capacity, "cota,volumen\n1,5\n2,9", '"volumen" has no unit'),
        (read_gaugings, "date,h,Q\nsoon,1,5", 'Line 2: "soon" is not a time'),
    ],
)
def test_a_bad_table_is_refused_with_its_line(reader, text, cause):
    with pytest.raises(RefusedError, match=cause):
        reader(Sheet(text.encode()))


def test_gaugings_take_the_stations_clock_and_may_lack_a_date():
    text = "Fecha;Hora;Nivel;Caudal;Error (%)\n25/03/2021;10:30;1,5;20;5\n;;2;30;\n;;3;;\n"
    rows, notices = read_gaugings(Sheet(text.encode(), "", Options(timezone="America/Bogota")))
    time = datetime(2021, 3, 25, 15, 30, tzinfo=UTC)
    assert [list(row.values()) for row in rows] == [[1.5, 20, 1, time], [2, 30, None, None]]
    assert "skipped: 4." in notices[-1]
