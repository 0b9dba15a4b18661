"""Numbers, lives and safety factors as text."""

import math

import pytest

import fepost
from fepost.report.words import describe_design_curve, format_life, format_number, format_safety_factor


@pytest.mark.parametrize(
    ("value", "text"), [(211.94, "211.9"), (1_234_567, "1,235,000"), (2.5e9, "2.5e+09"), (None, "-"), (math.nan, "-")]
)
def test_a_number_has_four_digits(value, text):
    assert format_number(value) == text


@pytest.mark.parametrize(("cycles", "text"), [(310_400, "310,000"), (0, "0"), (math.inf, "no failure"), (None, "-")])
def test_a_life_has_three_digits(cycles, text):
    assert format_life(cycles) == text


@pytest.mark.parametrize(
    ("factor", "text"), [(0.9998, "0.999"), (1.1999999, "1.20"), (0, "0"), (math.inf, "unbounded"), (None, "-")]
)
def test_a_safety_factor_is_rounded_down(factor, text):
    assert format_safety_factor(factor) == text


def test_a_design_curve_is_described_with_its_cap():
    assert "parent metal's 160 MPa at 2e6 cycles, slope 5" in describe_design_curve(fepost.design_curve("iiw-90"))
    assert "parent" not in describe_design_curve(fepost.design_curve("dnv-d"))
