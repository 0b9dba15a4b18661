"""Typed points that lie just outside the mesh."""

import pytest
from pytest import approx

import fepost
from fepost.locations.points import snap_to_mesh
from tools.sample_meshes import plate


@pytest.fixture
def unit_cells():
    return plate(lambda x, y, z: 100 + y, "quad4", size=(4, 4, 1), counts=(4, 4, 1), held=[])


def test_a_point_of_the_mesh_stays_where_it_is(unit_cells):
    snapped = snap_to_mesh(unit_cells, (2.3, 0, 0))
    assert snapped.value.tolist() == [2.3, 0, 0]
    assert not snapped.diagnostics


def test_a_point_within_a_twentieth_of_a_cell_is_moved_onto_the_mesh(unit_cells, codes):
    snapped = snap_to_mesh(unit_cells, (2.3, -0.045, 0))
    assert snapped.value == approx([2.3, 0, 0], abs=0.011)  # the search for a cell itself allows 1% of its size
    assert codes(snapped.diagnostics) == {"point-moved"}


def test_a_point_further_out_is_refused(unit_cells):
    with pytest.raises(fepost.FepostError, match="outside the mesh"):
        snap_to_mesh(unit_cells, (2.3, -0.065, 0))
