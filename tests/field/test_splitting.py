"""Cells halved through their own maps."""

import numpy as np
import pytest
from pytest import approx

from fepost.field.cells import CELL_TYPES
from fepost.field.mesh import NO_NEIGHBOUR, Mesh
from fepost.field.splitting import split_cells
from tests.field.meshes import outer_area, volume
from tools.sample_meshes import BODY_TYPES, block


@pytest.mark.parametrize("name", BODY_TYPES)
def test_children_fill_their_curved_parents_and_leave_no_crack(name):
    points, cells = block(name, (2,) * CELL_TYPES[name].dim)
    points[:, [0, 1]] += 0.1 * points[:, [1, 0]] ** 2
    mesh = Mesh(points, cells)
    split = split_cells(mesh, np.arange(mesh.cell_count))
    assert split.mesh.cell_count >= 2**mesh.dim * mesh.cell_count
    assert volume(split.mesh) == approx(volume(mesh), rel=1e-6)
    assert outer_area(split.mesh) == approx(outer_area(mesh), rel=1e-6)

    lies_in_parents_face = split.sides >= 0
    parents_face_is_outer = mesh.neighbours[split.parents[:, None], split.sides] == NO_NEIGHBOUR
    assert np.array_equal(lies_in_parents_face & parents_face_is_outer, split.mesh.neighbours == NO_NEIGHBOUR)
