"""The stress factors of the shipped scripts.

Unless a test names another source, its reference values are from independent CalculiX models. Those are good to 0.5%,
and to 1% for hemispheres.
"""

import pytest
from pytest import approx

import fepost
from fepost.models.loads import NOMINAL_MODES
from tests.models.case_files import write_case

pytestmark = pytest.mark.slow


def run_shipped_case(name, solver=None, **parameters):
    """Run a shipped case with some of its script's parameters changed."""
    settings = {f"model.{parameter}": value for parameter, value in parameters.items()}
    return fepost.run(name, settings, solver=solver)


@pytest.mark.survey
@pytest.mark.parametrize(
    ("diameter", "depth", "length", "width", "pit_kt", "groove_kt"),
    [
        (5, 0.246, 0.89, 0.89, 1.73, 2.213),
        (7, 0.184, 4.06, 3.36, 1.124, 1.207),
        (7, 0.403, 9.93, 5.68, 1.146, 1.305),
        (5, 0.5, 8, 8, 1.309, 1.603),
        (5, 0.5, 3, 3, 1.553, 1.907),
        (7, 0.48, 3.66, 1.32, 1.271, 1.640),
        (7, 0.6, 6.26, 1.32, 1.184, 1.583),
        (6.4, 0.54, 1.08, 1.08, 2.14, None),
    ],
)
def test_kt_of_pits_and_grooves(diameter, depth, length, width, pit_kt, groove_kt):
    pit = run_shipped_case("pit", diameter=diameter, depth=depth, length=length, width=width)
    assert pit.kt == approx(pit_kt, rel=0.01)
    if groove_kt is not None:
        groove = run_shipped_case("groove", diameter=diameter, depth=depth, length=length)
        assert groove.kt == approx(groove_kt, rel=0.005)


@pytest.mark.parametrize(
    ("script", "parameters", "factor_name", "expected_factors"),
    [
        ("groove", {"diameter": 5, "depth": 0.5, "length": 3}, "kt", (1.907, 2.214, 2.097)),
        ("bar", {"radius": 0.2}, "kt_net", (3.785, 2.988, 2.036)),
        ("bar", {"radius": 1.25}, "kt_net", (1.777, 1.503, 1.269)),
        ("bar", {"radius": 4}, "kt_net", (1.273, 1.174, 1.096)),
    ],
)
def test_kt_of_round_bars_in_tension_bending_and_torsion(script, parameters, factor_name, expected_factors):
    channels = "".join(f"[channel.{mode}]\nrange = 1\n" for mode in NOMINAL_MODES)
    result = fepost.run(write_case(script, channels, **parameters))
    factors = [getattr(result.modes[mode], factor_name) for mode in NOMINAL_MODES]
    assert factors == approx(expected_factors, rel=0.003)


def test_a_notch_whose_cells_are_a_hundred_thousandth_of_the_bar_keeps_its_kt():
    bar = fepost.run(write_case("bar", diameter=100, depth=0.5, radius=0.05, angle=0))
    plate = fepost.run(write_case("plate", width=50, depth=0.5, radius=0.05, angle=0))
    assert bar.kt == approx(plate.kt, rel=0.01)


def test_kt_of_a_hole_in_a_strip_is_howlands():
    net_share = 1 - 8 / 25
    petersons_fit = 2 + 0.284 * net_share - 0.6 * net_share**2 + 1.32 * net_share**3
    result = fepost.run(write_case("plate"))
    assert result.modes["tension"].kt_net == approx(petersons_fit, rel=0.005)


@pytest.mark.parametrize("sides", [1, 2])
def test_kt_of_a_semicircular_notch_in_a_half_plane_is_lings(sides):
    result = fepost.run(write_case("plate", width=500, depth=1, radius=1, sides=sides))
    assert result.kt == approx(3.065, rel=0.003)


