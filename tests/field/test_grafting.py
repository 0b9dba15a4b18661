"""Halved cells, put back into their field."""

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.field.assembly import Assembly, Part, Supports
from fepost.field.grafting import graft
from fepost.field.mesh import Mesh
from fepost.field.patches import Patch
from fepost.field.splitting import split_cells
from tests.field.meshes import node_at, uniform_field, volume
from tools.sample_meshes import block, linear_stress


def halve_first_cell(field):
    """Return the field with its first cell, which lies at the origin, replaced by its children."""
    patch = Patch.from_cells(field.mesh, np.array([0]))
    return graft(field, patch, split_cells(patch.mesh, np.array([0]))).field


@pytest.mark.parametrize("name", ["quad4", "tri6", "hex20", "tet10"])
def test_a_grafted_field_has_the_same_volume_stress_and_surface(name):
    points, cells = block(name, (2, 2, 2))
    grafted = halve_first_cell(fepost.StressField(points, cells, linear_stress(points), held=[]))
    assert volume(grafted.mesh) == approx(1)
    assert grafted.stress == approx(linear_stress(grafted.points))
    coordinates = grafted.points[:, : grafted.mesh.dim]
    is_outer = (np.isclose(coordinates, 0) | np.isclose(coordinates, 1)).any(axis=1)
    assert list(grafted.surface.nodes) == list(np.flatnonzero(is_outer))


def test_children_stay_in_their_parents_part():
    points, cells = block("quad8", (2, 2))
    corner = Part(name="corner", kind="set", cells=np.array([0]))
    grafted = halve_first_cell(uniform_field(points, cells, assembly=Assembly(parts=(corner,))))
    children = grafted.parts[0].cells
    assert len(children) == 4
    assert volume(Mesh(grafted.points, {"quad8": grafted.cells["quad8"][children]})) == approx(0.25)


def test_a_node_between_held_nodes_is_held_like_the_least_held_of_them():
    points, cells = block("quad4", (1, 1))
    clamped = np.eye(3)
    on_rollers = np.diag([1.0, 0, 0])
    held_nodes = np.array([node_at(points, (0, 0)), node_at(points, (0, 1))])
    supports = Supports(nodes=held_nodes, axes=np.array([clamped, on_rollers]), loaded=np.array([], dtype=int))
    grafted = halve_first_cell(uniform_field(points, cells, assembly=Assembly(supports=supports)))
    axes = grafted.assembly.supports.axes_at_all_nodes(len(grafted.points))
    assert axes[node_at(grafted.points, (0, 0))] == approx(clamped)
    assert axes[node_at(grafted.points, (0, 0.25))] == approx(on_rollers)
    assert not axes[grafted.points[:, 0] > 0].any()
