"""The points of grids and of Sobol samples."""

import fepost
from fepost.study.designs import parse_points


def test_a_grid_has_every_combination_of_listed_and_of_spaced_values():
    points = parse_points(["a=1,2", "b=1:100:3:log"], sample_count=None, seed=0)
    assert points == [{"a": a, "b": b} for a in (1, 2) for b in (1, 10, 100)]


def test_a_logarithmic_sobol_sample_has_a_point_in_each_octave():
    points = fepost.sobol({"a": (1, 256)}, 8, log=["a"])
    octaves = [int(point["a"]).bit_length() for point in points]
    assert sorted(octaves) == list(range(1, 9))


def test_a_larger_sobol_sample_extends_a_smaller_one():
    bounds = {"a": (1, 256)}
    assert fepost.sobol(bounds, 20, log=["a"])[:8] == fepost.sobol(bounds, 8, log=["a"])
