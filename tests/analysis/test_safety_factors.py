"""Every assessment gives a safety factor: the factor on the load that brings the life to the one required."""

import pytest
from pytest import approx

from tests.analysis.result_files import write_steps
from tools.sample_meshes import kirsch_field, plate

CRACK_CASE = """
[result]
file = "a.frd"
[load]
history = "h.csv"
repeated = true
[crack]
{place}
depth = 0.5
half_length = 1
paris_c = 1e-11
paris_m = 3
threshold = 2
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "load",
    [
        "--range 300 --ratio 0.5",
        "--history h.csv --repeated --correction walker --exponent 0.6",
        "--spectrum s.csv --ratio 0.5",
    ],
)
@pytest.mark.parametrize("command", ["tcd a.frd --method line", "map a.frd"])
def test_a_notchs_safety_factor_brings_the_life_to_the_one_required(write, cli, command, load):
    write_steps(kirsch_field())
    write("h.csv", "load\n0\n400\n100\n250\n50\n300\n")
    write("s.csv", "range,count\n300,10\n60,5000\n")

    def verdict_with(options):
        """Assess the hole in the wire's steel, whose critical distance depends on the life."""
        return cli(f"{command} --material wire {load} {options}")["verdict"]

    factor_for_life = verdict_with("--life 3e5")["safety_factor"]
    assert verdict_with(f"--scale {factor_for_life}")["cycles"] == approx(3e5, rel=0.005)

    factor_for_limit = verdict_with("")["safety_factor"]
    assert verdict_with(f"--scale {0.999 * factor_for_limit}")["cycles"] is None  # JSON has no infinity.
    assert verdict_with(f"--scale {1.001 * factor_for_limit}")["cycles"] > 0


@pytest.mark.slow
def test_a_weld_roots_safety_factor_follows_its_slope_of_three(cli):
    verdict = cli("run cruciform --set load.life=1e5")["verdict"]
    assert verdict["safety_factor"] == approx((verdict["cycles"] / 1e5) ** (1 / 3))


@pytest.mark.slow
def test_a_cracks_safety_factor_brings_the_life_to_the_one_required(cli):
    safety_factor = cli("run t_joint --set load.life=1e5")["verdict"]["safety_factor"]
    assert cli(f"run t_joint --set load.scale={safety_factor}")["verdict"]["cycles"] == approx(1e5, rel=0.005)
    # This crack's growth does not stop at the threshold, so it has no fatigue limit to take the factor against.
    assert cli("run t_joint")["verdict"]["basis"] == 2e6


@pytest.mark.slow
def test_a_defects_safety_factor_is_against_its_fatigue_limit(cli):
    result = cli("run cast")
    assert result["verdict"]["safety_factor"] == approx(result["defects"]["fatigue_limit_range"] / 120)


@pytest.mark.slow
@pytest.mark.parametrize("place", ["at = [5, 0, 0]", ""])
def test_a_crack_sees_the_same_stress_if_both_field_and_load_change_sign(write, cli, place):
    write("a.toml", CRACK_CASE.format(place=place))

    def verdict_with_sign(sign):
        """Grow a crack in a bent plate, with this sign on both its field and its load."""
        write_steps(plate(lambda x, y, z: sign * (100 - 35 * y) * (1 - (x - 5) ** 2 / 500)))
        write("h.csv", f"load\n0\n{1.2 * sign}\n")
        return cli("run a.toml")["verdict"]

    positive = verdict_with_sign(1)
    negative = verdict_with_sign(-1)
    assert positive["cycles"] > 0
    assert positive["point"] == negative["point"] == [5, 0, 0]
    assert negative["cycles"] == approx(positive["cycles"])
    assert negative["safety_factor"] == approx(positive["safety_factor"])
