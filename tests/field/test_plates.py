"""Where one shell plate ends and the next begins."""

import numpy as np
import pytest
from pytest import approx

from fepost.field.assembly import label_connected_cells
from fepost.field.cells import CELL_TYPES
from fepost.field.plates import extrude_mid_surface
from tools.sample_meshes import block


def extrude_strip(slopes_in_degrees, thicknesses=(0.1, 0.1, 0.1, 0.1), flip_first=False):
    """Extrude a row of four unit shell elements, each with its own slope and thickness."""
    points, cells = block("quad4", (4, 1))
    nodes = cells["quad4"]
    if flip_first:
        nodes[0] = nodes[0, ::-1]
    slopes = np.radians(slopes_in_degrees)
    stations = np.rint(4 * points[:, 0]).astype(int)
    points[:, 0] = np.cumsum([0, *np.cos(slopes)])[stations]
    points[:, 2] = np.cumsum([0, *np.sin(slopes)])[stations]
    thickness = np.outer(thicknesses, np.ones(4))
    return extrude_mid_surface(points, [(CELL_TYPES["quad4"], nodes)], [thickness], np.arange(len(points)), 0.0)


def plate_count(extruded):
    """Return the number of groups of cells that share no node with each other."""
    return label_connected_cells({"hex8": extruded.blocks[0]}, len(extruded.middles)).max() + 1


@pytest.mark.parametrize(("kink", "plates"), [(28, 1), (30, 4)])
def test_evenly_spaced_kinks_are_folds_from_29_degrees(kink, plates):
    assert plate_count(extrude_strip(kink * np.arange(4))) == plates


@pytest.mark.parametrize(("kink", "plates"), [(4.5, 1), (5.5, 2)])
def test_a_single_kink_is_a_fold_from_5_degrees(kink, plates):
    assert plate_count(extrude_strip([0, 0, kink, kink])) == plates


@pytest.mark.parametrize(("kink", "plates"), [(11, 1), (13, 2)])
def test_a_kink_in_a_curve_is_a_fold_from_three_times_the_kinks_beside_it(kink, plates):
    assert plate_count(extrude_strip([-4, 0, kink, kink + 4])) == plates


@pytest.mark.parametrize(("thicker", "plates"), [(0.1015, 1), (0.1025, 2)])
def test_a_plate_ends_where_its_thickness_changes_by_2_percent(thicker, plates):
    assert plate_count(extrude_strip([0, 0, 0, 0], [0.1, 0.1, thicker, thicker])) == plates


def test_a_flipped_element_stays_in_its_plate_and_keeps_its_own_top():
    extruded = extrude_strip([0, 0, 0, 0], flip_first=True)
    assert plate_count(extruded) == 1
    first_top_corners = extruded.blocks[0][:, 4]
    assert extruded.offsets[first_top_corners, 2] == approx([-0.05, 0.05, 0.05, 0.05])
