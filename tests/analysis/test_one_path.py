"""Every way of asking for the same life gives the same answer."""

import numpy as np
import pytest
from pytest import approx

import fepost
from tools.sample_meshes import kirsch_field

SPECTRUM = "range,cycles\n100,1\n40,100\n20,1000\n"
RANGES = np.array([100, 40, 20])
COUNTS = np.array([1, 100, 1000])
ON_DESIGN_CURVES = {"one_mm.toe.curve": "one-mm-toe", "load.range": "", "load.spectrum": "spectrum.csv"}


def life_on_design_root_curve(factor):
    """Miner's sum of the spectrum by hand, on Xiao and Yamada's curve of 68.3 MPa at 2 million cycles."""
    damage = COUNTS @ (factor * RANGES / 68.3) ** 3 / 2e6
    return COUNTS.sum() / damage


def worst_root(result):
    return next(seam for seam in result.seams if seam.kind == "root")


@pytest.mark.parametrize("command", ["tcd", "map"])
def test_a_mean_past_the_tensile_strength_is_a_life_of_zero(command, hole, cli, unsafe):
    options = "--material steel --uts 600 --length 0.2 --range 100 --ratio 0.8 --correction goodman --method point"
    result = cli(f"{command} {options}", hole)
    # Kirsch's stress at 0.1 radii below the hole, on Goodman's line between 540 MPa in range and 600 MPa in mean.
    stress_range = 100 * (1 + 1 / (2 * 1.1**2) + 3 / (2 * 1.1**4))
    mean_stress = 4.5 * stress_range
    assert result["verdict"]["cycles"] == 0
    assert result["verdict"]["safety_factor"] == approx(1 / (stress_range / 540 + mean_stress / 600), rel=0.002)
    assert "static-strength" in unsafe(result)


@pytest.mark.parametrize("method", ["point", "line"])
@pytest.mark.parametrize("load", ["--range 150 --ratio 0.5", "--spectrum spectrum.csv --ratio 0 --scale 3 --life 1e6"])
def test_tcd_and_map_give_one_verdict(method, load, hole, write, cli):
    write("spectrum.csv", SPECTRUM)
    options = f"--material wire --correction walker --exponent 0.6 --method {method} {load}"
    assert cli(f"map {options}", hole)["verdict"] == cli(f"tcd {options}", hole)["verdict"]


@pytest.mark.parametrize("method", ["point", "line"])
def test_a_map_and_a_single_path_give_one_life(method):
    field = kirsch_field()
    wire = fepost.Material.named("wire")
    load = fepost.Load.spectrum(3 * RANGES, COUNTS, ratio=0.5)
    verdict = fepost.surface_map(field, material=wire, stress_range=load, method=method).verdict
    life = fepost.tcd_life(fepost.focus_path(field, verdict.point), wire, load, method)
    assert life.cycles == approx(verdict.cycles, rel=1e-6)


@pytest.mark.parametrize("method", ["point", "line", "area"])
def test_a_path_in_compression_fails_under_the_opposite_load(method):
    field = kirsch_field()
    steel = fepost.Material(fepost.SNCurve(400, slope=6, knee=2e6, ratio=-1), critical_distance=0.2, uts=900)
    root = fepost.hot_spots(field)[0]
    in_tension = fepost.focus_path(field, root)
    in_compression = fepost.focus_path(field.signed(-1), root)
    load = fepost.Load.constant(200, ratio=0.1)

    expected = fepost.tcd_life(in_tension, steel, load, method, correction=fepost.Goodman(900))
    life = fepost.tcd_life(in_compression, steel, load.times(-1), method, correction=fepost.Goodman(900))

    assert np.isfinite(expected.cycles)
    assert life.cycles == approx(expected.cycles, rel=1e-6)
    assert life.stress == approx(expected.stress, rel=1e-6)


@pytest.mark.slow
def test_a_root_has_one_life_by_one_mm_and_by_welds(write, codes):
    write("spectrum.csv", SPECTRUM)
    result = fepost.run("cruciform", ON_DESIGN_CURVES | {"welds.curve": "iiw-90"})
    root = result.one_mm["root"]
    assert root.cycles == approx(0.5 * life_on_design_root_curve(root.factor))  # IIW's Miner sum is 0.5.
    assert root.cycles == approx(worst_root(result).cycles, rel=0.02)  # The two have other fans of rays.
    assert "code-factors" in codes(result)


@pytest.mark.slow
def test_one_mm_takes_every_factor_of_welds(write):
    write("spectrum.csv", SPECTRUM)
    factors = {"welds.curve": "en1993-90", "welds.gamma_m": 1.35, "welds.dff": 2, "load.life": 1e6}
    result = fepost.run("cruciform", ON_DESIGN_CURVES | factors)
    root = result.one_mm["root"]
    assert root.cycles == approx(life_on_design_root_curve(1.35 * root.factor) / 2)
    assert root.cycles == approx(worst_root(result).cycles, rel=0.02)
    assert root.safety_factor == approx(worst_root(result).safety_factor, rel=0.007)


@pytest.mark.slow
def test_one_mm_alone_ends_at_a_miner_sum_of_one_as_weld_life_does(write, codes):
    write("spectrum.csv", SPECTRUM)
    result = fepost.run("cruciform", ON_DESIGN_CURVES)
    root = result.one_mm["root"]
    assert root.cycles == approx(life_on_design_root_curve(root.factor))
    assert root.cycles == approx(fepost.weld_life(root.factor, fepost.Load.spectrum(RANGES, COUNTS)).cycles_lower)
    assert "code-factors" not in codes(result)