@pytest.mark.parametrize(
    ("thickness", "gap", "throat_factor", "gross_factor"),
    [
        (16, 1.6, 1.162, 1.549),
        (16, 0.2, 1.073, 1.431),
        (16, 3.2, 1.124, 1.499),
        (12, 1.6, 1.081, 1.622),
        (20, 1.6, 1.214, 1.518),
    ],
)
def test_factors_of_a_butt_weld_with_a_lack_of_penetration(thickness, gap, throat_factor, gross_factor):
    result = run_shipped_case("lop", thickness=thickness, gap=gap)
    root = result.one_mm["root"]
    assert root.throat_factor == approx(throat_factor, rel=0.005)
    assert root.factor == approx(gross_factor, rel=0.005)
    assert result.kt is None


def test_a_single_sided_slot_tends_to_an_edge_crack():
    # Near the tip, S = K / √(2 π r) with K = 2.826 √(π a) for an edge crack at a/t = 0.5 (Tada et al.).
    result = run_shipped_case("lop", thickness=1000, height=500, gap=0.02, sides=1)
    assert result.one_mm["root"].factor == approx(2.826 * (500 / 2) ** 0.5, rel=0.015)


@pytest.mark.survey
@pytest.mark.parametrize(
    ("case", "sizes", "spot", "factor", "solver"),
    [
        ("cruciform", (14, 14, 6, 0), "root", 2.053, "calculix"),
        ("cruciform", (14, 14, 6, 0), "toe", 1.748, "builtin"),
        ("cruciform", (14, 14, 8, 1), "root", 1.577, "builtin"),
        ("cruciform", (16, 16, 9, 1), "root", 1.712, "builtin"),
        ("attachment", (10, 10, 6), "toe", 1.043, "builtin"),
        ("attachment", (20, 20, 12), "toe", 1.230, "calculix"),
        ("attachment", (25, 12, 8), "toe", 1.216, "builtin"),
    ],
)
def test_factors_of_fillet_welds(case, sizes, spot, factor, solver):
    # An attachment is fully fused, and so has no penetration.
    parameters = dict(zip(("thickness", "cross_thickness", "leg", "penetration"), sizes, strict=False))
    result = run_shipped_case(case, solver=solver, **parameters)
    assert result.one_mm[spot].factor == approx(factor, rel=0.005)


@pytest.mark.parametrize(
    ("thickness", "cross_thickness", "leg", "factor"), [(10, 10, 6, 0.705), (25, 25, 10, 0.985), (100, 50, 16, 1.459)]
)
def test_the_attachments_1_mm_factor_in_bending(thickness, cross_thickness, leg, factor):
    settings = {
        "model.thickness": thickness,
        "model.cross_thickness": cross_thickness,
        "model.leg": leg,
        "load.mode": "bending",
    }
    result = fepost.run("attachment", settings)
    assert result.one_mm["toe"].factor == approx(factor, rel=0.01)


def test_a_half_cruciform_with_equal_plates_is_the_quarter_one(codes):
    settings = {"model.other_thickness": 14, "one_mm.other_root": {"toward": [0, 1, 0], "fan": 15}}
    result = fepost.run("cruciform", settings)
    assert result.one_mm["root"].factor == approx(2.053, rel=0.005)
    assert result.one_mm["other_root"].factor == approx(2.053, rel=0.005)
    assert "spot-skipped" in codes(result)  # The case does not assess the other toe.


def test_the_gussets_stresses_and_life():
    result = fepost.run("gusset", {"crack.shape": "flat", "crack.half_length": 2})
    assert result.workings.crack_path.stress([0.2, 0.5, 1, 2]) == approx([2.24, 1.71, 1.43, 1.23], rel=0.01)
    assert result.workings.crack.profile.weighted_mean([0.2, 1]) == approx([2.89, 1.81], rel=0.02)
    # This is the short-life bound, so it lies below the paper's mean of both bounds.
    assert 92_000 / 3 < result.crack.cycles < 92_000
