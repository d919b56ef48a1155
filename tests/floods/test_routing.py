import numpy as np
import pytest

from forecasting.science.floods import routing


def mean_outflow(rows, start, end):
    time, value, span = np.array(rows).T
    flows = routing.Outflows(time, value.astype(float), span, 1 << np.arange(len(rows)))
    value, marks = routing.mean_outflow(*np.array([[start], [end], [end]]), flows)
    return value[0], marks[0]


@pytest.mark.parametrize(
    ("rows", "expected", "used"),
    [
        ([(100, 2, 0), (200, 4, 0), (300, 99, 0)], 3, 0b011),
        ([(0, 0, 0), (150, 6, 0), (200, 2, 0)], 4.5, 0b111),
        ([(100, 99, 100), (200, 7, 100)], 7, 0b10),
        ([(150, 2, 50), (200, 4, 50)], 3, 0b11),
        ([(0, 1, 0), (100, 5, 0), (201, 99, 0)], 5, 0b010),
    ],
)
def test_the_mean_outflow_uses_what_is_known_by_the_intervals_end(rows, expected, used):
    assert mean_outflow(rows, 100, 200) == (pytest.approx(expected), used)


@pytest.mark.parametrize(
    "rows",
    [[(40, 1, 0), (100, 5, 0)], [(150, 1, 0), (200, 5, 0)], [(-300_000, 1, 0), (200, 5, 0)]],
)
def test_an_outflow_that_is_overdue_or_has_a_long_gap_is_unknown(rows):
    assert np.isnan(mean_outflow(rows, 100, 200)[0])


def test_smoothing_takes_five_usable_values_and_starts_afresh_after_a_gap():
    ends = np.array([1, 2, 3, 4, 5, 6, 7, 30, 31])
    values = np.array([10.0, 20, 900, 30, 40, 50, 60, 7, 9])
    spans, usable = np.diff(ends, prepend=0), values < 900
    means, marks = routing.smooth(ends, spans, values, 1 << np.arange(9), usable)
    assert means == pytest.approx([10, 15, 310, 20, 25, 30, 40, 7, 9])
    assert marks[6] == 0b1111010


def test_a_table_is_carried_on_beyond_both_ends():
    found = routing.look_up(np.array([1, 2, 3]), np.array([10, 20, 50]), np.array([0.5, 2.5, 4]))
    assert found.tolist() == [5, 35, 80]
