"""Naming the slip that would explain a value."""

import pytest

from qc.checks.slips import SLIPS, likely_slip
from tests.checks.test_neighbours import network

# value, estimate, tolerance, unit, the slip, what was meant
EXAMPLES = [
    (-22, 23.1, 3, "°C", "sign", 22),
    (32.4, 21.9, 3, "°C", "tens", 22.4),
    (4.2, 14.9, 3, "°C", "tens", 14.2),
    (-15.5, -5.1, 3, "°C", "tens", -5.5),
    (912.3, 1011.8, 3, "hPa", "hundreds", 1012.3),
    (5810, 5906, 40, "m", "hundreds", 5910),
    (4910, 5906, 40, "m", "thousands", 5910),
    (42.6, 24.5, 3, "°C", "swap", 24.6),
    (27.1, 21.5, 3, "°C", "swap", 21.7),
    (80, 7.3, 7, "m/s", "point", 8),
    (2.5, 24.4, 3, "°C", "point", 25),
    (250, 75, 7, "°", "reversed", 70),
    (77, 24.4, 3, "°C", "fahrenheit", 25),
    (295.25, 22.6, 3, "°C", "kelvin", 22.1),
    (35, 17.5, 7, "m/s", "knots", 18),
    (45, 12, 7, "m/s", "km_h", 12.5),
    (760, 1013, 3, "hPa", "mmhg", 1013.3),
    (29.92, 1013, 3, "hPa", "inhg", 1013.2),
    (101_320, 1013, 3, "hPa", "pascals", 1013.2),
    (0.85, 82, 25, "%", "fraction", 85),
    (9, 9500, 5000, "m", "kilometres", 9000),
    (2, 48, 20, "mm", "inches", 50.8),
]


@pytest.mark.parametrize(("value", "estimate", "tolerance", "unit", "kind", "meant"), EXAMPLES)
def test_a_slip_is_named_with_what_was_meant(value, estimate, tolerance, unit, kind, meant):
    assert likely_slip(value, estimate, tolerance, unit) == (kind, meant)


def test_every_slip_has_an_example():
    assert {example[4] for example in EXAMPLES} == set(SLIPS)


@pytest.mark.parametrize(
    ("value", "estimate", "tolerance", "unit"),
    [
        (25.5, 19.6, 3, "°C"),
        (-24.7, -2.5, 0.3, "°C"),
        (1000, 6350, 5000, "m"),
        (72, 99, 20, "%"),
        (180, 90, 7, "°"),
        (1e300, 20, 3, "°C"),
    ],
)
def test_no_slip_is_claimed_that_fits_only_loosely(value, estimate, tolerance, unit):
    assert likely_slip(value, estimate, tolerance, unit) is None


def test_a_finding_says_so():
    (finding,) = network(error=10).check("default").of("S3")
    assert finding.message.endswith("It may be a slip for 20.7 °C: a wrong tens digit.")
