"""Real files that are easy to misread. ../shared/faults/README.md says how each value is known."""

import pytest
from pytest import approx

PEAK = "hotspots.0.stress"


def entry(result, keys):
    for key in keys.split("."):
        result = result[int(key) if key.isdigit() else key]
    return result


@pytest.mark.parametrize(
    ("name", "command", "keys", "value"),
    [
        ("ansys/contact_first.rst", "tcd --length 0.2", "hot_spot.stress", 270.0),
        ("ansys/contact_first.rst", "tcd --length 0.2", "at", [30, 0, 100]),
        ("ansys/cyclic.rst", "volume --fraction 0.01", "volume", 0.0686),
        ("ansys/multi_body.rst", "hotspots", PEAK, 1.596),
        ("calculix/static_then_modal.frd", "info", "max_principal", 18.38),
        ("calculix/static_then_buckle.frd", "hotspots", PEAK, 16.78),
        ("calculix/harmonic.frd", "info --step 2", "max_principal", 513.4),
        ("calculix/pipe_local.frd", "linearise --from 0,10,2 --to 0,20,2", "membrane", 100),
        ("calculix/decimal_comma.frd", "info", "max_principal", 102.184),
        ("calculix/nan_ind.frd", "info", "max_principal", 102.184),
        ("vtk/blocks.xdmf", "hotspots", PEAK, 300),
        ("vtk/seek.xdmf", "hotspots", PEAK, 300),
        ("vtk/run.pvd", "tcd --length 1", "point", 277.9),
        ("vtk/two_pieces.vtu", "tcd --length 1", "point", 277.9),
        ("vtk/hidden.vtu", "linearise --from 4,2,0 --to 4,2,4", "membrane", 100),
        ("vtk/notch_stress.vtk", "info", "max_principal", 8.108e6),
        ("gmsh/signed.toml", "run", "kt", 3.007),
        ("gmsh/msh22.toml", "run", "kt", 3.007),
        ("gmsh/param.toml", "run", "kt", 3.007),
    ],
)
def test_values(outside, cli, name, command, keys, value):
    assert entry(cli(command, outside(name)), keys) == approx(value, rel=0.003, abs=1e-6)  # the values' own digits


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("ansys/partition_file0.rst", "rank"),
        ("ansys/modal.rst", "mode"),
        ("calculix/shell2d.frd", "shell"),
        ("parts/shell_plate_2d.frd", "shell"),
    ],
)
def test_refusals(outside, refused, name, cause):
    assert cause in refused("hotspots", outside(name, alone=True)).split(": ", 2)[2]


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("calculix/pipe_local.frd", "local-axes"),
        ("calculix/plastic.frd", "plasticity"),
        ("parts/shaft_plastic.frd", "plasticity"),
        ("parts/shell_t_joint.frd", "shells"),
    ],
)
def test_unsafe_without_the_deck(outside, cli, unsafe, name, code):
    assert code in unsafe(cli("hotspots", outside(name, alone=True)))


def test_each_part_of_the_bush(outside, cli):
    path = outside("parts/bush.frd")
    assert {"BUSH", "PLATE"} <= {spot["part"] for spot in cli("hotspots", path)["hotspots"]}
    plate = cli("tcd --length 0.5 --part plate", path)
    alone = cli("tcd --length 0.5", outside("parts/bush_plate_only.frd"))
    assert plate["point"] == approx(alone["point"], rel=0.01)
    assert plate["point"] == approx(153, rel=0.03)  # at the Gauss points


def test_the_limit_of_a_series_is_fitted_apart(outside, cli):
    fit = cli("sn-fit", outside("tables/sn_knee.csv"))
    assert (fit["slope"], fit["fatigue_limit"]) == approx((5, 240), rel=0.03)
