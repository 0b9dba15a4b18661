"""Real files that are easy to misread. ../shared/faults/README.md says how each value is known."""

import pytest
from pytest import approx

pytestmark = pytest.mark.usefixtures("no_child")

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
        ("calculix/cant_static.frd", "one-mm --at 20,5,0 --toward 0,0,1", "stress", 36.6),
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


@pytest.mark.parametrize(("peak", "cycles"), [(3, 66_500), (-3, 70_000)])
def test_a_shaft_fails_on_the_side_that_its_load_stretches(outside, write, cli, peak, cycles):
    write("h.csv", f"load\n0\n{peak}\n0\n")
    options = f"--material {outside('parts/steel.toml')} --history h.csv --repeated --correction goodman"
    verdict = cli(f"tcd {options}", outside("parts/shaft_fine.frd"))["verdict"]
    assert verdict["cycles"] == approx(cycles, rel=0.04) and verdict["point"][1] * peak > 0


@pytest.mark.parametrize("steps", ["--step 2 --minus-step 1", "--step 1 --minus-step 2"])
def test_unloading_is_the_same_cycle_as_loading(outside, cli, steps):
    found = cli(
        f"map --material wire --range 1.5 --ratio 0.5 --symmetry x=0,y=0 {steps}", outside("calculix/load_unload.frd")
    )
    assert found["verdict"]["cycles"] == approx(531_000, rel=0.002)


def test_a_twisted_shaft(outside, cli, unsafe):
    path, steel = outside("parts/shaft_three_loads.frd"), outside("parts/steel.toml")
    start = f"tcd {path} --step 2 --material {steel} --range 3.4 --ratio -1"
    assert "shear-governs" in unsafe(cli(start))
    assert cli(start + " --criterion mwcm")["verdict"]["cycles"] == approx(60_000, rel=0.1)  # by von Mises


@pytest.mark.parametrize("name", ["t_joint", "t_joint_coarse"])
def test_the_coarser_toe_is_listed_and_governs(outside, cli, name):
    path = outside(f"parts/{name}.frd")
    assert {-12, 12} <= {spot["point"][0] for spot in cli("hotspots --step 1", path)["hotspots"]}
    found = cli("tcd --step 1 --length 1", path)
    assert found["verdict"]["point"][0] == -12 and found["supports"][0]["point"][0] == -60
