"""Cell types and their shape functions."""

import numpy as np
import pytest
from pytest import approx

from fepost.field.cells import CELL_TYPES


@pytest.mark.parametrize("name", CELL_TYPES)
def test_shape_functions_interpolate_and_their_gradients_match_differences(name):
    cell_type = CELL_TYPES[name]
    assert cell_type.functions(cell_type.nodes) == approx(np.eye(cell_type.size), abs=1e-9)
    local, _ = cell_type.shape.gauss(2)
    assert cell_type.functions(local).sum(axis=1) == approx(1)
    for axis, step in enumerate(1e-6 * np.eye(cell_type.dim)):
        central_difference = (cell_type.functions(local + step) - cell_type.functions(local - step)) / 2e-6
        assert cell_type.gradients(local)[:, axis] == approx(central_difference, abs=1e-6)


@pytest.mark.parametrize("name", ["tri6", "quad8", "quad9", "tet10", "hex20", "hex27", "wedge15", "wedge18"])
def test_node_order_is_vtks(name):
    from vtkmodules.vtkCommonDataModel import vtkGenericCell

    cell_type = CELL_TYPES[name]
    vtk_cell = vtkGenericCell()
    vtk_cell.SetCellType(cell_type.vtk_id)
    vtk_nodes = np.array(vtk_cell.GetParametricCoords()).reshape(-1, 3)
    vtk_corners = vtk_nodes[: cell_type.corner_count]
    assert cell_type.linear.functions(cell_type.nodes) @ vtk_corners == approx(vtk_nodes)
