"""Real files that are easy to misread. ../shared/faults/README.md says how each value is known."""

import pytest
from pytest import approx

pytestmark = pytest.mark.usefixtures("no_child")

PEAK = "hotspots.0.stress"


def look_up(result, dotted_key):
    """Return one value of a command's JSON. A number among the keys is a position in a list."""
    value = result
    for key in dotted_key.split("."):
        value = value[int(key) if key.isdigit() else key]
    return value


def slow_case(*values):
    """Return the parameters of a test that is marked as slow."""
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("name", "command", "dotted_key", "expected"),
    [
        slow_case("ansys/contact_first.rst", "tcd --length 0.2", "hot_spot.stress", 270.0),
        slow_case("ansys/contact_first.rst", "tcd --length 0.2", "at", [30, 0, 100]),
        slow_case("ansys/cyclic.rst", "volume --fraction 0.01", "volume", 0.0686),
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
        slow_case("vtk/run.pvd", "tcd --length 1", "point", 277.9),
        slow_case("vtk/two_pieces.vtu", "tcd --length 1", "point", 277.9),
        ("vtk/hidden.vtu", "linearise --from 4,2,0 --to 4,2,4", "membrane", 100),
        ("vtk/notch_stress.vtk", "info", "max_principal", 8.108e6),
        slow_case("gmsh/signed.toml", "run", "kt", 3.007),
        slow_case("gmsh/msh22.toml", "run", "kt", 3.007),
        slow_case("gmsh/param.toml", "run", "kt", 3.007),
    ],
)
def test_a_file_gives_its_known_value(outside, cli, name, command, dotted_key, expected):
    result = cli(command, outside(name))
    assert look_up(result, dotted_key) == approx(expected, rel=0.003, abs=1e-6)  # The known values have few digits.


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("ansys/partition_file0.rst", "rank"),
        ("ansys/modal.rst", "mode"),
        ("calculix/shell2d.frd", "shell"),
        ("parts/shell_plate_2d.frd", "shell"),
    ],
)
def test_a_file_that_cannot_be_assessed_is_refused_with_the_cause(outside, refused, name, cause):
    message = refused("hotspots", outside(name, alone=True))
    _, _, explanation = message.split(": ", 2)  # After "Error" and the file's name, which may hold the same word.
    assert cause in explanation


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


@pytest.mark.survey
def test_each_part_of_the_bush(outside, cli):
    path = outside("parts/bush.frd")
    assert {"BUSH", "PLATE"} <= {spot["part"] for spot in cli("hotspots", path)["hotspots"]}
    chosen_plate = cli("tcd --length 0.5 --part plate", path)
    plate_alone = cli("tcd --length 0.5", outside("parts/bush_plate_only.frd"))
    assert chosen_plate["point"] == approx(plate_alone["point"], rel=0.01)
    assert chosen_plate["point"] == approx(153, rel=0.03)  # The value at the Gauss points.


def test_the_limit_of_a_series_is_fitted_apart(outside, cli):
    fit = cli("sn-fit", outside("tables/sn_knee.csv"))
    assert fit["slope"] == approx(5, rel=0.03)
    assert fit["fatigue_limit"] == approx(240, rel=0.03)


@pytest.mark.survey
@pytest.mark.parametrize(("peak_load", "cycles"), [(3, 66_500), (-3, 70_000)])
def test_a_shaft_fails_on_the_side_that_its_load_stretches(outside, write, cli, peak_load, cycles):
    write("h.csv", f"load\n0\n{peak_load}\n0\n")
    options = f"--material {outside('parts/steel.toml')} --history h.csv --repeated --correction goodman"
    verdict = cli(f"tcd {options}", outside("parts/shaft_fine.frd"))["verdict"]
    assert verdict["cycles"] == approx(cycles, rel=0.04)
    assert verdict["point"][1] * peak_load > 0


@pytest.mark.slow
@pytest.mark.parametrize("steps", ["--step 2 --minus-step 1", "--step 1 --minus-step 2"])
def test_unloading_is_the_same_cycle_as_loading(outside, cli, steps):
    path = outside("calculix/load_unload.frd")
    result = cli(f"map --material wire --range 1.5 --ratio 0.5 --symmetry x=0,y=0 {steps}", path)
    assert result["verdict"]["cycles"] == approx(531_000, rel=0.002)


@pytest.mark.survey
def test_a_twisted_shaft_needs_a_shear_criterion(outside, cli, unsafe):
    path = outside("parts/shaft_three_loads.frd")
    steel = outside("parts/steel.toml")
    command_line = f"tcd {path} --step 2 --material {steel} --range 3.4 --ratio -1"
    assert "shear-governs" in unsafe(cli(command_line))
    verdict = cli(f"{command_line} --criterion mwcm")["verdict"]
    assert verdict["cycles"] == approx(60_000, rel=0.1)  # The life by von Mises' stress.


@pytest.mark.survey
@pytest.mark.parametrize("name", ["t_joint", "t_joint_coarse"])
def test_the_coarser_toe_is_listed_and_governs(outside, cli, name):
    path = outside(f"parts/{name}.frd")
    spots = cli("hotspots --step 1", path)["hotspots"]
    assert {-12, 12} <= {spot["point"][0] for spot in spots}
    result = cli("tcd --step 1 --length 1", path)
    assert result["verdict"]["point"][0] == -12
    assert result["supports"][0]["point"][0] == -60
