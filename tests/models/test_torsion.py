"""St Venant's torsion of sections that are not round."""

import numpy as np
import pytest
from pytest import approx

from fepost.field.mesh import Mesh
from fepost.models.torsion import torsion_section_modulus
from tools.sample_meshes import block


def rectangle_modulus(long_side, short_side):
    """Return the torque over the largest shear stress of a rectangle, by St Venant's series."""
    orders = np.arange(1, 40, 2)
    arguments = orders * np.pi * long_side / (2 * short_side)
    torque_series = (np.tanh(arguments) / orders**5).sum()
    torsion_constant = long_side * short_side**3 / 3 * (1 - 192 / np.pi**5 * short_side / long_side * torque_series)
    largest_shear = short_side * (1 - 8 / np.pi**2 * (1 / (orders**2 * np.cosh(arguments))).sum())
    return torsion_constant / largest_shear


@pytest.mark.parametrize("cell_type", ["quad8", "tri6"])
@pytest.mark.parametrize("long_side", [1, 3])
def test_the_modulus_of_a_rectangle_is_that_of_the_series(cell_type, long_side):
    points, cells = block(cell_type, (2 * long_side, 2))
    points[:, 0] *= long_side
    modulus = torsion_section_modulus(Mesh(points, cells))
    assert modulus == approx(rectangle_modulus(long_side, 1), rel=0.002)  # Twice the mesh's stated error.
