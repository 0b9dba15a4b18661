"""The order in which spots compete for the verdict."""

import math

import pytest

from fepost.analysis.verdict import Spot, verdict_of, worst_first


def spot(repeats=None, safety_factor=None, stress=100.0, name="", basis=None):
    """Return a spot with these results, under a load whose block is one cycle."""
    return Spot(
        cycles=repeats,
        repeats=repeats,
        safety_factor=safety_factor,
        point=None,
        part=None,
        stress=stress,
        name=name,
        basis=basis,
    )


@pytest.mark.parametrize(
    ("worse", "milder"),
    [
        pytest.param(spot(1e5, 0.9, stress=10), spot(2e5, 0.5, stress=900), id="the life comes first"),
        pytest.param(spot(0, 0.9), spot(1e-20, 0.5), id="no life at all"),
        pytest.param(spot(math.inf, 1.2, stress=10), spot(math.inf, 1.3, stress=900), id="then the safety factor"),
        pytest.param(spot(1e5, 0.9, stress=101), spot(1e5, 0.9, stress=100), id="then the stress"),
        pytest.param(spot(stress=101), spot(stress=100), id="stresses alone"),
        pytest.param(spot(stress=1), spot(stress=None), id="no stress"),
        pytest.param(spot(1e30, 2), spot(None, 0.5), id="a finite life before an unknown one"),
        pytest.param(spot(None, 0.9), spot(math.inf, 0.5), id="an unknown life before an endless one"),
        pytest.param(spot(math.inf, 9), spot(stress=900), id="a safety factor before none"),
        pytest.param(spot(1e5, 0.9), spot(math.nan, math.nan), id="a number before NaN"),
        pytest.param(spot(100_001, 0.8), spot(100_000, 0.9), id="lives that are tied"),
        pytest.param(spot(100_000, 0.9), spot(100_003, 0.8), id="lives that are just not tied"),
    ],
)
def test_the_worse_spot_comes_first_from_either_order(worse, milder):
    assert worst_first([worse, milder])[0] is worse
    assert worst_first([milder, worse])[0] is worse


def test_tied_spots_keep_their_order():
    twins = [spot(100_001, 0.9, name="left"), spot(100_000, 0.9, name="right")]
    assert worst_first(twins) == twins
    assert worst_first(twins[::-1]) == twins[::-1]


def test_the_verdict_is_the_first_spot_with_the_least_safety_factor_and_its_basis():
    spots = [spot(1e5, 0.9, name="notch", basis=math.inf), spot(2e5, 0.7, name="toe", basis=1e7), spot(name="root")]
    assert verdict_of(spots) == spot(1e5, 0.7, name="notch", basis=1e7)


def test_a_verdict_of_stresses_alone_has_no_safety_factor():
    spots = [spot(stress=200), spot(stress=100)]
    assert verdict_of(spots) == spots[0]
