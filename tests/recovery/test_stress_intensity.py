"""Newman and Raju's geometry factors, at the deepest point and at the surface."""

import numpy as np
import pytest
from pytest import approx

from fepost.recovery.stress_intensity import newman_raju_bending, newman_raju_tension


@pytest.mark.parametrize(
    ("depth", "half_length", "thickness", "width", "tension", "bending"),
    [
        (1, 2, 5, np.inf, [0.9196, 0.7244], [0.7477, 0.9210]),
        (5, 5, 10, np.inf, [0.6904, 0.8199], [0.3225, 0.7750]),
        (6, 15, 10, 100, [1.2369, 0.9591], [0.2899, 0.7696]),
        (4, 2, 10, np.inf, [0.4222, 0.6735], [0.3374, 0.8845]),
    ],
)
def test_newman_raju(depth, half_length, thickness, width, tension, bending):
    assert newman_raju_tension(depth, half_length, thickness, width) == approx(tension, abs=1e-4)
    assert newman_raju_bending(depth, half_length, thickness) == approx(bending, abs=1e-4)
