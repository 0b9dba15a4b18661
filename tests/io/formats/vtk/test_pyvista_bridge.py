"""Fields to and from pyvista's meshes."""

import numpy as np
import pytest
import pyvista
from pytest import approx

import fepost
from tests.io.formats.vtk.rings import ring_halves
from tools.sample_meshes import BODY_TYPES, bent, block, kirsch_field, linear_stress, plate

# VTK's ghost flags.
REFINED_CELL = 8
HIDDEN_CELL = 32
HIDDEN_POINT = 2


@pytest.mark.parametrize("type_name", BODY_TYPES)
def test_every_cell_type_goes_to_pyvista_and_back(type_name):
    points, cells = block(type_name, (2, 1, 1))
    field = fepost.StressField(bent(points), cells, linear_stress(points))
    returned = fepost.from_mesh(fepost.to_pyvista(field))
    assert returned.stress == approx(field.stress)
    assert np.array_equal(returned.cells[type_name], cells[type_name])


def test_cells_that_share_no_nodes_are_joined():
    original = kirsch_field()
    field = fepost.from_mesh(fepost.to_pyvista(original).separate_cells())
    assert field.mesh.used.sum() == len(original.points)
    assert fepost.hot_spots(field)[0].direction == approx([1, 0, 0], abs=1e-3)


@pytest.mark.parametrize(
    ("arrays", "flag"), [("cell_data", HIDDEN_CELL), ("cell_data", REFINED_CELL), ("point_data", HIDDEN_POINT)]
)
def test_hidden_cells_are_no_material(arrays, flag):
    grid = fepost.to_pyvista(plate(lambda x, y, z: np.where(y > 2.1, 0.0, 100.0), "hex8"))
    places = grid.cell_centers().points if arrays == "cell_data" else grid.points
    getattr(grid, arrays)["vtkGhostType"] = np.where(places[:, 1] > 2.1, flag, 0).astype(np.uint8)
    wall = fepost.linearise(fepost.from_mesh(grid), (5, 0, 1), (5, 4, 1))
    assert (wall.membrane, wall.bending, wall.thickness) == approx((100, 0, 2), abs=0.1)


def test_linear_cell_types_that_list_all_of_a_quadratic_cells_nodes():
    points, cells = block("hex20")
    grid = pyvista.UnstructuredGrid({pyvista.CellType.QUADRATIC_HEXAHEDRON: cells["hex20"]}, points)
    grid.GetCellTypes().Fill(pyvista.CellType.HEXAHEDRON)
    grid["stress"] = linear_stress(points)
    inside = np.array([[0.3, 0.4, 0.9]])
    field = fepost.from_mesh(grid)
    assert list(field.cells) == ["hex8"]
    assert field.sample(inside) == approx(linear_stress(inside))


def test_named_blocks_are_parts_and_keep_their_own_stress():
    inner, outer = ring_halves()
    outer["stress"] = 3 * outer["stress"]
    field = fepost.from_mesh(pyvista.MultiBlock({"inner": inner, "outer": outer}), part="outer")
    assert [part.name for part in field.parts] == ["inner", "outer"]
    assert fepost.hot_spots(field)[0].stress == approx(3 * outer["max_principal"].max())


@pytest.mark.slow
def test_pyvista_meshes_have_the_accessor():
    accessor = fepost.to_pyvista(kirsch_field("hex20")).fepost
    assert accessor.hot_spots()[0].stress == approx(3)
    kirsch_at_two_radii = 1 + 0.5 / 2**2 + 1.5 / 2**4
    assert accessor.path((1, 0, 0), (2, 0, 0), 3).max_principal[-1] == approx(kirsch_at_two_radii, rel=1e-3)
    assert np.nanmax(accessor.map(0.2)["point_stress"]) > 2.4
    plotter = accessor.plot_path(accessor.focus_path(), 1.0, pyvista.Plotter(off_screen=True))
    x_ranges = [list(mesh.bounds[:2]) for mesh in plotter.meshes]
    assert approx([1, 2], abs=1e-3) in x_ranges
