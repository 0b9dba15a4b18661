"""The life of a weld from its stress factor."""

import pytest
from pytest import approx

import fepost


@pytest.mark.parametrize(
    ("factor", "lower_mean_upper"), [(1, (6.372e5, 1.228e6, 2.375e6)), (1.5, (1.888e5, 3.639e5, 7.038e5))]
)
def test_root_lives_on_xiao_and_yamadas_band(factor, lower_mean_upper):
    life = fepost.weld_life(factor, 100)
    assert (life.cycles_lower, life.cycles, life.cycles_upper) == approx(lower_mean_upper, rel=1e-3)


@pytest.mark.parametrize("ratio", [-1, 0, 0.5])
def test_a_mean_past_the_tensile_strength_leaves_no_life_on_any_curve(ratio):
    curve = fepost.SNCurve(100, ratio=ratio)
    load = fepost.Load.spectrum(ranges=[20], counts=[1], means=[510])
    with pytest.raises(fepost.FepostError, match="no life"):
        fepost.weld_life(1, load, curve, correction=fepost.Goodman(500))


def test_a_design_curve_is_refused_with_the_way_to_use_it():
    design_curve = fepost.design_curve("one-mm-root")
    with pytest.raises(fepost.FepostError, match="for_stress"):
        fepost.weld_life(1, 100, design_curve)
    assert fepost.weld_life(1, 100, design_curve.for_stress("one-mm")).cycles == approx(6.372e5, rel=1e-3)
