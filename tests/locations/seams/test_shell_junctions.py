"""The toes of shells lie on each face of each plate, wherever plates meet, touch or make a concave corner."""

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.analysis.welds.assessment import SeamAssessment
from fepost.analysis.welds.rules import WeldOptions
from fepost.loads.loaded_field import LoadedField
from fepost.locations.seams.shell_junctions import find_shell_seams
from fepost.locations.seams.typed_seams import typed_shell_seams
from tools.shell_models import Plates

X, Y, Z = np.eye(3)


def base_plate():
    """Return a plate 10 mm thick in the plane y = 0, from x = -40 to 40 and from z = 0 to 40."""
    return Plates("S4").add((-40, 0, 0), [80 * X, 40 * Z], (8, 4), 10)


def field_of(plates):
    """Return the plates as a field, with 100 MPa along x on both faces."""
    path = plates.vtu("plates.vtu", lambda points, plate_numbers: np.tile([100.0, 0, 0, 0, 0, 0], (len(points), 1)))
    return fepost.read(path)


def test_a_flat_plate_has_no_seam():
    assert find_shell_seams(field_of(base_plate())).value == []


def test_a_t_joint_has_a_toe_on_each_face_of_its_three_legs():
    plates = base_plate().add((0, 0, 0), [30 * Y, 40 * Z], (3, 4), 8)
    result = find_shell_seams(field_of(plates))
    assert not result.diagnostics
    toes = set()
    for seam in result.value:
        stations = seam.stations
        assert seam.is_on_shells
        assert seam.length == approx(40)
        assert np.abs(stations.mid_surface_points[:, :2]).max() < 1e-6
        toes.add((*stations.away[0, :2].round(), *stations.normal[0, :2].round(), stations.thickness[0]))
    on_plate = {(away, 0, 0, normal, 10) for away in (-1, 1) for normal in (-1, 1)}
    on_rib = {(0, 1, normal, 0, 8) for normal in (-1, 1)}
    assert len(result.value) == 6
    assert toes == on_plate | on_rib


def test_the_toe_round_a_short_rib_is_closed_and_fans_out_at_its_ends():
    plates = base_plate().add((-20, 0, 20), [40 * X, 30 * Y], (4, 3), 8)
    closed_seams = [seam for seam in find_shell_seams(field_of(plates)).value if seam.is_closed]
    assert len(closed_seams) == 2
    for seam in closed_seams:
        assert seam.length == approx(80)
        away = seam.stations.away
        degrees = np.degrees(np.arctan2(away[:, 2], away[:, 0])).round(3) % 360
        assert np.unique(degrees) == approx(np.arange(0, 360, 22.5))


@pytest.mark.parametrize(("gap", "is_tied"), [(0, True), (3.5, True), (4.5, False)])
def test_a_rib_with_nodes_of_its_own_is_welded_on_within_half_its_thickness(gap, is_tied):
    # The rib is 8 mm thick, and its foot lies this far above the plate's upper face.
    plates = base_plate().add((0, 5 + gap, 0), [30 * Y, 40 * Z], (3, 3), 8, joins=False)
    result = find_shell_seams(field_of(plates))
    assert bool(result.value) == is_tied
    assert [diagnostic.code for diagnostic in result.diagnostics] == (["shell-tie"] if is_tied else [])


def test_a_tie_is_told_of_again_when_the_seams_of_a_mesh_are_used_again():
    plates = base_plate().add((0, 5, 0), [30 * Y, 40 * Z], (3, 3), 8, joins=False)
    loaded_field = LoadedField.under_one_load(field_of(plates), fepost.Load.constant(1))
    assessment = SeamAssessment(WeldOptions(), overrides={})
    for _ in range(2):
        diagnostics = assessment.assess(loaded_field, None, None).diagnostics
        assert "shell-tie" in [diagnostic.code for diagnostic in diagnostics]


@pytest.mark.parametrize(("degrees", "toe_count"), [(30, 0), (40, 4), (90, 4)])
def test_a_concave_corner_of_35_degrees_in_an_outline_has_toes_of_type_b(degrees, toe_count):
    # A second piece goes on from the plate's end, and turns by this angle. One of the two corners is concave.
    angle = np.radians(degrees)
    if degrees < 90:
        plates = base_plate().add((40, 0, 0), [40 * (np.cos(angle) * X + np.sin(angle) * Z), 40 * Z], (4, 4), 10)
    else:
        plates = base_plate().add((20, 0, 40), [20 * X, 40 * Z], (2, 4), 10)
    seams = find_shell_seams(field_of(plates)).value
    assert len(seams) == toe_count
    assert all(seam.stations.is_edge.all() for seam in seams)


def test_a_typed_toe_lies_on_both_faces():
    seams = typed_shell_seams(field_of(base_plate()), [(5, 0, 0), (5, 0, 40)], away=(1, 0, 0))
    assert sorted(seam.stations.points[0, 1] for seam in seams) == approx([-5, 5])
    assert [seam.stations.thickness[0] for seam in seams] == approx([10, 10])
