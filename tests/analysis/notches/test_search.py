"""Which place a search of the whole surface finds to govern."""

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.io.formats.vtk.vtu_writer import field_vtu
from tests.analysis.result_files import STEEL, kirsch_factor, write_steps
from tools.sample_meshes import block, kirsch_field, plate


def write_bent_plate(write):
    """Write a.vtu, a plate whose stress runs from -100 MPa at y = 0 to 100 MPa at y = 4."""
    write("a.vtu", field_vtu(plate(lambda x, y, z: 50 * (y - 2))))


@pytest.mark.slow
@pytest.mark.parametrize(("peak_load", "y_in_tension"), [(6, 4), (-6, 0)])
def test_a_negative_load_moves_the_verdict_to_the_other_side(write, cli, peak_load, y_in_tension):
    write_bent_plate(write)
    write("m.toml", STEEL)
    write("h.csv", f"load\n0\n{peak_load}\n0\n")
    verdict = cli("tcd a.vtu --material m.toml --history h.csv --repeated --correction goodman")["verdict"]
    # At L/2 = 0.1 mm under the face, the range is 6 x 95 = 570 MPa and the mean is 285 MPa.
    assert verdict["point"][1] == y_in_tension
    assert verdict["cycles"] == approx(2e6 * (600 * (1 - 285 / 1500) / 570) ** 8)
    assert verdict["safety_factor"] == approx(1 / (570 / 600 + 285 / 1500))


@pytest.mark.slow
def test_a_crack_like_notch_is_assessed_on_its_focus_path_and_not_from_its_flanks(cli):
    run_case = "run lop --set tcd.length=0.5 --set model.sides=2"
    searched = cli(f"{run_case} --out out")["tcd"]
    at_peak = cli(f"{run_case} --set tcd.spot=peak")["tcd"]
    assert searched["point"]["stress"] == approx(at_peak["point"]["stress"], rel=0.01)

    surface = fepost.surface_map(fepost.read("out/field.vtu"), 0.5)
    stresses = surface.arrays["point_stress"]
    is_ranked = surface.arrays["ranked"] == 1
    assert surface.worst.stress == approx(np.nanmax(stresses[is_ranked]))
    assert np.nanmax(stresses) > 1.02 * surface.worst.stress


def test_supports_that_are_guessed_all_over_do_not_hide_the_peak():
    points, cells = block("hex20", (1, 1, 4))
    sheared_on_every_face = [0, 0, 1, 0, 0.8, 0.8]
    stress = np.outer(1 + 6 * points[:, 2] ** 4, sheared_on_every_face)
    bar = fepost.StressField(points * [1, 1, 5], cells, stress)
    assert fepost.surface_map(bar, 0.01).verdict.point[2] == 5


@pytest.mark.slow
@pytest.mark.parametrize("critical_distance", [0.1, 0.4])
def test_a_path_that_runs_along_a_bore_does_not_govern(cli, critical_distance):
    write_steps(kirsch_field("hex20", (24, 24, 4)))
    searched = cli(f"tcd a.frd --length {critical_distance}")
    at_mid_bore = cli(f"tcd a.frd --length {critical_distance} --at 1,0,0")
    assert searched["point"] == approx(at_mid_bore["point"], rel=0.001)
    assert searched["line"] == approx(at_mid_bore["line"], rel=0.001)
    assert searched["point"] == approx(kirsch_factor(critical_distance / 2), rel=0.002)


@pytest.mark.parametrize(("peak_x", "is_unsafe"), [(5, True), (6, True), (8, False)])
def test_a_surface_stress_in_a_sharp_corner_or_next_to_one_is_unsafe(peak_x, is_unsafe, write, cli, unsafe):
    # An L of unit squares, with its inner corner at (5, 5). The stress peaks on the face that starts there.
    squares = [(x, y) for x in range(12) for y in range(12) if x < 5 or y < 5]
    steps = [(0, 0), (1, 0), (1, 1), (0, 1)]
    points = sorted({(x + right, y + up) for x, y in squares for right, up in steps})
    cells = [[points.index((x + right, y + up)) for right, up in steps] for x, y in squares]
    distances = np.linalg.norm(np.array(points) - (peak_x, 5), axis=1)
    stress = np.outer(100 - distances, [1, 0, 0, 0, 0, 0])
    write("a.vtu", field_vtu(fepost.StressField(points, {"quad4": cells}, stress, held=[])))
    result = cli("tcd a.vtu --material steel --uts 600 --range 6 --ratio -1")
    assert result["verdict"]["point"] == [peak_x, 5, 0]
    assert ("singular-peak" in unsafe(result)) == is_unsafe
