"""The seams of plane models that fepost meshes and solves: their stresses, and the user's names for them."""

from pathlib import Path

import pytest
from pytest import approx

import fepost

pytestmark = pytest.mark.slow


def run_model(script, mode="tension", curve="iiw-90", **sizes):
    """Solve a geometry script under a unit load, and return the result with its seams."""
    lines = ["[model]", f'script = "{script}"']
    lines += [f"{name} = {size}" for name, size in sizes.items()]
    lines += ["[load]", "range = 1", f'mode = "{mode}"', "[welds]", f'curve = "{curve}"']
    Path("a.toml").write_text("\n".join(lines))
    return fepost.run("a.toml")


def run_outline(corners, loaded_side, side_on_y_mirror=None):
    """Solve a polygon whose last side lies on a mirror in x. Its sides are numbered from 1."""
    count = len(corners)
    lines = [f"Point({number}) = {{{x}, {y}, 0, 0.7}};" for number, (x, y) in enumerate(corners, start=1)]
    lines += [f"Line({number}) = {{{number}, {number % count + 1}}};" for number in range(1, count + 1)]
    lines += [
        f"Curve Loop(1) = {{1 : {count}}};",
        "Plane Surface(1) = {1};",
        'Physical Surface("body") = {1};',
        f'Physical Curve("load") = {{{loaded_side}}};',
        f'Physical Curve("symmetry_x") = {{{count}}};',
    ]
    if side_on_y_mirror is not None:
        lines.append(f'Physical Curve("symmetry_y") = {{{side_on_y_mirror}}};')
    Path("a.geo").write_text("\n".join(lines) + "\n")
    return run_model("a.geo")


THICK_ATTACHMENT = {"thickness": 50, "cross_thickness": 50, "leg": 16}
THIN_CRUCIFORM = {"thickness": 16, "cross_thickness": 16, "leg": 11.314, "root_radius": 1}
THICK_CRUCIFORM = {"thickness": 40, "cross_thickness": 40, "leg": 22.627, "penetration": 10, "root_radius": 1}
BUTT = {"height": 5, "angle": 30}


@pytest.mark.survey
@pytest.mark.parametrize(
    ("script", "sizes", "mode", "notch_factors"),  # The factors come from a code written apart from fepost.
    [
        ("attachment", {}, "tension", {"toe": 2.43}),
        ("attachment", {}, "bending", {"toe": 1.91}),
        ("attachment", THICK_ATTACHMENT, "tension", {"toe": 3.92}),
        ("attachment", THICK_ATTACHMENT, "bending", {"toe": 3.16}),
        ("cruciform", THIN_CRUCIFORM, "tension", {"toe": 4.32, "root": 5.51}),
        ("cruciform", THIN_CRUCIFORM, "bending", {"toe": 2.30, "root": 1.03}),
        ("cruciform", THICK_CRUCIFORM, "tension", {"toe": 4.6, "root": 6}),
        ("cruciform", THICK_CRUCIFORM, "bending", {"toe": 3.03, "root": 1.11}),
        ("butt", BUTT, "tension", {"toe": 2.54}),
        ("butt", BUTT, "bending", {"toe": 2.12}),
    ],
)
def test_notch_stresses_of_the_shipped_joints(script, sizes, mode, notch_factors):
    seams = run_model(script, mode, "iiw-225", toe_radius=1, **sizes).seams
    for kind, factor in notch_factors.items():
        assert max(seam.notch for seam in seams if seam.kind == kind) == approx(factor, rel=0.02)


@pytest.mark.parametrize(("rule", "hot_spot_stress"), [("linear", 101), ("quadratic", 103), ("coarse", 99)])
def test_the_rules_of_extrapolation_on_a_thick_attachment(rule, hot_spot_stress):
    settings = {f"model.{name}": size for name, size in THICK_ATTACHMENT.items()}
    seam = fepost.run("attachment", settings | {"welds.rule": rule}).seams[0]
    assert seam.hot_spot == approx(hot_spot_stress, rel=0.01)
    assert seam.one_mm == approx(154, rel=0.01)
    assert seam.structural == approx(100, rel=0.01)
    assert seam.thickness == approx(50, rel=0.01)


@pytest.mark.parametrize("refine", [0.5, 1])
def test_seams_are_named_classed_dropped_and_added_by_points_on_any_mesh(refine):
    settings = {
        "model.refine": refine,
        "welds.seam.main": {"at": [11, 5, 0], "curve": "iiw-100"},
        "welds.seam.other": {"at": [5, 11, 0], "drop": True},
        "welds.seam.flush": {"points": [[25, 5, 0]], "away": [1, 0, 0], "curve": "dnv-d"},
    }
    flush, main = fepost.run("attachment", settings).seams
    assert (flush.name, flush.curve, flush.thickness) == ("flush", "dnv-d", 10)
    assert (main.name, main.curve, main.thickness) == ("main", "iiw-100", 10)
    assert flush.hot_spot == approx(100, rel=0.01)


@pytest.mark.parametrize("gap", [4, 12, 20])
def test_toes_between_close_ribs_are_found_and_not_read_in_each_others_notch(gap):
    toe_x = gap / 2
    rib = [(toe_x + 22, 20), (toe_x + 16, 26), (toe_x + 16, 70), (toe_x + 6, 70), (toe_x + 6, 26), (toe_x, 20)]
    seams = run_outline([(0, 0), (100, 0), (100, 20), *rib, (0, 20)], loaded_side=2).seams
    assert len(seams) == 4

    inner_toe = next(seam for seam in seams if seam.point[0] == toe_x)
    assert inner_toe.thickness == 20
    assert inner_toe.hot_spot is None
    assert inner_toe.stress >= 0.999 * max(inner_toe.structural, inner_toe.one_mm)


def test_a_backing_strips_root_is_read_across_the_plate():
    strip = [(0, -6), (20, -6), (20, -0.1), (10, -0.1), (10, 0)]
    result = run_outline([*strip, (60, 0), (60, 12), (0, 12)], loaded_side=6, side_on_y_mirror=7)
    (root,) = result.seams
    across_plate = fepost.one_mm_stress(result.stress_field, at=(10, 0, 0), toward=(0, 1, 0))
    assert root.one_mm >= across_plate.stress > 1
