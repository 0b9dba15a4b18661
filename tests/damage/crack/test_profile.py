"""The weighted mean F_G of the stress along a crack's path."""

import numpy as np
from pytest import approx

from fepost import Profile


def test_the_weighted_mean_of_a_linear_profile():
    assert Profile([0, 1], [1, 0]).weighted_mean(1) == approx(1 - 2 / np.pi)


def test_the_weighted_mean_of_a_stepped_profile():
    assert Profile([0, 1, 1, 2, 2, 4], [3, 3, 2, 2, 1, 1]).weighted_mean(4) == approx(1.4942, abs=1e-4)


def test_the_weighted_mean_of_a_decaying_profile():
    depths = np.linspace(0, 10, 4001)
    profile = Profile(depths, 1 + 2 * np.exp(-depths))
    assert profile.weighted_mean([0.2, 1]) == approx([2.7643, 2.1116], abs=1e-4)
