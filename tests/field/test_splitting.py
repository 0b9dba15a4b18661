"""Cells halved through their own maps."""

import numpy as np
import pytest
from pytest import approx

from fepost.field.boundary import boundary_faces
from fepost.field.cells import CELL_TYPES
from fepost.field.mesh import Mesh
from fepost.field.splitting import split
from tools.sample_meshes import block


def volume(mesh):
    rules = [(one, *one.type.shape.gauss(5)) for one in mesh.blocks]
    return sum((np.abs(mesh.determinants(one.type, one.nodes, at)) @ weights).sum() for one, at, weights in rules)


def outer_area(mesh):
    rules = [(faces, *faces.type.shape.gauss(5)) for faces in boundary_faces(mesh)]
    return sum((np.linalg.norm(faces.area_vectors(at), axis=-1) @ weights).sum() for faces, at, weights in rules)


@pytest.mark.parametrize("name", [name for name, kind in CELL_TYPES.items() if kind.dim > 1])
def test_children_fill_their_curved_parents_and_leave_no_crack(name):
    points, cells = block(name, (2,) * CELL_TYPES[name].dim)
    points[:, :2] += 0.1 * points[:, 1::-1] ** 2
    mesh = Mesh(points, cells)
    halved = split(mesh, np.arange(mesh.cell_count))
    assert halved.mesh.cell_count >= 2**mesh.dim * mesh.cell_count
    assert volume(halved.mesh) == approx(volume(mesh), rel=1e-6)
    assert outer_area(halved.mesh) == approx(outer_area(mesh), rel=1e-6)
    on_outer = (halved.sides >= 0) & (mesh.neighbours[halved.parents[:, None], halved.sides] == -1)
    assert np.array_equal(on_outer, halved.mesh.neighbours == -1)
